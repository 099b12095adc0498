"""Gets an autopilot into OFFBOARD and armed, with a bounded number of tries."""

import math

from latus_ros.flight.autopilot import Autopilot
from latus_ros.flight.px4 import Mode, mode_name

MAX_REFUSALS = 5
_STREAM_FIRST_S = 1.2
"""PX4 accepts OFFBOARD only once setpoints have been arriving for a second."""
_PREFLIGHT_PATIENCE_S = 15.0
"""After this it asks although the checks fail, to hear PX4's reason."""
_PAUSE_S, _GIVE_UP_S = 2.0, 45.0


class Arming:
    """The caller streams setpoints meanwhile. It also serves to take back an aircraft that is flying."""

    def __init__(self, autopilot: Autopilot, now: float) -> None:
        self._autopilot, self._began_at, self._next_at = autopilot, now, now + _STREAM_FIRST_S
        self._allowed_modes = {autopilot.telemetry.mode, Mode.OFFBOARD}
        self._refusals, self._reason = 0, "no answer"
        self.asked_at = -math.inf
        """When it last asked to arm."""
        autopilot.take_refusal()

    @property
    def succeeded(self) -> bool:
        return self._autopilot.telemetry.armed and self._autopilot.telemetry.mode == Mode.OFFBOARD

    def step(self, now: float, complaints: list[str]) -> str:
        """Returns why it has given up, or "" while there is hope. `complaints` is what PX4 has said."""
        autopilot, state = self._autopilot, self._autopilot.telemetry
        if state.mode == Mode.OFFBOARD:
            self._allowed_modes = {Mode.OFFBOARD}
        if state.mode not in self._allowed_modes:
            return f"someone switched it to {mode_name(state.mode)}"
        if refusal := autopilot.take_refusal():
            self._refusals, self._reason, self._next_at = self._refusals + 1, refusal, now + _PAUSE_S
        if now < self._next_at:
            return ""
        if self._refusals >= MAX_REFUSALS or now - self._began_at > _GIVE_UP_S:
            return f"PX4 refused {self._refusals} times: {'; '.join(complaints) or self._reason}"
        if state.armed or state.can_arm or now - self._began_at > _PREFLIGHT_PATIENCE_S:
            if state.mode != Mode.OFFBOARD:
                autopilot.request_offboard()
            else:
                autopilot.request_armed(True)
                self.asked_at = now
        return ""
