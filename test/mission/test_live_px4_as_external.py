"""Two real PX4 instances, started apart from the swarm and flown as if they were hardware."""

import itertools
import math
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
import shapely
import yaml
from live import LATUS, Namespace, needs_ros, wait_for

from latus_ros.flight.frames import place_on_earth
from latus_ros.flight.px4.sitl_settings import LOGGING_OFF
from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import PX4_HOME
from latus_ros.simulators.px4.sitl import sih_environment, simulator_script

pytestmark = [
    needs_ros,
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("px4"), reason="PX4 is not on PATH"),
]
READY = "waiting for the operator's start"
FIRST_INSTANCE = 100
"""PX4 locks a file for each instance. These are clear of those that a simulated swarm takes."""
PARAMETERS = {
    "COM_OBL_RC_ACT": 5,  # All that the preflight insists on.
    "SIH_KDV": 0.15,  # SIH's own drag is many times an aircraft's.
    "SIM_BAT_DRAIN": 3600,  # By default it drains at a whole charge a minute, and the aircraft goes home.
    "IMU_GYRO_CAL_EN": 0,  # On a busy computer it can stop the simulated sensors.
}


def integer_origin_script(home):
    """For PX4 1.15, whose SIH takes its origin in whole units of 1e-7 degrees and ignores PX4_HOME_ALT."""
    return (
        'case "$(param show -q SIH_LOC_LAT0)" in *.*) ;; *)\n'
        f"  PX4_HOME_LAT={round(home.lat_deg * 1e7)} PX4_HOME_LON={round(home.lon_deg * 1e7)}\n"
        f"  param set SIH_LOC_H0 {home.alt_m}\n"
        "esac\n"
    )


class Px4:
    """One PX4 in SIH, which the swarm did not start. Its state is read through PX4's own shell."""

    def __init__(self, field, number, xy):
        self._field = field
        self._number = number
        self._instance = FIRST_INSTANCE + number
        self._folder = field.lab.folder / f"px4_{number}"
        self._folder.mkdir()
        self.boot(xy)

    def boot(self, xy, **parameters):
        self._start_xy = xy
        home = place_on_earth(PX4_HOME, xy)
        parameters = PARAMETERS | {"MAV_SYS_ID": self._number + 1} | parameters
        settings = [LOGGING_OFF, *({name: value} for name, value in parameters.items())]
        (self._folder / "px4-rc.simulator").write_text(
            integer_origin_script(home) + simulator_script(settings)
        )
        # One port with PX4's telemetry streams, where its script would open five.
        ports = f"-u {14580 + self._number} -o {14540 + self._number}"
        (self._folder / "px4-rc.mavlink").write_text(f"mavlink start -x -r 400000 {ports}\n")
        binary = Path(shutil.which("px4")).resolve()
        etc = [folder for folder in [binary.parents[1] / "etc"] if folder.is_dir()]
        self.running = self._field.start(
            *(binary, "-i", self._instance, "-d", "-w", self._folder, *etc),
            PATH=f"{self._folder}{os.pathsep}{os.environ['PATH']}",
            **sih_environment(home),
        ).says("Startup script returned successfully")

    def shell(self, line):
        module, *words = line.split()
        command = [f"px4-{module}", "--instance", str(self._instance), *words]
        return subprocess.run(command, check=True, capture_output=True, text=True, timeout=30).stdout

    def read(self, topic, field):
        return re.search(rf"\b{field}: (\S+)", self.shell(f"listener {topic} -n 1"))[1]

    @property
    def true_height_m(self):
        return -float(self.read("vehicle_local_position_groundtruth", "z"))

    @property
    def true_xy(self):
        """East and north in the swarm's frame. SIH counts north and east from where it started."""
        text = self.shell("listener vehicle_local_position_groundtruth -n 1")
        north_m, east_m = (float(re.search(rf"\b{axis}: (\S+)", text)[1]) for axis in "xy")
        return self._start_xy[0] + east_m, self._start_xy[1] + north_m

    @property
    def clock_s(self):
        return int(self.read("vehicle_local_position", "timestamp")) / 1e6

    @property
    def passes_its_checks(self):
        return self.read("vehicle_status", "pre_flight_checks_pass") == "True"

    @property
    def is_armed(self):
        return self.read("actuator_armed", "armed") == "True"

    @property
    def in_failsafe(self):
        return self.read("vehicle_status", "failsafe") == "True"


