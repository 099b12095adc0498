"""Where an aircraft may fly: inside the geofence, and able to stop short of every other.

A horizontal position or velocity is a complex number, east + north * j. Two aircraft each keep to their
own half of the gap between them, so neither relies on the other giving way.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from latus_ros.flight.guidance.limits import HEIGHT_DRIFT_M
from latus_ros.importers.geofence import zones_of
from latus_ros.protocol.messages import DOWN, FlightState, FlightStatus
from latus_ros.scenario.fleet import area_corners, clearance_m, fleet
from latus_ros.scenario.keys import Scenario

if TYPE_CHECKING:
    from latus_ros.flight.guidance.zones import Zones

_REACTION_S = 0.4
_BRAKING_SHARE = 0.8
"""Of the acceleration limit; the rest is for turning."""
_SEPARATING_MPS = 1.5
_UNCOMMANDED_DRIFT_S = 5.5
"""PX4's failsafe took 138 m to stop from 25 m/s."""
_STALE_S = 1.0
_BREACH_M = 10.0
_SEARCHED_RINGS = 20

Bound = tuple[complex, float]
"""A unit direction, and the highest speed that is allowed along it."""


def horizontal(xyz: tuple[float, ...]) -> complex:
    """The east and north of a point or vector, as a complex number."""
    return complex(xyz[0], xyz[1])


def along(vector: complex, direction: complex) -> float:
    """The component of `vector` along the unit vector `direction`."""
    return (vector * direction.conjugate()).real


@dataclass(frozen=True)
class Obstacle:
    """Another aircraft, as the space that it may come to occupy."""

    uav: int
    xy: complex
    up_m: float
    heights_m: tuple[float, float]
    """The lowest and highest that it may come to."""
    drift: complex = 0j
    """How far it may coast, with no link to brake it."""

    def nearest(self, xy: complex) -> complex:
        """The point of its possible path that is nearest to `xy`."""
        share = along(xy - self.xy, self.drift) / abs(self.drift) ** 2 if abs(self.drift) > 1e-6 else 0.0
        return self.xy + min(max(share, 0.0), 1.0) * self.drift


def _zones(scenario: Scenario) -> "Zones | None":
    zones = zones_of(scenario)
    if not zones:
        return None
    from latus_ros.flight.guidance.zones import shared_zones  # Shapely is loaded only where it is needed.

    (west, south), (east, north) = (corner.tolist() for corner in area_corners(scenario))
    margin_m = scenario.flight.geofence.margin_m
    box = (west - margin_m, south - margin_m, east + margin_m, north + margin_m)
    return shared_zones(zones, box, (west, south, east, north), scenario.flight.tracking_margin_m)


