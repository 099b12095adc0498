"""Latitude and longitude to local metres and back.

This is the azimuthal equidistant projection on the sphere that PX4 uses for its local frame,
so that traffic, origins and setpoints agree with the autopilot.
"""

from typing import Any, TypeAlias

import numpy as np

Value: TypeAlias = Any
"""A float or an array of them."""

EARTH_RADIUS_M = 6_371_000.0


def east_north_from_degrees(
    origin: tuple[float, float], lat_deg: Value, lon_deg: Value
) -> tuple[Value, Value]:
    """Metres east and north of `origin`, which is a latitude and a longitude in degrees."""
    lat0 = np.radians(origin[0])
    lat = np.radians(lat_deg)
    dlon = np.radians(lon_deg - origin[1])
    east = np.cos(lat) * np.sin(dlon)
    north = np.cos(lat0) * np.sin(lat) - np.sin(lat0) * np.cos(lat) * np.cos(dlon)
    up = np.sin(lat0) * np.sin(lat) + np.cos(lat0) * np.cos(lat) * np.cos(dlon)
    scale = EARTH_RADIUS_M / np.sinc(np.arctan2(np.hypot(east, north), up) / np.pi)
    return scale * east, scale * north


def degrees_from_east_north(
    origin: tuple[float, float], east_m: float, north_m: float
) -> tuple[float, float]:
    """The latitude and longitude of a point, by the inverse of `east_north_from_degrees`."""
    lat0 = np.radians(origin[0])
    arc = np.hypot(east_m, north_m) / EARTH_RADIUS_M
    scale = np.sinc(arc / np.pi) / EARTH_RADIUS_M
    lat = np.arcsin(np.cos(arc) * np.sin(lat0) + north_m * scale * np.cos(lat0))
    dlon = np.arctan2(east_m * scale, np.cos(lat0) * np.cos(arc) - north_m * scale * np.sin(lat0))
    return float(np.degrees(lat)), float((origin[1] + np.degrees(dlon) + 180.0) % 360.0 - 180.0)
