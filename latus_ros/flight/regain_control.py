"""Takes a flying aircraft back when the operator asks, and never from a failsafe that is still running.

An autopilot may end any failsafe when it is told a mode, so one that is in a failsafe is told none. It is
only sent setpoints again: if their loss was the only cause, it ends the failsafe by itself.
"""

from latus_ros.flight.autopilot import Autopilot
from latus_ros.flight.telemetry import Activity, Telemetry

_TIMEOUT_S = 6.0


def why_not_take_back(telemetry: Telemetry, by_name: bool) -> str | None:
    """Returns why the aircraft must be left alone, or None if taking it back may be tried.

    `by_name` says that the operator named this aircraft, rather than calling to the whole swarm.
    """
    if not telemetry.armed or telemetry.on_ground:
        return "it is on the ground"
    if telemetry.motors_cut:
        return "its kill switch is on"
    if telemetry.in_failsafe and telemetry.activity != Activity.HOLDING:
        return f"its failsafe is still active, in {telemetry.mode_name}"
    if telemetry.activity in (Activity.LANDING, Activity.RETURNING):
        return f"it is on its way down, in {telemetry.mode_name}"
    pilot_has_it = not telemetry.in_failsafe and not telemetry.follows_setpoints
    if pilot_has_it and not by_name:
        return "its pilot has it, so it is taken only by name"
    return None


class RegainControl:
    """One attempt to take an aircraft back. It ends if anyone else changes the mode meanwhile."""

    def __init__(self, autopilot: Autopilot, now: float) -> None:
        self._autopilot = autopilot
        self._telemetry = autopilot.telemetry
        self._began_at = now
        self._first_mode = self._telemetry.mode_name
        self._began_in_failsafe = self._telemetry.in_failsafe

    @property
    def succeeded(self) -> bool:
        telemetry = self._telemetry
        return self._autopilot.has_just_reported and telemetry.follows_setpoints and not telemetry.in_failsafe

    def step(self, now: float) -> str | None:
        """Returns why the attempt failed, or None while it is still being tried."""
        telemetry = self._telemetry
        waited_s = now - self._began_at
        if telemetry.mode_name != self._first_mode or telemetry.in_failsafe != self._began_in_failsafe:
            return f"it has changed to {telemetry.mode_name} meanwhile"
        if waited_s > _TIMEOUT_S and telemetry.in_failsafe:
            return "its failsafe is still active; its pilot can end that by changing the mode"
        if waited_s > _TIMEOUT_S:
            return f"{self._autopilot.name} did not go back to following setpoints"
        self._autopilot.send_standstill()
        if not telemetry.in_failsafe and waited_s > self._autopilot.setpoints_first_s:
            self._autopilot.request_following()
        return None
