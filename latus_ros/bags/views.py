"""The standard messages that a bag holds beside our own, for RViz and Foxglove to draw."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from latus_ros.bags.scene import Scene
from latus_ros.base.geodesy import degrees_from_east_north
from latus_ros.model.numbering import uav_name
from latus_ros.protocol import messages as m
from latus_ros.protocol.standard_messages import Quaternion, Triple, nav_sat_fix, odometry, transform
from latus_ros.protocol.wire import Encoder
from latus_ros.scenario.fleet import world_origin
from latus_ros.scenario.keys import Scenario

_POSE_EVERY_S = 0.2
_MARKERS_EVERY_S = 0.4
_FIX_EVERY_S = 1.0
_EARLY_RATIO = 0.95
"""A message that comes a little early still counts, or jitter would halve the rate."""
View = tuple[str, Any]
"""A topic's full name, and a generated message for it."""


class Views:
    """Makes transforms, odometry, fixes and markers from our own messages, at a lower rate than those."""

    def __init__(self, scenario: Scenario, encoder: Encoder, start_delay_s: float) -> None:
        self._encoder = encoder
        self._start_delay_s = start_delay_s
        self._origin = world_origin(scenario)
        self._scene = Scene(scenario)
        self._attitudes: dict[int, tuple[Quaternion, Triple | None]] = {}
        self._made_at: dict[str, float] = {}

    def hear_attitude(self, uav: int, attitude: Quaternion, body_rates_rad_s: Triple | None) -> None:
        self._attitudes[uav] = attitude, body_rates_rad_s

    def of(self, message: Any) -> Iterator[View]:
        """Yields the views that this message makes due."""
        self._scene.hear(message)
        if isinstance(message, m.FlightStatus) and message.located:
            # Viewers look transforms up by the player's clock, which includes the start delay.
            yield from self._of_aircraft(replace(message, stamp=message.stamp + self._start_delay_s))
        elif isinstance(message, m.MissionStatus):
            path = f"{self._encoder.namespace}/markers"
            now = message.stamp + self._start_delay_s
            if self._is_due(path, now, _MARKERS_EVERY_S):
                yield path, self._scene.markers(self._encoder, now)

    def _is_due(self, path: str, now: float, every_s: float) -> bool:
        if abs(now - self._made_at.get(path, -math.inf)) < _EARLY_RATIO * every_s:
            return False
        self._made_at[path] = now
        return True

    def _of_aircraft(self, status: m.FlightStatus) -> Iterator[View]:
        encoder = self._encoder
        aircraft = f"{encoder.namespace}/{uav_name(status.uav)}"
        if self._is_due(f"{aircraft}/odom", status.stamp, _POSE_EVERY_S):
            attitude, body_rates_rad_s = self._attitudes.get(status.uav, (None, None))
            transforms = [transform(encoder, status, attitude)]
            yield "/tf", encoder.make("tf2_msgs/msg/TFMessage", transforms=transforms)
            yield f"{aircraft}/odom", odometry(encoder, status, attitude, body_rates_rad_s)
        if self._is_due(f"{aircraft}/fix", status.stamp, _FIX_EVERY_S):
            east_m, north_m, up_m = status.position
            degrees = degrees_from_east_north((self._origin.lat_deg, self._origin.lon_deg), east_m, north_m)
            yield f"{aircraft}/fix", nav_sat_fix(encoder, status, (*degrees, self._origin.alt_m + up_m))
