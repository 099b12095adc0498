"""Reads incidents from bags before format 3, which give them only as the words of `FlightStatus.detail`."""

from latus_ros.protocol.messages import (
    Controller,
    ControlStatus,
    FlightState,
    FlightStatus,
    Incident,
    IncidentKind,
)

_KIND_BY_PREFIX = {
    "crashed: ": IncidentKind.CRASH,
    "a failsafe has it in ": IncidentKind.FAILSAFE,
    "out of service: ": IncidentKind.FAULT,
}


def _incident_in(status: FlightStatus) -> Incident | None:
    for prefix, kind in _KIND_BY_PREFIX.items():
        if status.detail.startswith(prefix):
            return Incident(status.stamp, kind, detail=status.detail.removeprefix(prefix))
    return None


def control_status_from_text(status: FlightStatus, previous: ControlStatus | None) -> ControlStatus:
    """The incidents that a flight status tells of, as a `ControlStatus` that knows only of failsafe control.

    `previous` is what this returned for the aircraft's last status. The words stand for as long as their
    state does, so an incident is new only where they begin.
    """
    incidents = previous.incidents if previous else []
    was_in_failsafe = previous is not None and previous.controller == Controller.FAILSAFE
    in_failsafe = was_in_failsafe and status.state == FlightState.SILENT
    if incident := _incident_in(status):
        in_failsafe = incident.kind == IncidentKind.FAILSAFE
        is_known = was_in_failsafe if in_failsafe else any(one.kind == incident.kind for one in incidents)
        if not is_known:
            incidents = [*incidents, incident]
    controller = Controller.FAILSAFE if in_failsafe else Controller.NOBODY
    return ControlStatus(status.stamp, status.uav, controller, incidents=incidents)