class Field:
    """Two PX4s in a network namespace, and the operator's commands in it."""

    def __init__(self, lab):
        self.lab = lab
        self._inside = Namespace(lab).enter
        self.px4 = [Px4(self, 0, (20, 20)), Px4(self, 1, (50, 20))]

    def start(self, *argv, **variables):
        return self.lab.start(*self._inside, *argv, **variables)

    def write_scenario(self, slots, datum_error_m=0):
        origin = PX4_HOME.model_dump() | {"alt_m": PX4_HOME.alt_m + datum_error_m}
        scenario = {
            "version": 1,
            "run": {"slots": slots},
            "planner": {"policy": "direct"},
            "area": {"x_m": [0, 70], "y_m": [0, 70], "origin": origin},
            "high": {"url": "udpin:127.0.0.1:14540", "altitude_m": 15, "max_speed_mps": 8},
            "lows": {
                "count": 1,
                "altitude_m": 10,
                "max_speed_mps": 8,
                "each": [{"url": "udpin:127.0.0.1:14541"}],
            },
            "traffic": {"vehicles": 2},
            "flight": {"autopilot": "external", "geofence": {"margin_m": 10, "ceiling_m": 30}},
        }
        (self.lab.folder / "field.yaml").write_text(yaml.safe_dump(scenario))

    def swarm(self, *options, slots=3000, datum_error_m=0):
        self.write_scenario(slots, datum_error_m)
        return self.start(*LATUS, "swarm", "field.yaml", "--json", "--bag=bag", *options)

    def call(self, words, status=0):
        return self.start(*LATUS, "call", *words.split()).ends(status).text

    def take_off(self, swarm, *options):
        """Calls `start` until it is accepted. PX4's checks fail now and then while its estimator settles."""
        wait_for(
            lambda: self.start(*LATUS, "call", "start", *options).process.wait() == 0, lambda: swarm.text
        )

    def serving(self, *options, **changes):
        swarm = self.swarm(*options, **changes).says(READY)
        self.take_off(swarm)
        return swarm.says("mission: serving")


@pytest.fixture
def field(lab):
    return Field(lab)


def test_flight_without_faults(field):
    figures = field.serving("--policy=joint", "--set=energy.quota_j=100", slots=75).ends().json
    print(figures)
    assert (figures["aircraft_landed"], figures["tasks_failed"], figures["failure"]) == (2, 0, "")
    assert figures["peak_low_speed_mps"] > 2
    assert figures["tracking_p95_m"] < 1.5
    field.lab.assert_one_result_each()


def test_wrong_datum(field):
    swarm = field.serving(slots=25, datum_error_m=47).says("write alt_m: 48")
    heights_m = [px4.true_height_m for px4 in field.px4]
    print(heights_m)
    assert heights_m == pytest.approx([15, 10], abs=2)
    assert swarm.ends().json["aircraft_landed"] == 2


def test_disarm_on_link_loss(field):
    words = "COM_OBL_RC_ACT is 7, so without setpoints its motors stop; set it to 5"
    field.px4[1].shell("param set COM_OBL_RC_ACT 7")
    field.write_scenario(1)
    wait_for(lambda: all(px4.passes_its_checks for px4 in field.px4), "PX4's own checks fail")
    doctor = field.start(*LATUS, "doctor", "field.yaml").ends(1).text
    print(doctor)
    assert re.search(f"PROBLEM +uav1 +{words}", doctor)
    swarm = field.swarm().says(words)
    assert words in field.call("start", status=1)
    assert not any(px4.is_armed for px4 in field.px4)
    field.px4[1].shell("param set COM_OBL_RC_ACT 5")
    swarm.says(READY)


def test_pilot_changes_mode(field):
    swarm = field.serving()
    field.px4[1].shell("commander mode auto:loiter")
    swarm.says("a pilot or the autopilot has it in HOLD")
    assert "uav1 is left to its pilot" in field.call("resume")
    field.call("land_all")
    wait_for(lambda: not field.px4[0].is_armed, lambda: swarm.text)
    assert field.px4[1].true_height_m > 7
    assert "landing uav1" in field.call("land --aircraft uav1")
    assert swarm.ends().json["aircraft_landed"] == 2


