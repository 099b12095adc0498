"""The commands that start the user's PX4 for each aircraft, under SIH or Gazebo."""

import os
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.flight.frames import place_on_earth
from latus_ros.flight.mavlink.ports import LOOPBACK
from latus_ros.flight.px4.definitions import simulator_ports
from latus_ros.scenario.area_keys import Origin
from latus_ros.scenario.fleet import Aircraft, fleet, world_origin
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.px4.clock import TICK_S
from latus_ros.simulators.px4.gazebo import PACKAGES_URL, Gazebo, find_gazebo
from latus_ros.simulators.px4.parameters import READ_BACK_SCRIPT, Setting, setting_script, settings_for
from latus_ros.simulators.px4.processes import Command
from latus_ros.simulators.px4.world_file import WORLD_NAME, world_sdf

_SIH_QUADROTOR = 10040
# The simulator runs at a lower priority than the nodes, so that it slows the clock and delays no task.
_PX4_NICENESS = 5
_GAZEBO_NICENESS = 10
TIME_THREADS = {"sih": ("sih",), "gazebo": ("mavlink_if2", "mavlink_rcv_if2")}
"""PX4's threads that let time advance: SIH's own, or those of the MAVLink channel that reports it."""


@dataclass(frozen=True)
class Commands:
    """The processes of one run. All but `autopilots` are None under SIH."""

    autopilots: list[Command]
    """By the aircraft's number."""
    gazebo: Command | None = None
    gazebo_probe: Command | None = None
    """Ends once Gazebo's clock runs. PX4 would wait only ten seconds for that."""
    window: Command | None = None


def find_px4(scenario: Scenario) -> Path:
    """Returns the PX4 program that the scenario names or PATH holds, or raises InputError."""
    settings = scenario.flight.px4
    if settings.binary:
        names = [settings.binary]
    elif settings.simulator == "gazebo":
        names = ["px4-gazebo", "px4"]
    else:
        names = ["px4"]
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        raise InputError(
            f"PX4 was not found as {names[-1]!r}: install it ({PACKAGES_URL}), or name it with --px4 or px4:="
        )
    return Path(found).resolve()


def check_simulator(scenario: Scenario) -> str:
    """Describes the PX4 and simulator that would be used, or raises InputError for what is missing."""
    px4 = find_px4(scenario)
    settings = scenario.flight.px4
    if settings.simulator == "sih":
        return f"{px4}, in SIH"
    gazebo = find_gazebo(settings, px4)
    world_sdf(scenario, gazebo)
    found = f"{px4}, in Gazebo Sim {gazebo.version} with {gazebo.model} as airframe {gazebo.airframe}"
    return found + (f", in {gazebo.world}" if gazebo.world else "")


def clock_port(scenario: Scenario, uav: int) -> int:
    """Returns PX4's UDP port for the MAVLink channel on which it reports its time."""
    return scenario.flight.base_port + 4330 + uav


def simulator_script(settings: Sequence[Setting]) -> str:
    """Returns a px4-rc.simulator that makes the settings and then runs PX4's own script of that name.

    Every release runs it after the airframe's defaults and before any module starts. Neither px4-rc.params
    nor the PX4_PARAM_ variables do that in all releases.
    """
    return setting_script(settings) + '. "${R}etc/init.d-posix/px4-rc.simulator"\n'


def _write_start_up_scripts(scenario: Scenario, aircraft: Aircraft, pacer_port: int, folder: Path) -> None:
    """Writes two scripts that PX4's rcS looks for on PATH before it takes its own.

    px4-rc.mavlink runs once the modules have started. It reads the parameters back before it opens the
    channels, so the read-back is complete by the time that PX4 is heard.
    """
    (folder / "px4-rc.simulator").write_text(simulator_script(settings_for(scenario, aircraft)))
    base_port = scenario.flight.base_port
    link_port, own_port = simulator_ports(base_port, aircraft.id)
    own_clock_port = clock_port(scenario, aircraft.id)
    (folder / "px4-rc.mavlink").write_text(
        f"{READ_BACK_SCRIPT}"
        f"mavlink start -x -u {own_port} -r 4000000 -m minimal -t {LOOPBACK} -o {link_port}\n"
        f"mavlink stream -r 5 -s SYS_STATUS -u {own_port}\n"
        f"mavlink stream -r 5 -s EXTENDED_SYS_STATE -u {own_port}\n"
        f"mavlink start -x -u {base_port + 4030 + aircraft.id} -r 4000000 -t {LOOPBACK} -o {base_port + 10}\n"
        f"mavlink start -u {own_clock_port} -r 4000000 -m custom -t {LOOPBACK} -o {pacer_port}\n"
        f"mavlink stream -r {1 / TICK_S:g} -s TIMESYNC -u {own_clock_port}\n"
    )


