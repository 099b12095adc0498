"""Emulated links without a swarm: the rates that they should have, and what the kernel does with them."""

import asyncio
import contextlib
import re
import socket
import subprocess
import sys
import threading
import time

import psutil
import pytest
from live import wait_for

from latus_ros.base.errors import InputError
from latus_ros.model.drawn_hops import DrawnHops
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.radios import shaper
from latus_ros.simulators.radios.namespace import RadioNamespace, check_namespaces
from latus_ros.simulators.radios.rates import Link, LinkRates
from latus_ros.transport.emulated import EmulatedNetwork, radios_address
from latus_ros.transport.network import UploadStart

ABOVE = (250.0, 250.0)
"""Where uav1 starts, at 100 m."""
BITS = 10**6


def scenario_with(**settings):
    return Scenario().updated({key.replace("__", "."): value for key, value in settings.items()})


def model_bps(scenario, xy, aircraft=(*ABOVE, 100.0), task=("car", 1)):
    return BITS / DrawnHops(scenario.system, 0).upload_s(BITS, task, (*xy, 0.0), 1, aircraft)


def test_a_link_follows_its_vehicle_and_its_aircraft_while_it_carries_an_upload():
    scenario = scenario_with()
    rates = LinkRates(scenario)
    link = Link("car", 1)
    near = rates.begin_upload(link, UploadStart(BITS, 1, ABOVE), now=0.0)
    assert near == {link: pytest.approx(31.88e6, rel=1e-3)}
    far = rates.begin_upload(link, UploadStart(BITS, 2, (900.0, 900.0)), now=1.0)
    assert far == {link: pytest.approx(19.03e6, rel=1e-3)}
    assert rates.move_aircraft({1: (900.0, 900.0, 100.0)}, now=1.01) == {link: pytest.approx(near[link])}
    assert rates.move_aircraft({1: (0.0, 0.0, 100.0)}, now=1.02)[link] < far[link]
    assert rates.end_uploads(now=2.0) == {}
    assert rates.move_aircraft({1: (*ABOVE, 100.0)}, now=2.0) == {}


def test_with_spectrum_of_its_own_an_upload_is_not_slowed_by_another_on_its_link():
    scenario = scenario_with()
    rates = LinkRates(scenario)
    link = Link("car", 1)
    alone_bps = rates.begin_upload(link, UploadStart(BITS, 1, ABOVE), 0.0)[link]
    assert rates.begin_upload(link, UploadStart(3 * BITS, 2, ABOVE), 0.0) == pytest.approx(
        {link: 2 * alone_bps}
    )
    assert rates.end_uploads(2 * BITS / alone_bps) == pytest.approx({link: alone_bps})


def test_a_fading_link_has_the_rate_that_the_simulation_draws_for_that_task():
    scenario = scenario_with(system__channel__model="urban", system__channel__fading="rician")
    rates = LinkRates(scenario)
    xy = (400.0, 300.0)
    drawn = [rates.begin_upload(Link("car", 1), UploadStart(BITS, task, xy), 20.0 * task) for task in (1, 2)]
    assert drawn[0] != drawn[1]
    assert drawn[1] == {Link("car", 1): pytest.approx(model_bps(scenario, xy, task=("car", 2)))}


def test_uploads_to_one_receiver_share_its_airtime_until_one_ends():
    scenario = scenario_with(system__channel__spectrum="shared")
    rates = LinkRates(scenario)
    near = model_bps(scenario, ABOVE)
    far = model_bps(scenario, (900.0, 900.0))
    rates.begin_upload(Link("near", 1), UploadStart(BITS, 1, ABOVE), 0.0)
    both = rates.begin_upload(Link("far", 1), UploadStart(BITS, 1, (900.0, 900.0)), 0.0)
    assert both == pytest.approx({Link("near", 1): near / 2, Link("far", 1): far / 2})
    assert list(rates.begin_upload(Link("other", 2), UploadStart(9 * BITS, 1, ABOVE), 0.0)) == [("other", 2)]
    assert rates.next_end_s() == pytest.approx(2 * BITS / near)
    assert rates.end_uploads(rates.next_end_s())[Link("far", 1)] == pytest.approx(far)


def test_an_aircraft_on_the_ground_and_a_link_that_is_switched_off_have_rates():
    rates = LinkRates(scenario_with(system__direct_hz=0))
    rates.move_aircraft({0: (*ABOVE, 0.0), 1: (*ABOVE, 0.0)}, 0.0)
    assert rates.begin_upload(Link("car", 0), UploadStart(BITS, 1, ABOVE), 0.0) == {("car", 0): 0.0}
    for link, xy in ((Link("car", 1), ABOVE), (Link(1, 0), None)):
        assert 1e6 < rates.begin_upload(link, UploadStart(BITS, 1, xy), 0.0)[link] < 1e9


@pytest.fixture
def scenario(lab):
    try:
        check_namespaces()
    except InputError as error:
        pytest.skip(str(error))
    return scenario_with(service__port=lab.base_port, system__uplink_hz=2e5)


