"""Arms an aircraft on the ground, with a bounded number of tries."""

import math

from latus_ros.flight.autopilot import Autopilot

MAX_REFUSALS = 5
"""From a simulator. A real aircraft is asked only once."""
START_LASTS_S = 10.0
"""After the operator's start, a real aircraft has this long to arm. One that does not stays on the ground."""
START_EXPIRED = f"the start expired after {START_LASTS_S:g} s"
_SIMULATOR_BOOT_S = 15.0
"""After this long a simulator is asked to arm although its checks fail, so that it gives its reason."""
_SIMULATOR_TIMEOUT_S = 45.0


class Arming:
    """One attempt to get an autopilot armed and following setpoints.

    A simulator is waited for and asked again. A real aircraft is not, since someone may be working on it.
    """

    def __init__(self, autopilot: Autopilot, now: float, *, is_real: bool, started_at: float) -> None:
        """`started_at` is the earliest time at which the operator can have given the start."""
        self._autopilot = autopilot
        self._telemetry = autopilot.telemetry
        self._began_at = now
        self._is_real = is_real
        self._expires_at = started_at + START_LASTS_S if is_real else now + _SIMULATOR_TIMEOUT_S
        self._max_refusals = 1 if is_real else MAX_REFUSALS
        self._first_mode = self._telemetry.mode_name
        self._has_followed_setpoints = False
        self._refusals = 0
        self._last_refusal = "no answer"
        self._asked_to_arm_at = -math.inf
        autopilot.take_refusal()  # One from before this attempt does not count.

    @property
    def succeeded(self) -> bool:
        return self._telemetry.armed and self._telemetry.follows_setpoints

    @property
    def answer_due_at(self) -> float:
        """Until this time, the aircraft may have armed without the link having heard of it."""
        return self._asked_to_arm_at + self._autopilot.heartbeat_lag_s + self._autopilot.round_trip_s

    def step(self, now: float, *, held: bool, unfit: str | None, warnings: list[str]) -> str | None:
        """Returns why arming failed, or None while it is still being tried.

        While `held`, nothing is asked of the autopilot. `unfit` is why the preflight refuses the aircraft.
        `warnings` are the autopilot's own texts, which explain a refusal.
        """
        self._autopilot.send_standstill()
        if refusal := self._autopilot.take_refusal():
            self._refusals += 1
            self._last_refusal = refusal
        if self._telemetry.follows_setpoints:
            self._has_followed_setpoints = True
        elif self._has_followed_setpoints or self._telemetry.mode_name != self._first_mode:
            return f"someone switched it to {self._telemetry.mode_name}"
        if now < self.answer_due_at or not self._autopilot.has_just_reported:
            return None
        has_expired = now > self._expires_at
        if self._is_real and has_expired:
            return START_EXPIRED
        if unfit and not self._refusals:
            return unfit
        if self._refusals >= self._max_refusals or has_expired:
            times = "" if self._refusals == 1 else f" {self._refusals} times"
            return f"{self._autopilot.name} refused{times}: {'; '.join(warnings) or self._last_refusal}"
        if not held and self._is_ready_to_ask(now):
            self._ask(now)
        return None

    def _is_ready_to_ask(self, now: float) -> bool:
        waited_s = now - self._began_at
        has_booted = self._is_real or self._telemetry.can_arm or waited_s > _SIMULATOR_BOOT_S
        return has_booted and waited_s >= self._autopilot.setpoints_first_s

    def _ask(self, now: float) -> None:
        if not self._telemetry.follows_setpoints:
            self._autopilot.request_following()
        elif self._autopilot.request_armed(True):
            self._asked_to_arm_at = now
