"""Frames, transports and signing."""

import fcntl
import os
import pty
import select
import socket
import struct
import termios
import time
import tty
from types import SimpleNamespace

import pytest
from field_day import real
from ports import free_base_port
from pymavlink.dialects.v20 import common as mavlink
from scipy.spatial.transform import Rotation

from latus_ros.base.errors import InputError
from latus_ros.deploy import preflight
from latus_ros.flight.frames import LocalFrame, place_on_earth
from latus_ros.flight.mavlink import connection
from latus_ros.flight.mavlink.connection import COMPANION, Connection, read_signing_key
from latus_ros.flight.mavlink.ports import StreamPort, UdpPort, open_port
from latus_ros.flight.px4.autopilot import Px4Autopilot
from latus_ros.flight.px4.definitions import simulator_ports
from latus_ros.protocol.messages import Level
from latus_ros.scenario.area_keys import Origin
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.builtin.autopilot import BuiltinAutopilot

ZURICH = Origin(lat_deg=47.397742, lon_deg=8.545594, alt_m=488)


def test_ned_axes_map_to_enu():
    frame = LocalFrame(ZURICH, ZURICH)
    assert frame.enu_point_from_ned((1, 2, 3)) == pytest.approx((2, 1, -3))
    assert frame.ned_vector_from_enu((10, 0, 5)) == pytest.approx((0, 10, -5), abs=1e-6)


def test_attitude_turns_body_vectors_as_px4s_does():
    frame = LocalFrame(Origin(lat_deg=30, lon_deg=0), Origin(lat_deg=30, lon_deg=1))
    in_ned = Rotation.from_euler("ZYX", (70, 20, -10), degrees=True)
    x, y, z, w = in_ned.as_quat()
    in_enu = Rotation.from_quat(frame.enu_attitude_from_ned((w, x, y, z)))
    assert in_enu.apply((1, 2, 3)) == pytest.approx(frame.enu_vector_from_ned(in_ned.apply((1, -2, -3))))


def test_local_origin_is_placed_by_known_distances():
    # On PX4's sphere a degree of latitude is 111,194.9 m, and of longitude at 60 degrees half that.
    frame = LocalFrame(
        Origin(lat_deg=60, lon_deg=10, alt_m=100), Origin(lat_deg=60.001, lon_deg=10.002, alt_m=130)
    )
    assert frame.enu_point_from_ned((0, 0, -5)) == pytest.approx((111.19, 111.19, 35), abs=0.01)


def test_local_north_leans_towards_the_worlds_meridian():
    # A degree further east at 30 degrees north, meridians have converged by half a degree.
    frame = LocalFrame(Origin(lat_deg=30, lon_deg=0), Origin(lat_deg=30, lon_deg=1))
    assert frame.enu_vector_from_ned((100, 0, 0))[0] == pytest.approx(-0.873, abs=0.005)


def test_simulator_ports_are_px4s_and_never_collide():
    assert simulator_ports(14540, 3) == (14543, 14583)
    ports = [port for instance in range(251) for port in simulator_ports(14540, instance)]
    assert len({*ports, 14550}) == len(ports) + 1


def converse(link, autopilot, steps=2000):
    for step in range(steps):
        autopilot.step(0.05)
        link.poll(step * 0.05)
        if link.is_set_up:
            break
        time.sleep(0.0005)
    link.connection.port.close()
    autopilot.connection.port.close()
    return link.telemetry


def udp_pair(ours=None, theirs=None):
    near, far = (("127.0.0.1", port) for port in simulator_ports(free_base_port(), 0))
    link = Px4Autopilot(Connection(open_port("udpin:{}:{}".format(*near)), COMPANION, 7, ours), ZURICH)
    return link, BuiltinAutopilot(UdpPort(far, near), 7, ZURICH, theirs)


def as_stream(descriptor):
    os.set_blocking(descriptor, False)
    return StreamPort(lambda: open(descriptor, "r+b", buffering=0))


