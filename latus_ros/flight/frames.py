"""Between the world frame (east, north, up) and one autopilot's local frame (north, east, down)."""

import cmath
import math

from latus_ros.base.geodesy import degrees_from_east_north, east_north_from_degrees
from latus_ros.protocol.messages import Point, Vector3
from latus_ros.scenario.area_keys import Origin

Triple = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


class LocalFrame:
    """An autopilot's local frame with its origin at `local`, in a world frame with its origin at `world`."""

    def __init__(self, world: Origin, local: Origin) -> None:
        def in_world(north_m: float) -> complex:
            degrees = degrees_from_east_north((local.lat_deg, local.lon_deg), 0.0, north_m)
            return complex(*east_north_from_degrees((world.lat_deg, world.lon_deg), *degrees))

        self.local = local
        self._offset = in_world(0.0)
        self.origin_up_m = local.alt_m - world.alt_m
        # Meridians converge, so the local north is not quite the world's.
        north = in_world(100.0) - self._offset
        self._rotation = north / abs(north) / 1j

    def enu_vector_from_ned(self, ned: Triple) -> Vector3:
        horizontal = complex(ned[1], ned[0]) * self._rotation
        return Vector3((horizontal.real, horizontal.imag, -ned[2]))

    def enu_point_from_ned(self, ned: Triple) -> Point:
        east, north, up = self.enu_vector_from_ned(ned)
        return Point((east + self._offset.real, north + self._offset.imag, up + self.origin_up_m))

    def enu_attitude_from_ned(self, wxyz: Quaternion) -> Quaternion:
        """From a forward-right-down body to ROS's forward-left-up one, and to ROS's order x, y, z, w."""
        w, x, y, z = wxyz
        half_rotation = cmath.sqrt(self._rotation) / math.sqrt(2)
        xy = complex(x + y, x - y) * half_rotation
        wz = complex(w + z, w - z) * half_rotation
        return xy.real, xy.imag, wz.imag, wz.real

    def fix_from_ned(self, ned: Triple) -> Triple:
        """Latitude and longitude in degrees, and metres above mean sea level."""
        local = self.local
        return *degrees_from_east_north((local.lat_deg, local.lon_deg), ned[1], ned[0]), local.alt_m - ned[2]

    def ned_vector_from_enu(self, enu: Triple) -> Triple:
        horizontal = complex(enu[0], enu[1]) / self._rotation
        return horizontal.imag, horizontal.real, -enu[2]


def place_on_earth(world: Origin, xy: tuple[float, float]) -> Origin:
    """The latitude, longitude and altitude of a point on the ground of the world frame."""
    lat_deg, lon_deg = degrees_from_east_north((world.lat_deg, world.lon_deg), *xy)
    return Origin(lat_deg=lat_deg, lon_deg=lon_deg, alt_m=world.alt_m)
