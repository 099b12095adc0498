"""latus report"""

from argparse import Namespace

from latus_ros.bags.folder import REPORT_NAME
from latus_ros.bags.recording import Recording
from latus_ros.base.errors import InputError
from latus_ros.cli.output import tell
from latus_ros.display.report import write_report
from latus_ros.display.status_line import percent_progress


def run(arguments: Namespace) -> int:
    """Writes a bag's report, and prints its path."""
    bag = arguments.bag
    recording = Recording(bag, arguments.namespace)
    page = arguments.out or (bag / REPORT_NAME if bag.is_dir() else bag.with_name(f"{bag.name}.html"))
    if page.exists() and page.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{page}: already exists and is no HTML page; choose another --out")
    with percent_progress() as recording.progress:
        write_report(recording, page)
    tell(recording.notes)
    print(page)
    return 0
