"""Gives the summary and the report of a flight whose monitor was lost, from the bag that it left."""

import json
import signal
import sys
from pathlib import Path

from latus_ros.analysis.summary import Summary
from latus_ros.bags.recording import Recording
from latus_ros.base.errors import InputError
from latus_ros.base.streams import survive_failed_writes
from latus_ros.display.figures_text import figures_text
from latus_ros.display.monitor import with_report


def recover_summary(bag: Path, as_json: bool) -> None:
    recording = Recording(bag, is_own=True)
    summary = Summary(recording.scenario)
    for topic, message, _ in recording.messages():
        summary(topic, message)
    figures = summary.figures()
    lost = "the monitor was lost, so these figures end where its bag does"
    figures = with_report(figures | {"failure": "; ".join(filter(None, (figures["failure"], lost)))}, bag)
    print(json.dumps(figures) if as_json else figures_text(figures))


if __name__ == "__main__":
    survive_failed_writes()
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})
    try:
        recover_summary(Path(sys.argv[1]), "--json" in sys.argv[2:])
    except InputError as error:
        print(f"latus: no summary: {error}", file=sys.stderr)
    sys.exit(1)