@pytest.mark.parametrize("kind", ["udpin", "udpout", "tcp", "serial"])
def test_link_reads_the_autopilot_over(kind):
    port = free_base_port()
    if kind == "udpin":
        ours, theirs = open_port(f"udp://:{port}"), open_port(f"udpout:127.0.0.1:{port}")
    elif kind == "udpout":
        ours, theirs = open_port(f"udpout:127.0.0.1:{port}"), open_port(f"udpin:127.0.0.1:{port}")
    elif kind == "tcp":
        with socket.create_server(("127.0.0.1", port)) as server:
            ours = open_port(f"tcp:127.0.0.1:{port}")
            theirs = as_stream(server.accept()[0].detach())
    else:
        master, slave = pty.openpty()
        tty.setraw(slave)
        ours, theirs = open_port(f"serial:{os.ttyname(slave)}:921600"), as_stream(master)
        os.close(slave)
    state = converse(
        Px4Autopilot(Connection(ours, COMPANION, 7), ZURICH), BuiltinAutopilot(theirs, 7, ZURICH)
    )
    assert state.located
    assert (state.parameters.values["COM_OBL_RC_ACT"], state.settings.max_speed_mps) == (5, 25.0)


def test_tcp_link_waits_for_a_server_that_is_not_there_yet():
    port = open_port(f"tcp:127.0.0.1:{free_base_port()}")
    port.write(b"hello", None)
    assert list(port.read()) == []


def test_signed_link_works_with_the_same_key(tmp_path):
    (tmp_path / "key").write_text("a passphrase\n")
    key = read_signing_key("key")
    (tmp_path / "key").write_text(key.hex().upper())
    assert converse(*udp_pair(key, read_signing_key("key"))).located


@pytest.mark.parametrize(
    ("theirs", "words"),
    [(None, "PX4 before 1.18 cannot sign"), (b"x" * 32, "without a valid signature")],
    ids=["unsigned", "other key"],
)
def test_signed_link_hears_no_one_else_and_says_why(theirs, words):
    link, autopilot = udp_pair(b"k" * 32, theirs)
    assert not converse(link, autopilot, 100).mode_name
    (ignored,) = link.ignored
    assert words in ignored
    assert ignored in link.silence


def test_one_corrupt_timestamp_bit_does_not_deafen_a_signed_link():
    link, autopilot = udp_pair(b"k" * 32, b"k" * 32)
    mav = autopilot.connection.mav
    frame = bytearray(mav.heartbeat_encode(2, 12, 0, 0, 3).pack(mav))
    frame[-7] |= 0x80
    autopilot.connection.write(bytes(frame))
    assert converse(link, autopilot).located


def test_signed_autopilot_that_does_not_know_the_time_is_told_it_over_udpin(monkeypatch):
    link, autopilot = udp_pair(b"k" * 32, b"k" * 32)
    monkeypatch.setattr(autopilot.connection, "_advance_signing_time", lambda: None)
    autopilot.connection.mav.signing.timestamp = 1
    assert converse(link, autopilot).located


def test_tcp_stall_is_not_followed_by_a_burst_of_old_setpoints():
    with socket.socket() as server:
        server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        server.bind(("127.0.0.1", 0))
        server.listen()
        port = open_port(f"tcp:127.0.0.1:{server.getsockname()[1]}")
        stalled, _ = server.accept()
        # The peer reads nothing, until the link has given that connection up and made another.
        until = time.monotonic() + 30
        while not select.select([server], [], [], 0.01)[0]:
            assert time.monotonic() < until
            port.write(bytes(65), None)
        taken_in = struct.unpack("i", fcntl.ioctl(stalled, termios.FIONREAD, bytes(4)))[0]
        with stalled:
            assert len(stalled.recv(1 << 20)) == taken_in
            with pytest.raises(ConnectionResetError):
                stalled.recv(1)
        port.close()


