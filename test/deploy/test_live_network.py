"""Aircraft on computers of their own, here network namespaces joined by a bridge."""

import contextlib
import re
import shutil
import signal
import sys
import uuid
from pathlib import Path

import pytest
from live import LATUS, TINY, Namespace, needs_ros, wait_for

from latus_ros.protocol import messages as m

pytestmark = needs_ros

SCENARIO = """
run: {slots: 9999}
area: {x_m: [0, 200], y_m: [0, 200], origin: {lat_deg: 44.5, lon_deg: 11.3}}
high: {altitude_m: 20, url: "udpin:127.0.0.1:14540", system_id: 11}
lows: {count: 1, altitude_m: 10, each: [{url: "udpin:127.0.0.1:14540", system_id: 12, xy: [40, 40]}]}
traffic: {vehicles: 4}
flight: {autopilot: external, land_from_m: 2, signing_key_file: key, planner_timeout_s: 60}
"""
AUTOPILOT = """
import sys, time
from latus_ros.api import load_scenario
from latus_ros.simulators.builtin.autopilot import BuiltinAutopilot
from latus_ros.flight.mavlink.connection import read_signing_key
from latus_ros.flight.frames import place_on_earth
from latus_ros.flight.mavlink.ports import open_port
from latus_ros.scenario.fleet import fleet
scenario = load_scenario("fleet.yaml")
aircraft = fleet(scenario)[int(sys.argv[1])]
home = place_on_earth(scenario.area.origin, aircraft.xy)
port = open_port("udpout:127.0.0.1:14540")
autopilot = BuiltinAutopilot(port, aircraft.system_id, home, read_signing_key("key"))
autopilot.commander.parameters["COM_OF_LOSS_T"] = 2.0
while True:
    autopilot.step(0.025)
    time.sleep(0.025)
"""


def plug_in(hub, computer, number):
    hub.run(
        f"ip link add port{number} type veth peer name eth0 netns {computer.pid}; "
        f"ip link set port{number} master hub up"
    )
    computer.run(
        f"ip link set eth0 addrgenmode none; ip addr add 10.77.0.{number + 1}/24 dev eth0; "
        "ip link set eth0 up; ip route add default dev eth0"
    )


def network(lab, size):
    hub = Namespace(lab)
    hub.run("ip link add hub type bridge mcast_snooping 0; ip link set hub up")
    computers = [Namespace(lab, hub) for _ in range(size)]
    for number, computer in enumerate(computers):
        plug_in(hub, computer, number)
    return computers


def lose(computer, percent):
    rule = f"numgen random mod 100 lt {percent} drop" if percent < 100 else "drop"
    chains = f"chain i {{ type filter hook input priority 0; iif eth0 {rule}; }}; "
    chains += f"chain o {{ type filter hook output priority 0; oif eth0 {rule}; }};"
    computer.run(f"nft 'flush ruleset; table ip loss {{ {chains} }}'")


def type_lookups(swarm):
    """Threads of Fast DDS's type lookup service, one of which can crash its node as a peer joins."""
    threads = [file for node in swarm.family() for file in Path(f"/proc/{node.pid}/task").glob("*/comm")]
    names = []
    for file in threads:
        with contextlib.suppress(OSError):
            names.append(file.read_text())
    assert any(name.startswith("dds.") for name in names)
    return [name for name in names if name.startswith("dds.tls")]


@pytest.mark.skipif(not shutil.which("nft"), reason="nftables is not installed")
@pytest.mark.slow
def test_companion_computers_find_each_other_and_ride_out_loss_and_a_partition(lab):
    (lab.folder / "fleet.yaml").write_text(SCENARIO)
    (lab.folder / "key").write_text("shared with the autopilots")
    high, low, ground = network(lab, 3)
    # Without shared memory, which these namespaces have in common and real computers do not.
    lab.environment |= {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET",
        "ROS_LOCALHOST_ONLY": "0",
        "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4",
    }
    swarm = [*LATUS, "swarm", "fleet.yaml", "--network", "--only"]
    for uav, computer in enumerate((high, low)):
        lab.start(*computer.enter, sys.executable, "-c", AUTOPILOT, uav)
    aircraft = [lab.start(*computer.enter, *swarm, f"uav{uav}") for uav, computer in enumerate((high, low))]
    station = lab.start(*ground.enter, *swarm, "ground", "--bag=bag", "--json").says(
        "waiting for the operator's start"
    )
    assert not any(status.armed for status in lab.recorded(m.FlightStatus))
    lab.start(*ground.enter, *LATUS, "call", "start", "--network").ends()
    station.says("mission: serving")
    assert not type_lookups(aircraft[1])

    def serves_again():
        since = max(status.slot for status in lab.recorded(m.MissionStatus))
        wait_for(
            lambda: any(r.uav == 1 and r.slot > since + 15 for r in lab.recorded(m.TaskResult)),
            lambda: station.text,
        )

    for computer in (low, ground):
        lose(computer, 20)
    serves_again()
    lose(low, 100)
    cut_at = max(status.slot for status in lab.recorded(m.MissionStatus))
    wait_for(lambda: lab.recorded(m.MissionStatus)[-1].slot > cut_at + 17, lambda: station.text)
    lose(low, 20)
    serves_again()
    for computer in (low, ground):
        lose(computer, 0)
    lab.start(*ground.enter, *LATUS, "call", "land_all", "--network").ends()
    assert station.ends().json["aircraft_landed"] == 2
    for one in aircraft:
        one.ends()
    lab.assert_one_result_each()
    assert re.search("uav1's (agent|link) is silent", station.text)
    assert "XMLPARSER" not in station.text, "Fast DDS refused the radio profile"


