"""How long an aircraft's battery lasts, and when it must leave in order to land with its reserve."""

import math
from collections import deque
from dataclasses import dataclass

from latus_ros.flight.guidance.homing import flight_time_s
from latus_ros.flight.guidance.limits import Limits
from latus_ros.model.equations import flight_power_w
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.keys import Scenario

_WINDOW_S = 120.0
_SHORTEST_WINDOW_S = 30.0
"""Autopilots report whole percents, so a drain over less time than this is spread over this."""
_LAST_METRES_S = 20.0
"""For the slow end of the descent, the disarming, and waiting for others on the way."""
_MARGIN = 1.2
_USABLE_RESERVE = 0.5
"""The share of its reserve that an aircraft may spend to reach home, when its charge has fallen suddenly."""


@dataclass(frozen=True)
class Trip:
    """The way from where an aircraft is to the ground where it will land."""

    flying_s: float
    speed_mps: float
    landing_s: float
    climbing_s: float
    """To its altitude again, afterwards."""

    @classmethod
    def of(cls, distance_m: float, height_m: float, limits: Limits) -> "Trip":
        flying_s = flight_time_s(distance_m, limits)
        height_m = max(height_m, 0.0)
        return cls(
            flying_s=flying_s,
            speed_mps=min(limits.speed_mps, 2 * distance_m / flying_s) if flying_s else 0.0,
            landing_s=height_m / max(limits.descent_mps, 0.1) + _LAST_METRES_S,
            climbing_s=height_m / max(limits.climb_mps, 0.1) + _LAST_METRES_S,
        )


class Battery:
    """One source's reading of a battery, and the rate at which it has lately been draining in flight.

    With `is_modelled`, the scenario's power model also prices a trip, and the higher price counts.
    """

    def __init__(self, scenario: Scenario, aircraft: Aircraft, is_modelled: bool) -> None:
        self._system = scenario.system
        self._aircraft = aircraft
        self._is_modelled = is_modelled
        self._reserve = scenario.energy.reserve_ratio
        self._readings: deque[tuple[float, float]] = deque()
        """The time and the charge, about once a second since it armed."""
        self.ratio: float | None = None

    def take(self, ratio: float | None, now: float, is_flying: bool) -> None:
        """Takes the charge, from 0 to 1, or None if it is not known."""
        self.ratio = ratio
        if not is_flying or ratio is None:
            self._readings.clear()
        elif not self._readings or now - self._readings[-1][0] >= 1.0:
            self._readings.append((now, ratio))
            while now - self._readings[0][0] > _WINDOW_S:
                self._readings.popleft()

    @property
    def is_at_reserve(self) -> bool:
        return self.ratio is not None and self.ratio <= self._reserve

    @property
    def _drain_per_s(self) -> float:
        return max(self._measured_drain_per_s(_WINDOW_S), self._modelled_drain_per_s(0.0))

    def _measured_drain_per_s(self, window_s: float) -> float:
        if not self._readings:
            return 0.0
        last_at, last = self._readings[-1]
        first_at, first = next(one for one in self._readings if last_at - one[0] <= window_s)
        return (first - last) / max(last_at - first_at, _SHORTEST_WINDOW_S)

    def _modelled_drain_per_s(self, speed_mps: float) -> float:
        if not self._is_modelled:
            return 0.0
        return (
            float(flight_power_w(self._system, self._aircraft.mass_kg, speed_mps)) / self._aircraft.battery_j
        )

    def _cost(self, trip: Trip) -> float:
        """The share of a full battery that the trip takes."""
        if trip.flying_s == math.inf:
            return 0.0  # It cannot move, so it will land where it is.
        # The mean over the long window lags behind a rising drain, so the short window counts too.
        drain = max(self._drain_per_s, self._measured_drain_per_s(_SHORTEST_WINDOW_S))
        return max(drain, self._modelled_drain_per_s(trip.speed_mps)) * trip.flying_s + drain * trip.landing_s

    def must_leave(self, trip: Trip) -> bool:
        """Whether it must begin that trip now, to land with its reserve."""
        return self.ratio is not None and self.ratio - _MARGIN * self._cost(trip) <= self._reserve

    def can_make(self, trip: Trip) -> bool:
        return self.ratio is None or self.ratio - self._cost(trip) >= (1 - _USABLE_RESERVE) * self._reserve

    def service_s(self, trip: Trip, *, when_full: bool = False) -> float:
        """How long it can go on before it must begin that trip. Infinite if it is not known to drain."""
        drain = self._drain_per_s
        if self.ratio is None or drain <= 0:
            return math.inf
        ratio = 1.0 - drain * trip.climbing_s if when_full else self.ratio
        return max(ratio - self._reserve - _MARGIN * self._cost(trip), 0.0) / drain
