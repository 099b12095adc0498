"""latus replay"""

from argparse import Namespace

from latus_ros.analysis.replay import replay
from latus_ros.analysis.what_if import what_if
from latus_ros.bags.recording import Recording
from latus_ros.cli.output import print_json, stdout_reserved, tell
from latus_ros.display.figures_text import figures_text
from latus_ros.display.status_line import percent_progress


def run(arguments: Namespace) -> int:
    if arguments.watch is not None:
        from latus_ros.cli.watch import replay_watched

        return replay_watched(arguments)
    recording = Recording(arguments.bag, arguments.namespace)
    recording.name_again(arguments.set, arguments.policy)
    notes: list[str] = []
    recorded_policy = recording.scenario.planner.policy
    policy = arguments.policy or recorded_policy
    is_exact = policy.lower() == recorded_policy.lower()
    with percent_progress() as recording.progress, stdout_reserved():
        if is_exact:
            figures, notes = replay(recording)
        else:
            figures = what_if(recording, policy)
            notes = recording.withheld_notes
    tell(recording.notes + notes)
    if arguments.json:
        print_json(figures)
    elif is_exact:
        print(figures_text(figures))
    else:
        runs = {
            "recorded": figures["original"],
            "simulated": figures.get("original_simulated"),
            "what if": figures,
        }
        print(
            figures_text(*(run | {"policy": f"{run['policy']}, {how}"} for how, run in runs.items() if run))
        )
    return 0
