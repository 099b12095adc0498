"""`latus tasks`: writes a row for each task of a bag or a simulation."""

from argparse import Namespace
from pathlib import Path

from latus_ros.analysis.task_table import COLUMNS, recorded_tasks, simulated_tasks
from latus_ros.bags.recording import Recording
from latus_ros.base.errors import InputError
from latus_ros.cli.output import stdout_reserved, tell
from latus_ros.scenario.options import NUMBER_OPTIONS, TEXT_OPTIONS, scenario_from_options
from latus_ros.studies.task_files import check_task_file, refuse_overwriting_inputs, task_file
from latus_ros.traffic.workload import load_workload

_BAG_SUFFIXES = (".mcap", ".db3", ".zstd")


def _is_bag(path: Path) -> bool:
    return path.is_dir() or path.suffix in _BAG_SUFFIXES or path.name == "metadata.yaml"


def _write_recorded(arguments: Namespace) -> None:
    for option in (*NUMBER_OPTIONS, *TEXT_OPTIONS, "columns", "set"):
        if vars(arguments).get(option):
            raise InputError(f"--{option.replace('_', '-')} is for a simulation, and cannot change a bag")
    recording = Recording(Path(arguments.scenario), arguments.namespace)
    with task_file(arguments.out, COLUMNS) as write_row:
        recorded_tasks(recording, write_row)
    tell(recording.notes)


def _write_simulated(arguments: Namespace) -> None:
    scenario = scenario_from_options(vars(arguments), arguments.set)
    if arguments.namespace:
        raise InputError("--namespace is for a bag, and a simulation has none")
    refuse_overwriting_inputs(arguments.out, scenario)
    workload = load_workload(scenario)
    tell(workload.notes)
    with stdout_reserved(), task_file(arguments.out, COLUMNS) as write_row:
        simulated_tasks(workload, write_row)


def run(arguments: Namespace) -> int:
    """Writes the table, and prints its path."""
    check_task_file(arguments.out)
    if arguments.scenario and _is_bag(Path(arguments.scenario)):
        _write_recorded(arguments)
    else:
        _write_simulated(arguments)
    print(arguments.out)
    return 0
