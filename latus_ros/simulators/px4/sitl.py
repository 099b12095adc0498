"""The commands that start the user's PX4 for each aircraft, under SIH or Gazebo."""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path
from string import Template

from latus_ros.base.errors import InputError
from latus_ros.base.resources import share_dir
from latus_ros.flight.frames import place_on_earth
from latus_ros.flight.ports import LOOPBACK
from latus_ros.flight.px4 import HOLD_ON_OFFBOARD_LOSS, simulator_ports
from latus_ros.scenario.fleet import Aircraft, area_corners, fleet, world_origin
from latus_ros.scenario.keys import Scenario

PACKAGES = "https://docs.px4.io/main/en/simulation/px4_sitl_prebuilt_packages"
_WORLD = "latus"
_HEADROOM_MPS = 5.0
"""Above the planned speed, so that the controller can catch up."""


@dataclass(frozen=True)
class Command:
    name: str
    argv: list[str]
    environment: dict[str, str]
    folder: Path


def find_px4(scenario: Scenario) -> Path:
    settings = scenario.flight.px4
    gazebo = settings.simulator == "gazebo"
    names = [settings.binary] if settings.binary else ["px4-gazebo", "px4"] if gazebo else ["px4"]
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        raise InputError(
            f"PX4 was not found as {names[-1]!r}: install it ({PACKAGES}), or name it with --px4 or px4:="
        )
    if gazebo and not shutil.which("gz"):
        raise InputError(f"Gazebo's `gz` is not on PATH: install the px4-gazebo package ({PACKAGES})")
    return Path(found).resolve()


def parameters(scenario: Scenario, aircraft: Aircraft) -> dict[str, float]:
    flight = scenario.flight
    tuned = {
        "COM_OBL_RC_ACT": HOLD_ON_OFFBOARD_LOSS,
        "MPC_XY_VEL_MAX": aircraft.max_speed_mps + _HEADROOM_MPS,
        "MPC_Z_VEL_MAX_UP": flight.climb_mps + 2,
        "MPC_Z_VEL_MAX_DN": flight.descent_mps + 1,
        # On a busy machine, this module's rescheduling at arming can stop PX4's simulated sensors for good.
        "IMU_GYRO_CAL_EN": 0,
        "SDLOG_MODE": -1,  # Logging costs five instances a fifth of their speed.
    }
    # SIH's default drag holds it to 10 m/s.
    return tuned | ({"SIH_KDV": 0.15} if flight.px4.simulator == "sih" else {}) | flight.px4.parameters


def _start_up_scripts(scenario: Scenario, aircraft: Aircraft, folder: Path) -> None:
    """PX4's rcS looks for these two on PATH before it takes its own."""
    lines = (f"param set {name} {value:.10g}\n" for name, value in parameters(scenario, aircraft).items())
    (folder / "px4-rc.params").write_text(f"param set MAV_SYS_ID {aircraft.system_id}\n" + "".join(lines))
    link_port, own_port = simulator_ports(scenario.flight.base_port, aircraft.id)
    (folder / "px4-rc.mavlink").write_text(
        f"mavlink start -x -u {own_port} -r 4000000 -m minimal -t {LOOPBACK} -o {link_port}\n"
        f"mavlink stream -r 5 -s SYS_STATUS -u {own_port}\n"
        f"mavlink stream -r 5 -s EXTENDED_SYS_STATE -u {own_port}\n"
        f"mavlink start -x -u {scenario.flight.base_port + 4030 + aircraft.id} -r 4000000 "
        f"-t {LOOPBACK} -o {scenario.flight.base_port + 10}\n"
    )


def _gazebo(scenario: Scenario, px4: Path, folder: Path, environment: dict[str, str]) -> Command:
    origin, (low, high) = world_origin(scenario), area_corners(scenario)
    reach_m = float(max(abs(low).max(), abs(high).max())) + scenario.flight.geofence.margin_m
    template = Template((share_dir() / "config" / "gazebo_world.sdf.in").read_text(encoding="utf-8"))
    world = folder / f"{_WORLD}.sdf"
    world.write_text(template.substitute(origin.model_dump(), name=_WORLD, side_m=2 * reach_m + 500))
    argv = ["gz", "sim", "--verbose=1", "-r", "-s", str(world)]
    # PX4's build writes this script, which puts its models on Gazebo's path.
    if script := next(px4.parents[1].glob("*/gz_env.sh"), None):
        argv = ["bash", "-c", '. "$0" && exec "$@"', str(script), *argv]
    return Command("gazebo", argv, environment, folder)


def prepare(scenario: Scenario, folder: Path) -> list[Command]:
    """Writes what the commands need into the folder."""
    px4, commands = find_px4(scenario), []
    gazebo = scenario.flight.px4.simulator == "gazebo"
    common = {"GZ_IP": LOOPBACK, "GZ_PARTITION": folder.name} if gazebo else {}
    if gazebo:
        commands.append(_gazebo(scenario, px4, folder, common))
    etc = px4.parents[1] / "etc"
    for aircraft in fleet(scenario):
        own = folder / aircraft.name
        (own / "scripts").mkdir(parents=True)
        _start_up_scripts(scenario, aircraft, own / "scripts")
        environment = common | {"PATH": f"{own / 'scripts'}{os.pathsep}{os.environ.get('PATH', os.defpath)}"}
        # Later releases take parameters from the environment instead of px4-rc.params.
        environment |= {
            f"PX4_PARAM_{name}": f"{value:.10g}" for name, value in parameters(scenario, aircraft).items()
        }
        if gazebo:
            environment |= {"PX4_SIM_MODEL": "gz_x500", "PX4_SYS_AUTOSTART": "4001", "PX4_GZ_STANDALONE": "1"}
            environment |= {
                "PX4_GZ_WORLD": _WORLD,
                "PX4_GZ_MODEL_POSE": "{:.3f},{:.3f},0,0,0,0".format(*aircraft.xy),
            }
        else:
            home = place_on_earth(world_origin(scenario), aircraft.xy)
            environment |= {"PX4_SIM_MODEL": "sihsim_quadx", "PX4_SYS_AUTOSTART": "10040"}
            environment |= {"PX4_HOME_LAT": f"{home.lat_deg:.8f}", "PX4_HOME_LON": f"{home.lon_deg:.8f}"}
            environment |= {"PX4_HOME_ALT": f"{home.alt_m:.3f}"}
        argv = [str(px4), "-i", str(aircraft.id), "-d", "-w", str(own)]
        commands.append(
            Command(aircraft.name, argv + [str(etc)] * (etc / "init.d-posix").is_dir(), environment, own)
        )
    return commands