def test_failsafe_followed_by_resume(field):
    swarm = field.serving()
    field.px4[1].shell("param set GF_MAX_VER_DIST 5")
    link = swarm.node("uav0/link")
    link.suspend()
    wait_for(lambda: field.px4[0].in_failsafe, "no failsafe without setpoints")
    # A link that was suspended in mid-tick sends one more setpoint, and PX4 then ends the failsafe itself.
    # So a heartbeat of the failsafe must be waiting for the link.
    began_s = field.px4[0].clock_s
    wait_for(lambda: field.px4[0].clock_s > began_s + 1.5, "PX4's clock has stopped")
    link.resume()
    swarm.says("uav0/link: overridden: a failsafe has it in HOLD")
    swarm.says("uav1/link: overridden: a failsafe has it in HOLD")
    wait_for(lambda: "the autopilot is heard again" in str(field.lab.recorded(m.Event)), lambda: swarm.text)
    field.call("resume")
    swarm.says("uav1/link: not taken back: its failsafe is still active")
    assert [px4.in_failsafe for px4 in field.px4] == [False, True]
    field.call("land_all")
    # Left in place, the fence can start a new failsafe as the aircraft descends through it.
    field.px4[1].shell("param set GF_MAX_VER_DIST 0")
    field.px4[1].shell("commander mode auto:land")
    figures = swarm.ends(1).json
    assert "uav1 had a failsafe" in figures["failure"]
    assert figures["aircraft_landed"] == 2


def test_reboot_on_the_ground(field):
    swarm = field.swarm(slots=10).says(READY)
    field.px4[1].running.kill()
    field.px4[1].boot((50, 55), MPC_XY_VEL_MAX=5)
    swarm.says("uav1/link: the autopilot has rebooted")
    field.take_off(swarm)
    assert swarm.ends().json["aircraft_landed"] == 2
    last = [status for status in field.lab.recorded(m.FlightStatus) if status.uav == 1][-1]
    assert last.max_speed_mps == 5
    assert math.dist(last.position, (50, 55, 0)) < 3


def test_a_return_around_a_zone_by_the_true_position(field):
    wall = [[0, 36], [31, 36], [31, 40], [0, 40]]
    swarm = field.serving(
        "--policy=k-means",
        # The traffic is at the centre, and k-means sends the aircraft that is nearest to it: the H-UAV.
        "--set=area.x_m=[0,60]",
        "--set=area.y_m=[0,120]",
        "--set=traffic.distribution=point",
        "--set=energy.quota_j=300",
        f"--set=flight.geofence.zones=[{{keep: out, points: {wall}}}]",
    )
    high = field.px4[0]
    track = []

    def follow_until(condition):
        wait_for(lambda: track.append(high.true_xy) or condition(), lambda: swarm.text, 300)

    follow_until(lambda: track[-1][1] > 52)
    way_out = len(track)
    field.call("return_all")
    follow_until(lambda: not high.is_armed)
    way_home = shapely.LineString(track[way_out - 1 :])
    zone = shapely.Polygon(wall)
    print({"from_zone_m": zone.distance(way_home), "from_home_m": math.dist(track[-1], (20, 20))})
    assert zone.intersects(shapely.LineString([track[way_out - 1], (20, 20)]))
    assert not zone.intersects(shapely.LineString(track))
    assert math.dist(track[-1], (20, 20)) < 2
    assert swarm.ends().json["aircraft_landed"] == 2


def test_a_reboot_and_second_flight_of_one_aircraft_while_the_other_serves(field):
    swarm = field.serving()
    high, low = field.px4
    field.call("return --aircraft uav1")
    wait_for(lambda: not low.is_armed, lambda: swarm.text)
    low.running.kill()
    low.boot((50, 20))
    swarm.says("uav1/link: the autopilot has rebooted")
    assert not low.is_armed
    field.take_off(swarm, "--aircraft", "uav1")
    wait_for(lambda: low.true_height_m > 9, lambda: swarm.text)
    assert high.true_height_m > 13
    field.call("land_all")
    figures = swarm.ends().json
    print(figures)
    assert (figures["aircraft_landed"], figures["failure"]) == (2, "")
    states = [status.state for status in field.lab.recorded(m.FlightStatus) if status.uav == 1]
    assert [state for state, _ in itertools.groupby(states)].count(m.FlightState.CLIMBING) == 2
    field.lab.assert_one_result_each()
