"""What `latus doctor` checks of an installation. It imports no package that may be missing."""

import os
import shutil
from collections.abc import Callable, Iterator
from typing import NamedTuple

from latus_ros.base.errors import InputError
from latus_ros.install import installation, interfaces
from latus_ros.protocol.discovery_range import ZENOH_NOTE, asks_for_security, uses_zenoh

OK = "ok"
NOTE = "note"
PROBLEM = "PROBLEM"


class Diagnosis(NamedTuple):
    """One line of `latus doctor`. Its verdict is OK, NOTE or PROBLEM."""

    verdict: str
    subject: str
    text: str


def attempt(subject: str, check: Callable[[], object], fine: str, failing: str = PROBLEM) -> Diagnosis:
    """Runs a check, which fails by raising InputError and then gets the verdict `failing`.

    `fine` is the text for a pass, in which {} stands for what the check returned.
    """
    try:
        return Diagnosis(OK, subject, fine.format(check()))
    except InputError as error:
        return Diagnosis(failing, subject, str(error))


def diagnose_ros() -> Iterator[Diagnosis]:
    found = attempt("ROS 2", interfaces.require_ros, os.environ.get("ROS_DISTRO", "from PyPI"))
    yield found
    if found.verdict != OK:
        return
    yield attempt("messages", installation.check_messages, "two nodes can publish them, and meet")
    if uses_zenoh(os.environ):
        yield Diagnosis(NOTE, "Zenoh", ZENOH_NOTE)
    if asks_for_security(os.environ):
        yield attempt("SROS2", installation.check_security, "enforced, with the keystore {}")
    if ros2 := shutil.which("ros2"):
        yield attempt("ros2", lambda: installation.check_ros2(ros2), "{}")
        yield attempt("ros2 bag", installation.check_bag_tools, "has the MCAP plug-in", NOTE)
    else:
        yield Diagnosis(
            NOTE,
            "ros2",
            "not on PATH: use `latus swarm` and `latus call`, or install ROS 2 for `ros2 launch`",
        )


def diagnose_python() -> Diagnosis:
    return attempt("Python", installation.check_packages, "{}")
