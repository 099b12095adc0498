"""The result of a preflight check."""

from collections.abc import Iterable
from dataclasses import dataclass

from latus_ros.protocol.messages import Level


@dataclass(frozen=True)
class Finding:
    """One thing that a preflight check has found."""

    check: str
    """The check's name, by which `flight.waive` may name it."""
    level: Level
    """ERROR refuses the start."""
    text: str


def refusal(findings: Iterable[Finding]) -> str | None:
    """Returns the findings that refuse the start as one text, or None if there are none."""
    return "; ".join(finding.text for finding in findings if finding.level == Level.ERROR) or None
