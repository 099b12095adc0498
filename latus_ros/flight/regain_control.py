"""Takes a flying aircraft back at the operator's word, and never from a failsafe that is still running.

PX4 ends any failsafe when it is told a mode, so one that is in a failsafe is told none. It is only sent
setpoints again: if their loss was the only cause, PX4 ends the failsafe by itself.
"""

from latus_ros.flight.arming import STREAM_FIRST_S
from latus_ros.flight.px4.autopilot import Autopilot
from latus_ros.flight.px4.definitions import Mode, mode_name
from latus_ros.flight.px4.telemetry import Telemetry

_PATIENCE_S = 6.0


def why_not_take_back(state: Telemetry, by_name: bool) -> str:
    """Empty if it may be tried."""
    if not state.armed or state.on_ground:
        return "it is on the ground"
    if state.motors_cut:
        return "its kill switch is on"
    if state.in_failsafe and state.mode != Mode.HOLD:
        return f"its failsafe is still active, in {mode_name(state.mode)}"
    if state.mode in (Mode.LAND, Mode.RETURN):
        return f"it is on its way down, in {mode_name(state.mode)}"
    has_a_pilot = not state.in_failsafe and state.mode != Mode.OFFBOARD
    if has_a_pilot and not by_name:
        return "its pilot has it, so it is taken only by name"
    return ""


class RegainControl:
    def __init__(self, autopilot: Autopilot, now: float) -> None:
        self._autopilot = autopilot
        self._state = autopilot.telemetry
        self._began_at = now
        self._found_in = (self._state.mode, self._state.in_failsafe)

    @property
    def succeeded(self) -> bool:
        state = self._state
        return self._autopilot.has_just_reported and state.mode == Mode.OFFBOARD and not state.in_failsafe

    def step(self, now: float) -> str:
        """Returns why it has given up, or "" while there is hope."""
        state, waited_s = self._state, now - self._began_at
        if (state.mode, state.in_failsafe) != self._found_in:
            return f"it has changed to {mode_name(state.mode)} meanwhile"
        if waited_s > _PATIENCE_S:
            return "its failsafe is still active" if state.in_failsafe else "PX4 did not go back to OFFBOARD"
        self._autopilot.send_standstill()
        if not state.in_failsafe and waited_s > STREAM_FIRST_S:
            self._autopilot.request_offboard()
        return ""
