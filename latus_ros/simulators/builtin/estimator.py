"""The built-in autopilot's position estimate, and the ways in which it goes wrong."""

from collections.abc import Sequence

from latus_ros.base.geodesy import degrees_from_east_north
from latus_ros.flight.frames import Triple
from latus_ros.scenario.area_keys import Origin


class Estimator:
    """The autopilot's estimate of its position: the true one, plus an offset that faults change."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.is_valid = True
        self.height_drift_mps = 0.0
        """Upwards, in flight."""
        self._offset: Triple = (0.0, 0.0, 0.0)
        """The local position less the true one, north-east-down."""

    def local(self, true: Sequence[float]) -> Triple:
        """The local position that the autopilot reports for a true one."""
        north, east, down = self._offset
        return true[0] + north, true[1] + east, true[2] + down

    def true(self, local: Sequence[float]) -> Triple:
        """The true position at which the autopilot would report this local one."""
        north, east, down = self._offset
        return local[0] - north, local[1] - east, local[2] - down

    def alt_m(self, true: Sequence[float]) -> float:
        """The altitude above mean sea level that the autopilot reports for a true position."""
        return self.origin.alt_m - self.local(true)[2]

    def degrees(self, true: Sequence[float]) -> tuple[float, float]:
        """The latitude and longitude that the autopilot reports for a true position."""
        north, east, _ = self.local(true)
        return degrees_from_east_north((self.origin.lat_deg, self.origin.lon_deg), east, north)

    def drift(self, step_s: float) -> None:
        """Lets the height drift for one step."""
        if self.height_drift_mps:
            self._offset = self.local((0.0, 0.0, -self.height_drift_mps * step_s))

    def reset(self, jump_ned: Triple) -> None:
        """The local position jumps, and the global one with it."""
        self._offset = self.local(jump_ned)

    def move_origin(self, ned: Triple) -> None:
        """The local position jumps, and the global one stays."""
        lat_deg, lon_deg = degrees_from_east_north((self.origin.lat_deg, self.origin.lon_deg), ned[1], ned[0])
        self.origin = Origin(lat_deg=lat_deg, lon_deg=lon_deg, alt_m=self.origin.alt_m - ned[2])
        self.reset((-ned[0], -ned[1], -ned[2]))

    def misread_altitude(self, error_m: float) -> None:
        """Puts an error in the origin's altitude, as a GPS does when it sets the origin."""
        self.origin = self.origin.model_copy(update={"alt_m": self.origin.alt_m + error_m})