@pytest.mark.parametrize("signed", [False, True], ids=["unsigned", "signed"])
def test_doctor_and_links_share_one_udp_port_among_aircraft(signed, tmp_path, monkeypatch):
    (tmp_path / "key").write_text("a passphrase")
    number = free_base_port()
    url = f"udpin:127.0.0.1:{number}"
    changes = real() | {"high.url": url, "lows.each": [{"url": url}]}
    scenario = Scenario().updated(changes | {"flight.signing_key_file": "key" if signed else None})
    key = read_signing_key(scenario.flight.signing_key_file)
    autopilots = [
        BuiltinAutopilot(
            open_port(f"udpout:127.0.0.1:{number}"),
            one.system_id,
            place_on_earth(scenario.area.origin, one.xy),
            key,
        )
        for one in fleet(scenario)
    ]
    autopilots[1].commander.parameters["COM_OBL_RC_ACT"] = 7

    def sleep(seconds):
        for autopilot in autopilots:
            autopilot.step(seconds)

    clock = SimpleNamespace(sleep=sleep, monotonic=lambda: autopilots[0].commander.clock_s)
    monkeypatch.setattr(preflight, "time", clock)
    found = [(name, finding.level, finding.text[:19]) for name, finding in preflight.check_aircraft(scenario)]
    for autopilot in autopilots:
        autopilot.connection.port.close()
    assert found == [
        ("uav0", Level.OK, "at 512.0 m east, 50"),
        ("uav1", Level.OK, "at 500.0 m east, 50"),
        ("uav1", Level.ERROR, "COM_OBL_RC_ACT is 7"),
    ]


def test_stranger_on_the_port_is_never_answered():
    link, autopilot = udp_pair()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as stranger:
        stranger.setblocking(False)
        for data in (b"noise", b"\xfd\xff\x00 half a frame"):
            stranger.sendto(data, autopilot.connection.port._peer)
        assert converse(link, autopilot).located
        with pytest.raises(BlockingIOError):
            stranger.recv(100)


def test_port_in_use_is_refused_before_anything_starts(latus, tmp_path):
    base = free_base_port()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", base + 2))
        refusal = latus("swarm", "--set", f"flight.base_port={base}").refusal
        doctor = latus("doctor", "--set", f"flight.base_port={base}")
    assert f"UDP port {base + 2} on 127.0.0.1: Address already in use; stop what holds it" in refusal
    assert list(tmp_path.iterdir()) == []
    assert doctor.status == 1
    assert f"PROBLEM ports       UDP port {base + 2}" in doctor.out


@pytest.mark.parametrize(
    "url", ["flight.tlog", "udp:127.0.0.1", "udpin:127.0.0.1:99999", "serial:/no/such/device:57600"]
)
def test_bad_url_is_refused(url):
    with pytest.raises(InputError, match=r"expected udpin|cannot be opened"):
        open_port(url)


@pytest.mark.parametrize("version_1", [False, True])
@pytest.mark.parametrize("sender", [(51, 68), (7, 1)])
def test_radios_unsigned_status_on_a_signed_link_draws_no_advice(sender, version_1):
    link, autopilot = udp_pair(b"k" * 32, b"k" * 32)
    radio = mavlink.MAVLink(None, *sender)
    status = radio.radio_status_encode(200, 200, 100, 10, 10, 0, 0)
    autopilot.connection.write(status.pack(radio, force_mavlink1=version_1))
    assert converse(link, autopilot).located
    assert list(link.ignored) == []


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize("step_s", [-3600, 3600])
def test_signed_link_outlasts_a_step_of_its_wall_clock(step_s, restarts, monkeypatch):
    link, autopilot = udp_pair(b"k" * 32, b"k" * 32)
    monkeypatch.setattr(autopilot.connection, "_advance_signing_time", lambda: None)
    for tick in range(160):
        if tick == 40:
            monkeypatch.setattr(connection, "time", SimpleNamespace(time=lambda: time.time() + step_s))
            if restarts:
                link = Px4Autopilot(Connection(link.connection.port, COMPANION, 7, b"k" * 32), ZURICH)
        autopilot.step(0.05)
        link.poll(tick * 0.05)
    link.close()
    autopilot.connection.port.close()
    assert link.is_set_up
    assert link.telemetry.parameters.values