class Airspace:
    """The speed limits that keep one aircraft inside the geofence and clear of the others."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self._uav = uav
        self._clearance_m = clearance_m(scenario)
        self._separation_m = scenario.system.separation_m
        self._is_real = scenario.flight.is_real
        self._reaction_s = _REACTION_S
        self._height_clearance_m = self._clearance_m + (2 * HEIGHT_DRIFT_M if self._is_real else 0.0)
        self._tracking_margin_m = scenario.flight.tracking_margin_m
        self._braking_mps2 = _BRAKING_SHARE * scenario.flight.acceleration_mps2
        self._altitudes_m = [aircraft.altitude_m for aircraft in fleet(scenario)]
        fence = scenario.flight.geofence
        low, high = area_corners(scenario)
        self._ceiling_m = fence.ceiling_m
        edges = ((-1 + 0j, -low[0]), (-1j, -low[1]), (1 + 0j, high[0]), (1j, high[1]))
        self._fence = [(outward, float(edge_m) + fence.margin_m) for outward, edge_m in edges]
        self.zones = _zones(scenario)
        """None if the geofence is only the box."""

    def set_delays(self, round_trip_s: float, failsafe_after_s: float) -> None:
        """Lengthens the reaction time by the radio's delay, which makes positions and setpoints late.

        A real aircraft also keeps the room to fly on for `failsafe_after_s`, in case its radio fails.
        """
        self._reaction_s = _REACTION_S + 1.5 * round_trip_s + (failsafe_after_s if self._is_real else 0.0)

    def obstacle(self, status: FlightStatus, age_s: float) -> Obstacle:
        """The space to keep clear for another aircraft, from its status of `age_s` ago."""
        xy = horizontal(status.position)
        velocity = horizontal(status.velocity)
        up_m = status.position[2]
        if status.state in DOWN and not status.armed:
            return Obstacle(status.uav, xy, up_m, heights_m=(up_m, up_m))
        if age_s > _STALE_S or status.state in (FlightState.SILENT, FlightState.OVERRIDDEN):
            return Obstacle(
                status.uav, xy, up_m, heights_m=(-math.inf, math.inf), drift=velocity * _UNCOMMANDED_DRIFT_S
            )
        goal_m = -math.inf if status.state == FlightState.LANDING else self._altitudes_m[status.uav]
        return Obstacle(
            status.uav, xy + velocity * age_s, up_m, heights_m=(min(up_m, goal_m), max(up_m, goal_m))
        )

    def outside_m(self, position: tuple[float, float, float]) -> float:
        """How far beyond the geofence; negative inside it."""
        beyond_m = (along(horizontal(position), outward) - edge_m for outward, edge_m in self._fence)
        in_zones_m = self.zones.outside_m(horizontal(position)) if self.zones else -math.inf
        return max(*beyond_m, position[2] - self._ceiling_m, in_zones_m)

    def way(self, xy: complex, goal: complex) -> tuple[complex, float]:
        """The next point to fly at on the shortest way to `goal` around the zones, and that way's length."""
        return self.zones.way(xy, goal) if self.zones else (goal, abs(goal - xy))

    def way_out_of_zone(self, xy: complex) -> complex | None:
        """Where to fly before landing, for an aircraft that is over a zone to keep out of."""
        if self.zones and self.zones.zone_to_keep_out_of(xy):
            return self.zones.nearest_free(xy)
        return None

    def is_breached(self, position: tuple[float, float, float]) -> bool:
        """Whether the position is so far outside the geofence that the aircraft must land."""
        return self.outside_m(position) > _BREACH_M

    def why_no_room_to_start(
        self, position: tuple[float, float, float], others: Sequence[Obstacle]
    ) -> str | None:
        """Returns why an aircraft may not take off from there, or None if it may."""
        if self.zones and (why_not := self.zones.why_no_start(horizontal(position))):
            return why_not
        if (outside_m := self.outside_m(position)) > 0:
            return f"it stands {outside_m:.0f} m outside the geofence; check area.origin and flight.geofence"
        for other in others:
            if (gap_m := abs(other.xy - horizontal(position))) < self._separation_m:
                return f"it stands {gap_m:.1f} m from uav{other.uav}, closer than system.separation_m"
        return None

    def _approach_mps(self, room_m: float) -> float:
        """The speed from which it can still stop in that room. Without room it must move away."""
        if room_m < 0:
            return max(room_m / self._reaction_s, -_SEPARATING_MPS)
        lag_mps = self._braking_mps2 * self._reaction_s
        return math.sqrt(lag_mps**2 + 2 * self._braking_mps2 * room_m) - lag_mps

    def horizontal_bounds(
        self, xy: complex, up_m: float, goal_m: float, others: Sequence[Obstacle]
    ) -> list[Bound]:
        """Bounds for the geofence's sides and the zones' edges, then one for each aircraft in the way.

        An aircraft is in the way if it may come near the heights from `up_m` to `goal_m`.
        """
        bounds = [
            (outward, self._approach_mps(edge_m - self._tracking_margin_m - along(xy, outward)))
            for outward, edge_m in self._fence
        ]
        for towards, distance_m in self.zones.edges_around(xy) if self.zones else ():
            bounds.append((towards, self._approach_mps(distance_m - self._tracking_margin_m)))
        lowest_m = min(up_m, goal_m) - self._height_clearance_m
        highest_m = max(up_m, goal_m) + self._height_clearance_m
        for other in others:
            if other.heights_m[0] < highest_m and other.heights_m[1] > lowest_m:
                offset = other.nearest(xy) - xy
                # One straight above another has no direction to separate in, so their numbers choose.
                sideways = cmath.rect(math.copysign(1, other.uav - self._uav), other.uav + self._uav)
                towards = offset / abs(offset) if abs(offset) > 0.01 else sideways
                bounds.append((towards, self._approach_mps((abs(offset) - self._clearance_m) / 2)))
        return bounds

    def straight_stop_bounds(self, xy: complex, velocity: complex) -> list[Bound]:
        """Bounds that leave room to stop in a straight line inside the geofence, as a pilot's hold does."""
        heading = velocity / abs(velocity) if velocity else 0j
        bounds = []
        for outward, edge_m in self._fence:
            room_m = edge_m - along(xy, outward)
            slant = along(heading, outward)
            if room_m > 0 and slant > 1e-3:
                bounds.append((heading, self._approach_mps(room_m / slant)))
        if self.zones and heading and self.zones.allows(xy):
            bounds.append((heading, self._approach_mps(self.zones.room_ahead_m(xy, heading))))
        return bounds

    def free_ground(self, xy: complex, others: Sequence[Obstacle]) -> complex | None:
        """A place nearby, inside the geofence, at which it could come down clear of every other."""
        for ring in range(1, _SEARCHED_RINGS + 1):
            for eighth in range(8):
                place = xy + cmath.rect(ring * self._clearance_m / 2, eighth * math.tau / 8)
                is_inside = self.outside_m((place.real, place.imag, 0.0)) < -self._tracking_margin_m
                if is_inside and all(
                    abs(other.nearest(place) - place) > self._clearance_m for other in others
                ):
                    return place
        return None

    def vertical_bounds(self, xy: complex, up_m: float, others: Sequence[Obstacle]) -> tuple[float, float]:
        """The highest speeds down and up at which it does not reach the height of an aircraft nearby."""
        down_mps = math.inf
        up_mps = math.inf
        for other in others:
            close = abs(other.xy - xy) < (self._separation_m + self._clearance_m) / 2
            if close and abs(other.up_m - up_m) > self._separation_m / 2:
                room_m = abs(other.up_m - up_m) - self._height_clearance_m
                max_mps = max(self._approach_mps(room_m / 2), 0.0)
                if other.up_m < up_m:
                    down_mps = min(down_mps, max_mps)
                else:
                    up_mps = min(up_mps, max_mps)
        return down_mps, up_mps


def within_bounds(velocity: complex, bounds: Sequence[Bound]) -> complex:
    """The velocity projected into the bounds, or zero if they contradict each other."""
    for _ in range(20):
        direction, max_mps = max(bounds, key=lambda bound: along(velocity, bound[0]) - bound[1])
        if (excess := along(velocity, direction) - max_mps) < 1e-3:
            return velocity
        velocity -= excess * direction
    return 0j
