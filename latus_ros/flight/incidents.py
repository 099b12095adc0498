"""Crashes, failsafes and faults: how a link records them, and how its listeners count each one once."""

from collections import deque

from latus_ros.flight.legacy_incidents import control_status_from_text
from latus_ros.flight.telemetry import Telemetry
from latus_ros.model.numbering import uav_name
from latus_ros.protocol.messages import Controller, ControlStatus, FlightStatus, Incident, IncidentKind

_REPEATED_INCIDENTS = 20
"""How many of the latest each message repeats, for a listener that missed some."""


def describe(uav: int, incident: Incident) -> str:
    """The words for an incident in a run's failure."""
    if incident.kind == IncidentKind.CRASH:
        return f"{uav_name(uav)} crashed: {incident.detail}"
    if incident.kind == IncidentKind.FAULT:
        return f"{uav_name(uav)} went out of service: {incident.detail}"
    return f"{uav_name(uav)} had a failsafe"


class IncidentRecorder:
    """The incidents that one link has seen."""

    def __init__(self, telemetry: Telemetry) -> None:
        self._telemetry = telemetry
        self._failsafes = 0
        self.latest: deque[Incident] = deque(maxlen=_REPEATED_INCIDENTS)

    def record(self, now: float, kind: IncidentKind, detail: str) -> None:
        self.latest.append(Incident(now, kind, detail=detail))

    def record_failsafes(self, now: float) -> None:
        """Records a failsafe that the autopilot has counted. One a tick, so that their stamps differ."""
        telemetry = self._telemetry
        if self._failsafes == telemetry.failsafe_count:
            return
        already_active = self._failsafes == 0 and telemetry.first_heard_in_failsafe
        detail = telemetry.mode_name if telemetry.in_failsafe else ""
        self.latest.append(Incident(now, IncidentKind.FAILSAFE, already_active, detail))
        self._failsafes += 1


class IncidentLog:
    """Every aircraft's incidents, each once, however often messages repeat them or a link restarts."""

    def __init__(self) -> None:
        self.entries: list[tuple[int, Incident]] = []
        """Each with its aircraft's number, in the order in which they were heard of."""
        self.crashed: set[int] = set()
        self.latest: dict[int, ControlStatus] = {}
        self._seen: set[tuple[int, int, float]] = set()
        self._in_failsafe: set[int] = set()

    def add(self, status: ControlStatus) -> None:
        for incident in status.incidents:
            key = (status.uav, incident.kind, incident.stamp)
            if key not in self._seen and not self._is_known_from_earlier_link(status.uav, incident):
                self.entries.append((status.uav, incident))
                if incident.kind == IncidentKind.CRASH:
                    self.crashed.add(status.uav)
            self._seen.add(key)
        self.latest[status.uav] = status
        # A restarted link says NOBODY until it has heard its autopilot.
        if status.controller == Controller.FAILSAFE:
            self._in_failsafe.add(status.uav)
        elif status.controller != Controller.NOBODY:
            self._in_failsafe.discard(status.uav)

    def _is_known_from_earlier_link(self, uav: int, incident: Incident) -> bool:
        if incident.kind == IncidentKind.CRASH:
            return uav in self.crashed
        return incident.already_active and uav in self._in_failsafe


class Incidents:
    """The incidents of a whole run, from live messages or from a bag of any release.

    An aircraft that has sent no `ControlStatus`, as in bags before format 3, is judged by its flight status.
    """

    def __init__(self) -> None:
        self._typed = IncidentLog()
        self._from_text = IncidentLog()

    def add(self, status: ControlStatus | FlightStatus) -> None:
        if isinstance(status, ControlStatus):
            self._typed.add(status)
        elif status.uav not in self._typed.latest:
            previous = self._from_text.latest.get(status.uav)
            self._from_text.add(control_status_from_text(status, previous))

    @property
    def entries(self) -> list[tuple[int, Incident]]:
        """Each incident with its aircraft's number, oldest first."""
        from_text = [entry for entry in self._from_text.entries if entry[0] not in self._typed.latest]
        return sorted(self._typed.entries + from_text, key=lambda entry: entry[1].stamp)

    @property
    def crashed(self) -> set[int]:
        return {uav for uav, incident in self.entries if incident.kind == IncidentKind.CRASH}

    @property
    def failsafes(self) -> int:
        return sum(incident.kind == IncidentKind.FAILSAFE for _, incident in self.entries)
