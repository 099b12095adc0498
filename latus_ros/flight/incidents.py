"""Crashes, failsafes and faults: how a flight status tells of them, and a count for a whole run."""

from latus_ros.model.numbering import uav_name
from latus_ros.protocol.messages import FlightState, FlightStatus

CRASHED = "crashed: "
FAILSAFE = "a failsafe has it in "
FAULT = "out of service: "
"""How `FlightStatus.detail` begins. Bags hold these words, so they cannot change."""


def has_crashed(status: FlightStatus) -> bool:
    return status.detail.startswith(CRASHED)


def is_in_failsafe(status: FlightStatus) -> bool:
    return status.detail.startswith(FAILSAFE)


class Incidents:
    def __init__(self) -> None:
        self.crashed: set[int] = set()
        self.failsafes = 0
        self._in_failsafe: set[int] = set()
        self._faulty: set[int] = set()

    def add(self, status: FlightStatus) -> str:
        """Returns words for an incident that is new, or ""."""
        uav = status.uav
        if has_crashed(status) and uav not in self.crashed:
            self.crashed.add(uav)
            return f"{uav_name(uav)} {status.detail}"
        if status.detail.startswith(FAULT) and uav not in self._faulty:
            self._faulty.add(uav)
            return f"{uav_name(uav)} went {status.detail}"
        if is_in_failsafe(status) and uav not in self._in_failsafe:
            self._in_failsafe.add(uav)
            self.failsafes += 1
            return f"{uav_name(uav)} had a failsafe"
        if not is_in_failsafe(status) and status.state != FlightState.SILENT:
            self._in_failsafe.discard(uav)
        return ""