def test_by_default_nothing_leaves_loopback(lab):
    (computer,) = network(lab, 1)
    swarm = lab.swarm(
        f"{TINY} --speed 2 --slots 9999", inside=computer.enter, ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET"
    ).says("mission: serving")
    sockets = computer.run("cat /proc/net/udp /proc/net/tcp /proc/net/udp6 /proc/net/tcp6 || true")
    addresses = re.findall(r"^ *\d+: (\w+):", sockets, re.MULTILINE)
    assert len(addresses) > len(swarm.family())
    assert set(addresses) == {"0100007F"}, "a socket is bound to more than 127.0.0.1"
    assert not any("/dev/shm/fast" in one.path for node in swarm.family() for one in node.memory_maps())
    assert not type_lookups(swarm)
    lab.start(*computer.enter, *LATUS, "call", "land_all").ends()
    swarm.ends()
    counters = next(line for line in computer.run("cat /proc/net/dev").splitlines() if "eth0" in line).split()
    assert counters[10] == "0", "packets were sent on eth0"


PLAIN_LISTENER = """
import rclpy
from diagnostic_msgs.msg import DiagnosticArray

rclpy.init()
node, heard = rclpy.create_node("listener"), rclpy.task.Future()
node.create_subscription(DiagnosticArray, "/diagnostics", heard.set_result, 1)
rclpy.spin_until_future_complete(node, heard)
"""


@pytest.mark.slow
def test_a_node_with_default_ros_settings_hears_ours_on_the_same_computer(lab):
    (computer,) = network(lab, 1)
    lab.swarm(f"{TINY} --only uav1/agent", inside=computer.enter)
    defaults = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_LOCALHOST_ONLY": "0"}
    lab.start(*computer.enter, sys.executable, "-c", PLAIN_LISTENER, **defaults).ends(within_s=60)


def test_a_profile_of_the_user_is_kept(lab):
    profile = lab.folder / "mine.xml"
    profile.write_text(
        '<profiles><participant profile_name="mine" is_default_profile="true"><rtps>'
        "<defaultUnicastLocatorList><locator><udpv4><address>127.0.0.1</address>"
        f"<port>{lab.base_port + 149}</port></udpv4></locator></defaultUnicastLocatorList>"
        "</rtps></participant></profiles>"
    )
    variables = dict.fromkeys(
        ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"), str(profile)
    )
    alone = lab.swarm(f"{TINY} --only uav1/agent", **variables)
    agent = alone.node("uav1/agent")
    wait_for(
        lambda: lab.base_port + 149 in [one.laddr.port for one in agent.net_connections()], "not used", 60
    )
    alone.signal_group(signal.SIGINT)
    alone.ends(130)


def with_own_machine_id(lab):
    """Fast DDS 3 takes a peer with our machine id for one on this computer, and its address for ours."""
    if not Path("/etc/machine-id").exists():
        return []
    (lab.folder / "machine-id").write_text(f"{uuid.uuid4().hex}\n")
    return ["unshare", "-m", "sh", "-c", 'mount --bind machine-id /etc/machine-id && exec "$@"', "sh"]


SEND_TO_PORTS = """
import socket, sys
closed = 0
for target in sys.argv[1:]:
    host, port = target.split(":")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.settimeout(2)
        probe.connect((host, int(port)))
        probe.send(b"RTPS")
        try:
            probe.recv(1)
        except ConnectionRefusedError:
            closed += 1
        except TimeoutError:
            pass
print(len(sys.argv) - 1 - closed)
"""


@pytest.mark.slow
def test_with_an_interface_the_crew_reaches_dds_and_the_vehicles_network_does_not(lab):
    aircraft, crew = network(lab, 2)
    vehicle = Namespace(lab, aircraft)
    aircraft.run(
        f"ip link add road type veth peer name eth0 netns {vehicle.pid}; "
        "ip addr add 10.88.0.1/24 dev road; ip link set road up; echo 0 >/proc/sys/net/ipv4/icmp_ratelimit"
    )
    vehicle.run("ip addr add 10.88.0.2/24 dev eth0; ip link set eth0 up; ip route add default via 10.88.0.1")
    swarm = lab.swarm(f"{TINY} --only mission,planner --interface eth0", inside=aircraft.enter)
    swarm.says("waiting for uav0's link", 90)  # And no longer for the planner, which it hears.
    call = lab.start(*crew.enter, *with_own_machine_id(lab), *LATUS, "call", "hold", "--interface", "eth0")
    assert "holding" in call.ends(1).text  # No link runs, so the call is not answered by all.

    listed = re.findall(r"^ *\d+: \w+:(\w+) ", aircraft.run("cat /proc/net/udp"), re.MULTILINE)
    ports = sorted({int(port, 16) for port in listed})

    def open_ports(computer, host):
        targets = [f"{host}:{port}" for port in ports]
        return int(lab.start(*computer.enter, sys.executable, "-c", SEND_TO_PORTS, *targets).ends().text)

    assert open_ports(crew, "10.77.0.1") > 0
    assert open_ports(vehicle, "10.88.0.1") == 0
    # A vehicle can route to the crew's address through the aircraft's other interface.
    assert open_ports(vehicle, "10.77.0.1") == 0
    assert "XMLPARSER" not in swarm.text


def test_an_interface_that_is_not_there_is_refused(latus):
    assert "interface: this computer has none named 'crew9'" in latus("swarm", "--interface=crew9").refusal
