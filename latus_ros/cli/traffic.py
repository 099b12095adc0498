"""`latus traffic`: shows how a file of tracks or tasks is read."""

from argparse import Namespace
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.cli.output import print_columns, print_json, tell
from latus_ros.importers.columns.read_samples import holds_tasks
from latus_ros.importers.description import description, description_in_words
from latus_ros.importers.sumo.simulate import is_sumo_config
from latus_ros.scenario.options import scenario_from_options
from latus_ros.traffic.workload import read_files


def run(arguments: Namespace) -> int:
    options = vars(arguments)
    if not (options["traffic"] or options["tasks"]):
        raise InputError("traffic: give a FILE of tracks or tasks")
    scenario = scenario_from_options(options, arguments.set)
    path = scenario.traffic.file
    may_be_tasks = path and not scenario.traffic.tasks_file and not is_sumo_config(Path(path))
    if path and may_be_tasks and holds_tasks(Path(path), scenario.traffic):
        scenario = scenario.updated({"traffic.file": None, "traffic.tasks_file": path})
    _, trace, task_file = read_files(scenario)
    files = [file for file in (trace, task_file) if file]
    if arguments.plot:
        from latus_ros.display.traffic_picture import draw_traffic

        draw_traffic(trace, task_file, arguments.plot)
    if arguments.json:
        beside = {"tasks_file": description(task_file)} if trace and task_file else {}
        print_json(description(files[0]) | beside)
    else:
        for file in files:
            print_columns(description_in_words(file))
    tell(warning for file in files for warning in file.notes()[1:])
    return 0