def sih_environment(home: Origin) -> dict[str, str]:
    """Returns the variables with which PX4 starts SIH's quadrotor at `home`."""
    return {
        "PX4_SIM_MODEL": "sihsim_quadx",
        "PX4_SYS_AUTOSTART": str(_SIH_QUADROTOR),
        "PX4_HOME_LAT": f"{home.lat_deg:.8f}",
        "PX4_HOME_LON": f"{home.lon_deg:.8f}",
        "PX4_HOME_ALT": f"{home.alt_m:.3f}",
    }


def _gazebo_environment(gazebo: Gazebo, aircraft: Aircraft) -> dict[str, str]:
    return {
        "PX4_SIM_MODEL": f"gz_{gazebo.model.parent.name}",
        "PX4_SYS_AUTOSTART": str(gazebo.airframe),
        "PX4_GZ_STANDALONE": "1",
        "PX4_GZ_WORLD": WORLD_NAME,
        "PX4_GZ_MODEL_NAME": aircraft.name,
    }


def _autopilot_command(
    scenario: Scenario, aircraft: Aircraft, pacer_port: int, variables: dict[str, str], parent: Path
) -> Command:
    """Prepares one PX4's working directory under `parent`, and returns its command."""
    px4 = find_px4(scenario)
    folder = parent / aircraft.name
    scripts = folder / "scripts"
    scripts.mkdir(parents=True)
    _write_start_up_scripts(scenario, aircraft, pacer_port, scripts)
    environment = variables | {"PATH": f"{scripts}{os.pathsep}{os.environ.get('PATH', os.defpath)}"}
    argv = [str(px4), "-i", str(aircraft.id), "-d", "-w", str(folder)]
    if (px4.parents[1] / "etc" / "init.d-posix").is_dir():
        argv.append(str(px4.parents[1] / "etc"))
    log = folder / f"{aircraft.name}_px4.log"
    return Command(f"{aircraft.name}'s PX4", argv, environment, log=log, niceness=_PX4_NICENESS)


def prepare(scenario: Scenario, folder: Path, pacer_ports: Mapping[int, int]) -> Commands:
    """Writes the scripts and the world file into `folder`, and returns the commands that use them.

    `pacer_ports` holds, for each aircraft, the UDP port to which its PX4 reports its time.
    """
    settings = scenario.flight.px4
    gazebo = find_gazebo(settings, find_px4(scenario)) if settings.simulator == "gazebo" else None
    # A partition keeps this Gazebo apart from any other on the computer.
    transport = {"GZ_IP": LOOPBACK, "GZ_PARTITION": os.environ.get("GZ_PARTITION") or folder.name}
    autopilots = []
    for aircraft in fleet(scenario):
        if gazebo:
            variables = transport | _gazebo_environment(gazebo, aircraft)
        else:
            variables = sih_environment(place_on_earth(world_origin(scenario), aircraft.xy))
        autopilots.append(_autopilot_command(scenario, aircraft, pacer_ports[aircraft.id], variables, folder))
    if not gazebo:
        return Commands(autopilots)
    world = folder / f"{WORLD_NAME}.sdf"
    environment = transport | gazebo.environment
    world.write_text(world_sdf(scenario, gazebo), encoding="utf-8")
    server = ["gz", "sim", "--verbose=2", "-r", "-s", str(world)]
    listener = ["gz", "topic", "-e", "-n", "5", "-t", f"/world/{WORLD_NAME}/clock"]
    viewer = ["gz", "sim", "-g"]
    window = Command(
        "Gazebo's window", viewer, environment, log=folder / "gazebo_window.log", niceness=_GAZEBO_NICENESS
    )
    return Commands(
        autopilots,
        gazebo=Command("Gazebo", server, environment, log=folder / "gazebo.log", niceness=_GAZEBO_NICENESS),
        gazebo_probe=Command("`gz topic`", listener, environment, log=folder / "gz_topic.log"),
        window=window if settings.gui else None,
    )