@pytest.fixture
def radios(scenario):
    with contextlib.closing(RadioNamespace(scenario)) as namespace:
        yield namespace


def traffic_classes():
    """The bit/s and the bytes carried of each htb class, as the kernel of the namespace has them."""
    (server,) = [one for one in psutil.Process().children() if "radios.server" in " ".join(one.cmdline())]
    enter = ["nsenter", f"--target={server.pid}", "--user", "--net", "--preserve-credentials"]
    text = subprocess.check_output(
        [*enter, shaper.program("tc"), "-s", "class", "show", "dev", "lo"], text=True
    )
    found = re.findall(r"class htb (\S+) .* rate (\d+)([KM]?)bit .*\n Sent (\d+)", text)
    return {
        name: (int(rate) * {"": 1, "K": 1e3, "M": 1e6}[unit], int(sent)) for name, rate, unit, sent in found
    }


def carry_s(sender, receiver, size):
    began = time.monotonic()
    sending = threading.Thread(target=sender.sendall, args=(bytes(size),))
    sending.start()
    assert len(receiver.recv(size, socket.MSG_WAITALL)) == size
    sending.join()
    return time.monotonic() - began


def test_the_kernel_holds_each_link_to_its_own_rate_in_both_directions(scenario, radios):
    port = scenario.service.port + 2
    with contextlib.ExitStack() as stack:
        network = stack.enter_context(contextlib.closing(EmulatedNetwork(scenario.service.port)))
        listener = stack.enter_context(network.listen(1, port))
        with socket.socket() as outside:
            assert outside.connect_ex(("127.0.0.1", port)), "the port is open outside the namespace"
        for other in range(300):  # So that the link is in a later batch, and shares its hash bucket.
            network.begin_upload(f"other{other}", 1, UploadStart(8, 1, ABOVE))
            asyncio.run(network.connect(("127.0.0.1", port), f"other{other}", 1)).close()
            listener.accept()[0].close()
        car = stack.enter_context(asyncio.run(network.connect(("127.0.0.1", port), "car", 1)))
        car.setblocking(True)
        aircraft = stack.enter_context(listener.accept()[0])
        xy = (900.0, 900.0)
        network.begin_upload("car", 1, UploadStart(100 * BITS, 1, xy))

        def classes_at(rate_bps):
            on_the_wire = pytest.approx(rate_bps * 1514 / 1448, rel=0.002)
            return [name for name, (rate, _) in traffic_classes().items() if rate == on_the_wire]

        wait_for(lambda: len(classes_at(model_bps(scenario, xy))) == 2, traffic_classes, 10)
        radios.move_aircraft({1: (600.0, 600.0, 100.0)})
        rate_bps = model_bps(scenario, xy, (600.0, 600.0, 100.0))
        own = wait_for(lambda: classes_at(rate_bps), traffic_classes, 10)
        assert carry_s(car, aircraft, 80_000) > 0.95 * 8 * 80_000 / rate_bps
        assert carry_s(aircraft, car, 80_000) > 0.95 * 8 * 80_000 / rate_bps
        assert {name for name, (_, sent) in traffic_classes().items() if sent > 80_000} == set(own)


def test_bad_requests_and_a_second_swarm_are_refused_and_the_links_go_on(scenario, radios):
    nowhere = b'{"uav": 1, "sender": "car", "upload": [8, 1, [NaN, 0]]}'
    negative = b'{"uav": 1, "sender": "car", "upload": [-8, 1, [0, 0]]}'
    for request in (b"\xff", b'{"uav": 99}', b'{"uav": 0, "sender": 99}', nowhere, negative):
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as connection:
            connection.settimeout(30)
            connection.connect(radios_address(scenario.service.port))
            connection.send(request)
            assert connection.recv(16) == b""
    with pytest.raises(InputError, match="another swarm"):
        RadioNamespace(scenario)
    EmulatedNetwork(scenario.service.port).listen(0, scenario.service.port + 1).close()


HOLDER = """
import sys, time
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.radios.namespace import RadioNamespace
radios = RadioNamespace(Scenario().updated({"service.port": int(sys.argv[1])}))
print("serving", flush=True)
time.sleep(600)
"""


def test_nothing_is_left_after_kill_9(lab, scenario):
    holder = lab.start(sys.executable, "-c", HOLDER, scenario.service.port).says("serving")
    assert "tc" in [one.name() for one in holder.family()]
    holder.process.kill()
    holder.ends(-9)
    with pytest.raises(ConnectionRefusedError, match="radios node is not running"):
        asyncio.run(EmulatedNetwork(scenario.service.port).connect(("127.0.0.1", 1), "car", 1))


def test_where_user_namespaces_are_refused_it_says_how_to_allow_them(scenario):
    forbid = 'echo 0 > /proc/sys/user/max_user_namespaces && exec "$@"'
    holder = [sys.executable, "-c", HOLDER, str(scenario.service.port)]
    done = subprocess.run(
        ["unshare", "-r", "sh", "-c", forbid, "sh", *holder], capture_output=True, text=True
    )
    assert "need user namespaces" in done.stderr
    assert "sudo sysctl" in done.stderr
