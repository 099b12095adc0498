"""`latus costs`: saves what a recorded flight learned of each kind's cost."""

from argparse import Namespace

from latus_ros.bags.recording import Recording
from latus_ros.base.errors import InputError
from latus_ros.base.files import write_whole
from latus_ros.cli.output import tell
from latus_ros.model.numbering import uav_name
from latus_ros.protocol.messages import WorkStatus
from latus_ros.service.work.costs_file import CostAverages


def run(arguments: Namespace) -> int:
    """Writes the costs file, and prints a line for each aircraft and kind."""
    if arguments.out.suffix.lower() != ".json":
        raise InputError(f"{arguments.out}: a costs file's name must end in .json")
    recording = Recording(arguments.bag, arguments.namespace)
    averages = CostAverages()
    for _, status, _ in recording.messages({WorkStatus}):
        averages.add(status)
    tell(recording.notes)
    if not averages.rows():
        raise InputError(f"{arguments.bag}: no function finished a task in it, so it has no costs")
    write_whole(arguments.out, averages.file_text())
    for row in averages.rows():
        time_ms = 1e3 * (row["fixed_s"] + row["per_byte_s"] * row["payload_bytes"])
        print(
            f"{uav_name(row['uav'])} {row['kind'] or 'service.function'}: {time_ms:.1f} ms "
            f"for {row['payload_bytes']:,.0f} bytes, from {row['samples']} tasks"
        )
    return 0
