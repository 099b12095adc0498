"""`latus autopilot`: a built-in autopilot in place of a real one, until Ctrl-C."""

import contextlib
import signal
from argparse import Namespace

from latus_ros.cli.output import tell
from latus_ros.scenario.options import scenario_from_options
from latus_ros.simulators.rehearsal.autopilots import Rehearsal
from latus_ros.traffic.workload import load_workload


def run(arguments: Namespace) -> int:
    # The traffic file may decide the area, and so where the aircraft stand.
    scenario = load_workload(scenario_from_options(vars(arguments), arguments.set)).scenario
    names = [name.strip() for name in arguments.aircraft.split(",")]
    rehearsal = Rehearsal(scenario, names, arguments.url)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.closing(rehearsal), contextlib.suppress(KeyboardInterrupt):
        rehearsal.run(lambda text: tell([text]))
    return 0
