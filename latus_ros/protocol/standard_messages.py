"""An aircraft's place and attitude as ROS's standard messages, for a live topic or a bag."""

import math
from typing import Any

from latus_ros.protocol import messages as m
from latus_ros.protocol.namespaces import body_frame
from latus_ros.protocol.wire import Encoder

Quaternion = tuple[float, float, float, float]
"""x, y, z and w of the forward-left-up body in the east-north-up world."""
Triple = tuple[float, float, float]

_LEVEL: Quaternion = (0.0, 0.0, 0.0, 1.0)
_UNKNOWN_VARIANCE = 1e6
_NO_FIX = -1
_FIX = 0
_GPS = 1
"""Constants of sensor_msgs/NavSatStatus."""


def body_from_world(attitude: Quaternion, vector: Triple) -> Triple:
    """Turns a vector from the world's axes into the body's."""
    x, y, z, w = attitude
    east, north, up = vector
    return (
        (1 - 2 * (y * y + z * z)) * east + 2 * (x * y + z * w) * north + 2 * (x * z - y * w) * up,
        2 * (x * y - z * w) * east + (1 - 2 * (x * x + z * z)) * north + 2 * (y * z + x * w) * up,
        2 * (x * z + y * w) * east + 2 * (y * z - x * w) * north + (1 - 2 * (x * x + y * y)) * up,
    )


def _quaternion(encoder: Encoder, attitude: Quaternion | None) -> Any:
    x, y, z, w = map(float, attitude or _LEVEL)
    return encoder.make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w)


def _covariance(knows_rotation: bool) -> list[float]:
    covariance = [0.0] * 36
    if not knows_rotation:
        covariance[21::7] = [_UNKNOWN_VARIANCE] * 3
    return covariance


def has_attitude(odometry: Any) -> bool:
    return bool(odometry.pose.covariance[-1] < _UNKNOWN_VARIANCE)


def odometry(
    encoder: Encoder,
    status: m.FlightStatus,
    attitude: Quaternion | None = None,
    body_rates_rad_s: Triple | None = None,
) -> Any:
    """An Odometry message. Its velocities are in the body's frame, which is level if `attitude` is None."""
    pose = encoder.make(
        "geometry_msgs/msg/Pose",
        position=encoder.xyz(m.Point, status.position),
        orientation=_quaternion(encoder, attitude),
    )
    twist = encoder.make(
        "geometry_msgs/msg/Twist",
        linear=encoder.xyz(m.Vector3, body_from_world(attitude or _LEVEL, status.velocity)),
        angular=encoder.xyz(m.Vector3, body_rates_rad_s or m.STILL),
    )
    return encoder.make(
        "nav_msgs/msg/Odometry",
        header=encoder.header(status.stamp),
        child_frame_id=body_frame(status.uav, encoder.namespace),
        pose=encoder.make(
            "geometry_msgs/msg/PoseWithCovariance", pose=pose, covariance=_covariance(attitude is not None)
        ),
        twist=encoder.make(
            "geometry_msgs/msg/TwistWithCovariance",
            twist=twist,
            covariance=_covariance(body_rates_rad_s is not None),
        ),
    )


def transform(encoder: Encoder, status: m.FlightStatus, attitude: Quaternion | None = None) -> Any:
    """One TransformStamped, for a TFMessage."""
    return encoder.make(
        "geometry_msgs/msg/TransformStamped",
        header=encoder.header(status.stamp),
        child_frame_id=body_frame(status.uav, encoder.namespace),
        transform=encoder.make(
            "geometry_msgs/msg/Transform",
            translation=encoder.xyz(m.Vector3, status.position),
            rotation=_quaternion(encoder, attitude),
        ),
    )


def nav_sat_fix(encoder: Encoder, status: m.FlightStatus, fix: Triple | None) -> Any:
    """A NavSatFix message. `fix` is latitude and longitude in degrees and altitude in metres, or None."""
    latitude, longitude, altitude = map(float, fix or (math.nan, math.nan, math.nan))
    return encoder.make(
        "sensor_msgs/msg/NavSatFix",
        header=encoder.header(status.stamp, body_frame(status.uav, encoder.namespace)),
        status=encoder.make("sensor_msgs/msg/NavSatStatus", status=_FIX if fix else _NO_FIX, service=_GPS),
        latitude=latitude,
        longitude=longitude,
        altitude=altitude,
    )
