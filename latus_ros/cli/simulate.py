"""latus simulate"""

from argparse import Namespace
from typing import Any

from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.bags.folder import claim_folder
from latus_ros.cli.output import print_json, stdout_reserved, tell
from latus_ros.display.figures_text import figures_text, overload_warning
from latus_ros.display.status_line import StatusLine
from latus_ros.protocol import messages as m
from latus_ros.protocol.topics import Topic
from latus_ros.scenario.options import scenario_from_options
from latus_ros.traffic.workload import load_workload


def run(arguments: Namespace) -> int:
    """Simulates the scenario and prints its figures, even if the run is interrupted."""
    workload = load_workload(scenario_from_options(vars(arguments), arguments.set))
    tell(workload.notes)
    status = StatusLine(workload.scenario.run.slots, "slots")
    said = set[str]()

    def watch(_: Topic[Any], message: Any, /) -> None:
        if isinstance(message, m.MissionStatus):
            status.show_run(simulation.summary)
        elif isinstance(message, m.Event) and (text := f"{message.source}: {message.text}") not in said:
            said.add(text)
            status.say(text)

    with stdout_reserved():
        simulation = SimulatedRun(workload, watch)
    folder = arguments.bag and claim_folder(arguments.bag)
    try:
        with status, stdout_reserved():
            if folder:
                simulation.record(folder)
            else:
                simulation.run()
    finally:
        figures = simulation.summary.figures() | {"bag": folder and str(folder)}
        if figures["slots"] and arguments.json:
            tell([f"overloaded: {warning}"] if (warning := overload_warning(figures)) else [])
            print_json(figures)
        elif figures["slots"]:
            print(figures_text(figures))
    return 0
