"""Our start-up scripts, run by `sh` in each release's order. A shell function stands in for PX4's `param`."""

import subprocess

import pytest

from latus_ros.api import Scenario
from latus_ros.simulators.px4.parameters import read_back_problems
from latus_ros.simulators.px4.sitl import prepare

COMMON = (
    "MAV_SYS_ID COM_OBL_RC_ACT MPC_XY_VEL_MAX MPC_Z_VEL_MAX_UP MPC_Z_VEL_MAX_DN IMU_GYRO_CAL_EN MBE_ENABLE "
    "NAV_DLL_ACT MPC_XY_P MPC_XY_VEL_P_ACC SDLOG_MODE IMU_INTEG_RATE"
)
DEFAULTS = {
    "1.16": "EKF2_GPS_DELAY=110.0000",
    "1.17": "EKF2_GPS_DELAY=110.0000 SDLOG_BACKEND=3",
    "1.18": "SENS_GPS0_DELAY=110 SDLOG_BACKEND=3",
}
START_UP = r"""
param() {
  case $1$2 in
    show-a) set |
      /bin/sed -nE "s/^(\w+)='?(-?[0-9]+[.]?[0-9]*)'?$/x + \1 [-1,3] : \2/p";;
    show-q) eval "[ -n \"\$$3\" ] && echo \$$3";;
    set*) if param show -q $2 >/dev/null; then eval "$2=$3"; else [ "$4" != fail ]; fi;;
  esac
}
mavlink() { :; }
MAV_SYS_ID=1 NAV_DLL_ACT=2 SDLOG_MODE=1  # As PX4's own script and the x500's airframe set them.
. px4-rc.simulator
. px4-rc.mavlink
set
"""


@pytest.fixture
def boot(px4_build, tmp_path):
    """Returns a function that boots two aircraft. It gives the last one's variables, and the problems."""
    (px4_build / "etc/init.d-posix/px4-rc.simulator").write_text("param set IMU_INTEG_RATE 250")

    def booted(release, **settings):
        scenario = Scenario().updated({"lows.count": 1, "flight.px4.simulator": "gazebo"} | settings)
        commands = prepare(scenario, tmp_path, {0: 40000, 1: 40001}).autopilots
        defaults = " ".join(f"{name}=7" for name in COMMON.split())
        for command in commands:
            output = subprocess.check_output(
                ["/bin/sh", "-c", f"{defaults} {DEFAULTS[release]}\n{START_UP}"],
                env=command.environment | {"R": f"{px4_build}/"},
                cwd=command.log.parent,
                text=True,
            )
        variables = dict(line.replace("'", "").partition("=")[::2] for line in output.splitlines())
        return variables, read_back_problems(scenario, [command.log.parent for command in commands])

    return booted


@pytest.mark.parametrize(
    ("release", "expected"),
    [
        ("1.16", {"SDLOG_MODE": "-1", "EKF2_GPS_DELAY": "15"}),
        ("1.17", {"SDLOG_BACKEND": "0", "EKF2_GPS_DELAY": "15"}),
        ("1.18", {"SDLOG_BACKEND": "0", "SENS_GPS0_DELAY": "15"}),
    ],
)
def test_each_release_gets_our_settings_under_its_own_names(boot, release, expected):
    variables, problems = boot(release, **{"lows.each": [{"system_id": 42}]})
    assert variables.items() >= (expected | {"MAV_SYS_ID": "42", "NAV_DLL_ACT": "0"}).items()
    assert problems == []


def test_a_users_logging_parameter_replaces_ours_under_any_name(boot):
    variables, problems = boot("1.17", **{"flight.px4.parameters": {"SDLOG_MODE": 0, "MPC_XY_P": 0.9}})
    assert variables.items() >= {"SDLOG_MODE": "0", "SDLOG_BACKEND": "3", "MPC_XY_P": "0.9"}.items()
    assert problems == []


def test_a_parameter_that_is_missing_or_overwritten_is_reported_once_for_all_aircraft(boot):
    _, problems = boot("1.18", **{"flight.px4.parameters": {"EKF2_GPS_DELAY": 20, "IMU_INTEG_RATE": 200}})
    assert problems == [
        "this PX4 has no parameter EKF2_GPS_DELAY (uav0, uav1)",
        "IMU_INTEG_RATE was set to 200, but PX4 has 250 (uav0, uav1)",
    ]


def test_a_px4_that_wrote_no_read_back_is_reported(tmp_path):
    problems = read_back_problems(Scenario().updated({"lows.count": 1}), [tmp_path, tmp_path])
    assert problems == ["PX4's parameters could not be read back (uav0, uav1)"]
