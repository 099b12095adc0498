"""The geofence with its zones, as a region of the plane: its edges, and the shortest ways within it.

A position or direction is a complex number, east + north * j.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from latus_ros.base.errors import InputError
from latus_ros.importers.geofence import checked_polygon
from latus_ros.model.slot import Floats
from latus_ros.scenario.zone_keys import Zone

Box = tuple[float, float, float, float]
"""West, south, east and north."""

_WAY_CLEARANCE_M = 2.0
"""A way keeps this much further from the edges than an aircraft must, so that it need not creep."""
_SECTORS = 24
_TOLERANCE_M = 0.05


def _point(xy: complex) -> Any:
    return shapely.Point(xy.real, xy.imag)


def _complex(geometry: Any) -> Any:
    """Its vertices."""
    return shapely.get_coordinates(geometry) @ np.array([1, 1j])


def _segments(starts: Any, ends: Any) -> Any:
    ends_of_each = np.stack(np.broadcast_arrays(starts, ends), axis=-1)
    return shapely.linestrings(np.stack([ends_of_each.real, ends_of_each.imag], axis=-1))


def _nearest_in(region: Any, xy: complex) -> complex:
    return complex(_complex(shapely.shortest_line(region, _point(xy)))[0])


class Zones:
    """Aircraft must be inside the box and every zone to stay in, and outside every zone to keep out of."""

    def __init__(self, zones: tuple[Zone, ...], box: Box, area: Box, margin_m: float) -> None:
        """Raises InputError if that leaves no room. An aircraft keeps `margin_m` from every edge."""
        names = [zone.name or f"zone {number}" for number, zone in enumerate(zones, start=1)]
        self._polygons = [
            (zone.keep, name, checked_polygon(zone.points, f"flight.geofence.zones: {name}"))
            for zone, name in zip(zones, names, strict=True)
        ]
        allowed = shapely.box(*box)
        for keep, _, polygon in self._polygons:
            allowed = allowed.intersection(polygon) if keep == "in" else allowed.difference(polygon)
        self._allowed = allowed.buffer(0)
        self._margin_m = margin_m
        self._free = self._allowed.buffer(-margin_m - _WAY_CLEARANCE_M, join_style="mitre", mitre_limit=2.0)
        if self._free.is_empty:
            raise InputError(
                "flight.geofence: the zones leave no room to fly. Aircraft must be inside every zone to stay "
                "in, and within flight.geofence.margin_m of the area"
            )
        self._passable = self._free.buffer(_TOLERANCE_M, join_style="mitre")
        service_area = shapely.box(*area).buffer(1.0)
        parts = shapely.get_parts(self._free)
        self._main_part = max(parts, key=lambda part: (part.intersection(service_area).area, part.area))
        shapely.prepare([self._allowed, self._passable])

        rings = [_complex(ring) for ring in shapely.get_rings(shapely.get_parts(self._allowed))]
        starts = np.concatenate([ring[:-1] for ring in rings])
        spans = np.concatenate([np.diff(ring) for ring in rings])
        self._edge_starts = starts[spans != 0]
        self._edge_spans = spans[spans != 0]
        self._corners = np.unique(_complex(self._free))
        self._between_corners_m = self._shortest_between_corners()
        self._goal: complex | None = None
        self._corners_to_goal_m: Floats = np.zeros(0)

    def _straight_m(self, starts: Any, ends: Any) -> Floats:
        """The length of each straight way, or infinity where it is not free."""
        is_free = shapely.covers(self._passable, _segments(starts, ends)) | (np.abs(ends - starts) < 1e-9)
        return np.where(is_free, np.abs(ends - starts), math.inf)

    def _shortest_between_corners(self) -> Floats:
        count = len(self._corners)
        first, second = np.triu_indices(count)
        lengths_m = np.zeros((count, count))
        lengths_m[first, second] = self._straight_m(self._corners[first], self._corners[second])
        lengths_m[second, first] = lengths_m[first, second]
        for via in range(count):
            np.minimum(lengths_m, lengths_m[:, via, None] + lengths_m[via], out=lengths_m)
        return lengths_m

    def allows(self, xy: complex) -> bool:
        return bool(shapely.intersects_xy(self._allowed, xy.real, xy.imag))

    def is_passable(self, xy: complex) -> bool:
        """Whether a way may lead through there."""
        return bool(shapely.intersects_xy(self._passable, xy.real, xy.imag))

    def _to_edges(self, xy: complex) -> Any:
        """From `xy` to the nearest point of each edge."""
        shares = ((xy - self._edge_starts) / self._edge_spans).real.clip(0.0, 1.0)
        return self._edge_starts + shares * self._edge_spans - xy

    def outside_m(self, xy: complex) -> float:
        """How far it is from where aircraft may be; negative where they may."""
        distance_m = float(np.abs(self._to_edges(xy)).min())
        return -distance_m if self.allows(xy) else distance_m

    def edges_around(self, xy: complex) -> list[tuple[complex, float]]:
        """For the nearest edge in each direction: the unit vector towards it, and its distance.

        From a forbidden place there is only the direction further in, with a negative distance.
        """
        offsets = self._to_edges(xy)
        distances_m = np.abs(offsets)
        nearest_first = distances_m.argsort()
        if distances_m[nearest_first[0]] < 1e-6 or not self.allows(xy):
            way_out = self.nearest_free(xy) - xy
            return [(-way_out / abs(way_out), -float(distances_m[nearest_first[0]]))]
        sectors = np.floor(np.angle(offsets[nearest_first]) / math.tau * _SECTORS)
        chosen = nearest_first[np.unique(sectors, return_index=True)[1]]
        directions = offsets[chosen] / distances_m[chosen]
        return list(zip(directions.tolist(), distances_m[chosen].tolist(), strict=True))

    def room_ahead_m(self, xy: complex, heading: complex) -> float:
        """How far it is to the first edge along the unit vector `heading`."""
        starts = (self._edge_starts - xy) / heading
        spans = self._edge_spans / heading
        crosses = starts.imag * (starts + spans).imag < 0
        ahead_m = starts.real[crosses] - starts.imag[crosses] * spans.real[crosses] / spans.imag[crosses]
        return float(ahead_m[ahead_m > 0].min(initial=math.inf))

    def nearest_free(self, xy: complex) -> complex:
        """The nearest place that is well clear of every edge."""
        return xy if self.is_passable(xy) else _nearest_in(self._free, xy)

    def first_free_beyond(self, xy: complex, heading: complex) -> complex | None:
        """The first free place past the next edge along `heading`, if there is one."""
        blocked = xy + heading * self.room_ahead_m(xy, heading)
        if not math.isfinite(abs(blocked)):
            return None
        west, south, east, north = self._free.bounds
        ray = _segments(blocked, blocked + heading * math.hypot(east - west, north - south))
        places = _complex(shapely.intersection(self._free, ray))
        return complex(places[np.abs(places - xy).argmin()]) if len(places) else None

    def zone_to_keep_out_of(self, xy: complex) -> str | None:
        """The name of one that holds the place, if any does."""
        for keep, name, polygon in self._polygons:
            if keep == "out" and shapely.intersects_xy(polygon, xy.real, xy.imag):
                return name
        return None

    def why_no_start(self, xy: complex) -> str | None:
        """Returns why an aircraft may not take off there, or None if it may."""
        if name := self.zone_to_keep_out_of(xy):
            return f"it stands inside {name}, a zone to keep out of"
        if not self.allows(xy):
            return f"it stands {self.outside_m(xy):.0f} m outside the zone to stay in"
        if self._main_part.distance(_point(xy)) > 2 * _WAY_CLEARANCE_M + self._margin_m:
            return "it could not reach its home there, since the zones leave no way between it and the area"
        if self.outside_m(xy) > -self._margin_m:
            return f"it stands within flight.tracking_margin_m, {self._margin_m:g} m, of a zone's edge"
        return None

    def way(self, xy: complex, goal: complex) -> tuple[complex, float]:
        """The next point to fly at on the shortest way to `goal`, and the whole way's length.

        Where there is no way, that is `goal` itself and infinity.
        """
        start = self.nearest_free(xy)
        end = self.nearest_free(goal)
        if self._straight_m(start, end) < math.inf:
            return goal, abs(goal - xy)
        if goal != self._goal:
            self._goal = goal
            last_legs_m = self._straight_m(self._corners, end)
            self._corners_to_goal_m = (self._between_corners_m + last_legs_m).min(axis=1) + abs(goal - end)
        first_legs_m = self._straight_m(start, self._corners)
        # A corner that has been reached is no longer the next point.
        lengths_m = np.where(first_legs_m > _TOLERANCE_M, first_legs_m + self._corners_to_goal_m, math.inf)
        best = lengths_m.argmin()
        if lengths_m[best] == math.inf:
            return goal, math.inf
        return complex(self._corners[best]), float(lengths_m[best]) + abs(start - xy)


@lru_cache(maxsize=4)
def shared_zones(zones: tuple[Zone, ...], box: Box, area: Box, margin_m: float) -> Zones:
    """One `Zones` for all the links in a process, since finding the ways between corners takes time."""
    return Zones(zones, box, area, margin_m)
