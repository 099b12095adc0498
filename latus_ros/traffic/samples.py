"""Collects the rows of a traffic file, and works out what their coordinates mean."""

import math
import unicodedata
from array import array
from collections import defaultdict
from pathlib import Path
from typing import Literal

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.base.geodesy import EARTH_RADIUS_M, east_north_from_degrees
from latus_ros.model.slot import Floats, Ints
from latus_ros.model.task_limits import MAX_VEHICLE_ID_LENGTH
from latus_ros.scenario.area_keys import Origin

Unit = Literal["auto", "metres", "degrees"]

MAX_FILE_BYTES = 2**29
MAX_ROWS = 4_000_000
MAX_VEHICLES = 500_000
_METRES_PER_DEGREE = EARTH_RADIUS_M * math.pi / 180
_FASTER_THAN_ANY_CAR_MPS = 150.0


class Samples:
    """Where each vehicle was, and when. In degrees, x is the longitude."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.unit: Unit = "auto"
        """What the file itself says."""
        self.top_speed_mps = 0.0
        """Of the speeds that the file lists, if it does."""
        self.span_s = (math.inf, -math.inf)
        """The first and last time of a step, with or without vehicles."""
        self._numbers: dict[str, int] = {}
        self._vehicles = array("i")
        self._values = array("d")

    def add(self, vehicle: str, time_s: float, x: float, y: float) -> None:
        """Raises ValueError, to which the reader adds the line."""
        if not (abs(x) <= 1e8 and abs(y) <= 1e8 and abs(time_s) <= 1e19):
            raise ValueError(f"time {time_s:g} or position ({x:g}, {y:g}) is out of range")
        if len(self._vehicles) >= MAX_ROWS or len(self._numbers) > MAX_VEHICLES:
            raise ValueError(f"past the limit of {MAX_ROWS:,} rows or {MAX_VEHICLES:,} vehicles")
        if not 0 < len(vehicle) <= MAX_VEHICLE_ID_LENGTH:
            raise ValueError(f"a vehicle id must have 1 to {MAX_VEHICLE_ID_LENGTH} characters")
        self._vehicles.append(self._numbers.setdefault(vehicle, len(self._numbers)))
        self._values.extend((time_s, x, y))

    def __len__(self) -> int:
        return len(self._vehicles)

    def merge_spellings(self) -> None:
        """Ids that differ only in case or Unicode form take the commonest spelling, unless seen at once."""
        spellings = defaultdict(list)
        for name in sorted(self._numbers):
            spellings[unicodedata.normalize("NFC", name).casefold()].append(name)
        if len(spellings) == len(self._numbers):
            return
        vehicles, values = np.frombuffer(self._vehicles, np.int32), np.frombuffer(self._values).reshape(-1, 3)
        counts = np.bincount(vehicles)
        rows_of = np.split(np.argsort(vehicles), counts.cumsum())
        for names in (names for names in spellings.values() if len(names) > 1):
            rows = np.concatenate([rows_of[self._numbers[name]] for name in names])
            sightings = np.unique(values[rows], axis=0)
            if np.diff(sightings[:, 0]).all():
                vehicles[rows] = max((self._numbers[name] for name in names), key=counts.__getitem__)

    def columns(self) -> tuple[list[str], Ints, Floats, Floats]:
        """The sorted names, and each row's index into them, time and position."""
        if not len(self):
            raise InputError(f"{self.path}: holds no vehicle positions")
        names = sorted(self._numbers)
        rank = np.argsort([self._numbers[name] for name in names])
        values = np.frombuffer(self._values).reshape(-1, 3)
        return names, rank[np.frombuffer(self._vehicles, np.int32)], values[:, 0], values[:, 1:]

    def in_metres(
        self, xy: Floats, pace: float, unit: Unit, origin: Origin | None
    ) -> tuple[Floats, Origin | None]:
        """`pace` is how far the faster vehicles move in a second, in the file's own unit."""
        on_earth = bool((np.abs(xy).max(axis=0) <= (180, 90)).all())
        if unit == "auto":
            unit = self._unit_from(pace) if self.unit == "auto" and on_earth else self.unit
        if unit != "degrees":
            return xy, origin
        if not on_earth:
            raise InputError(f"{self.path}: a longitude is beyond 180 or a latitude beyond 90 degrees")
        if origin is None:
            # Longitudes that straddle the date line have their western edge above zero.
            west = (xy[:, 0] % 360).min() if np.ptp(xy[:, 0]) > 180 else xy[:, 0].min()
            origin = Origin(lat_deg=float(np.clip(xy[:, 1].min(), -89, 89)), lon_deg=float(west))
        anchor = (origin.lat_deg, origin.lon_deg)
        return np.column_stack(east_north_from_degrees(anchor, xy[:, 1], xy[:, 0])), origin

    def _unit_from(self, pace: float) -> Unit:
        if pace * _METRES_PER_DEGREE > 3 * _FASTER_THAN_ANY_CAR_MPS:
            return "metres"
        if pace > 0 and self.top_speed_mps > 1000 * pace:
            return "degrees"
        raise InputError(
            f"{self.path}: x and y could be metres or degrees; "
            "say which with --coordinates metres|degrees (traffic.coordinates in a scenario)"
        )
