"""Gets an autopilot on the ground into OFFBOARD and armed, with a bounded number of tries."""

import math

from latus_ros.flight.px4.autopilot import HEARTBEAT_LAG_S, Autopilot
from latus_ros.flight.px4.definitions import Mode, mode_name

MAX_REFUSALS = 5
START_LASTS_S = 10.0
"""A real aircraft that has not armed this long after the operator's start never will."""
START_EXPIRED = f"the start expired after {START_LASTS_S:g} s"
STREAM_FIRST_S = 1.2
"""PX4 accepts OFFBOARD only once setpoints have been arriving for a second."""
_SIMULATOR_BOOTS_IN_S = 15.0
"""After this it asks although the checks fail, to hear PX4's reason."""
_SIMULATOR_GIVEN_UP_S = 45.0


class Arming:
    """A simulator is waited for and asked again. A real aircraft is not: someone may be mending it."""

    def __init__(self, autopilot: Autopilot, now: float, real_start_at: float | None) -> None:
        self._autopilot = autopilot
        self._state = autopilot.telemetry
        self._began_at = now
        self._is_real = real_start_at is not None
        self._expires_at = (
            now + _SIMULATOR_GIVEN_UP_S if real_start_at is None else real_start_at + START_LASTS_S
        )
        self._allowed_modes = {self._state.mode, Mode.OFFBOARD}
        self._refusals = 0
        self._reason = "no answer"
        self._asked_to_arm_at = -math.inf
        autopilot.take_refusal()

    @property
    def succeeded(self) -> bool:
        return self._state.armed and self._state.mode == Mode.OFFBOARD

    @property
    def answer_due_at(self) -> float:
        """Until then it may have armed without our having heard."""
        return self._asked_to_arm_at + HEARTBEAT_LAG_S + self._autopilot.round_trip_s

    def step(self, now: float, held: bool, unfit: str, complaints: list[str]) -> str:
        """Returns why it has given up, or "" while there is hope. `complaints` is what PX4 has said."""
        self._autopilot.send_standstill()
        if refusal := self._autopilot.take_refusal():
            self._refusals += 1
            self._reason = refusal
        if self._state.mode == Mode.OFFBOARD:
            self._allowed_modes = {Mode.OFFBOARD}
        if self._state.mode not in self._allowed_modes:
            return f"someone switched it to {mode_name(self._state.mode)}"
        if now < self.answer_due_at or not self._autopilot.has_just_reported:
            return ""
        if self._is_real and now > self._expires_at:
            return START_EXPIRED
        if unfit and not self._refusals:
            return unfit
        if self._refusals >= (1 if self._is_real else MAX_REFUSALS) or now > self._expires_at:
            times = "" if self._refusals == 1 else f" {self._refusals} times"
            return f"PX4 refused{times}: {'; '.join(complaints) or self._reason}"
        if not held and self._is_worth_asking(now):
            self._ask(now)
        return ""

    def _is_worth_asking(self, now: float) -> bool:
        waited_s = now - self._began_at
        has_booted = self._is_real or self._state.can_arm or waited_s > _SIMULATOR_BOOTS_IN_S
        return has_booted and waited_s >= STREAM_FIRST_S

    def _ask(self, now: float) -> None:
        if self._state.mode != Mode.OFFBOARD:
            self._autopilot.request_offboard()
        elif self._autopilot.request_armed(True):
            self._asked_to_arm_at = now
