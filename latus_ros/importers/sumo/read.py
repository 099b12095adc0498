"""Reads a SUMO scenario as a trace with its roads."""

from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.importers.sumo.roads import roads_near
from latus_ros.importers.sumo.simulate import SumoScenario, simulated_positions
from latus_ros.importers.trace import Trace
from latus_ros.importers.tracks import NO_POSITIONS, read_trace
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.traffic_keys import Traffic


def read_sumo_scenario(path: Path, scenario: Scenario) -> tuple[Trace, str | None]:
    """Runs a .sumocfg for the length of the scenario's run. Returns the trace, and `traffic.roads` for it."""
    sumo = SumoScenario.load(path)
    warm_up_s = scenario.traffic.sumo_warm_up_s
    duration_s = scenario.run.slots * scenario.system.slot_s
    with simulated_positions(sumo, warm_up_s, duration_s) as output:
        try:
            trace = read_trace(output, scenario.model_copy(update={"traffic": Traffic(coordinates="metres")}))
        except InputError as error:
            cause = str(error).removeprefix(f"{output}: ")
            if cause != NO_POSITIONS:
                raise InputError(f"{path}: in SUMO's output: {cause}") from None
            first_s = sumo.seconds("begin", 0.0) + warm_up_s
            raise InputError(
                f"{path}: SUMO has no vehicle on the road from {first_s:g} to {first_s + duration_s:g} s; "
                "choose when the run begins with --set traffic.sumo_warm_up_s=SECONDS"
            ) from None
    trace.report.path = path
    trace.report.format = f"simulated by SUMO from {trace.start_s:g} s"
    return trace, roads_near(sumo.files("net-file"), trace.xy)
