"""How often each message goes between link and autopilot, so that they fit the line."""

import math
from collections import Counter
from dataclasses import dataclass

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.mavlink.ports import BITS_PER_BYTE

_OUR_SHARE = 0.5
"""Of a radio, for both directions together. The rest is for other streams and a ground station."""
_FRAME_BYTES = 12
_HOUSEKEEPING = (
    *[mavlink.MAVLINK_MSG_ID_HEARTBEAT] * 2,
    *[mavlink.MAVLINK_MSG_ID_TIMESYNC] * 2,
)
"""The other messages of each second, in both directions."""
_UNUSED_STREAMS = (
    mavlink.MAVLINK_MSG_ID_ATTITUDE,
    mavlink.MAVLINK_MSG_ID_ATTITUDE_TARGET,
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
    mavlink.MAVLINK_MSG_ID_GPS_RAW_INT,
    mavlink.MAVLINK_MSG_ID_HIGHRES_IMU,
    mavlink.MAVLINK_MSG_ID_ODOMETRY,
    mavlink.MAVLINK_MSG_ID_RC_CHANNELS,
    mavlink.MAVLINK_MSG_ID_VFR_HUD,
)
"""The busiest default streams that the link does not need. They are slowed on a narrow line."""
_UNUSED_STREAM_HZ = 1.0
_REVIEW_EVERY_S = 3.0


@dataclass(frozen=True)
class Rates:
    """How many of each message pass per second between a link and its autopilot."""

    position_hz: float
    setpoint_hz: float
    attitude_hz: float
    status_hz: float

    @property
    def streams_hz(self) -> dict[int, float]:
        """What the autopilot is asked to send, by message id."""
        return {
            mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED: self.position_hz,
            mavlink.MAVLINK_MSG_ID_ATTITUDE_QUATERNION: self.attitude_hz,
            mavlink.MAVLINK_MSG_ID_SYS_STATUS: self.status_hz,
            mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: self.status_hz,
            mavlink.MAVLINK_MSG_ID_ESTIMATOR_STATUS: self.status_hz,
        }

    def baud_needed(self, signed: bool) -> float:
        """The line speed of which these rates take half."""
        overhead = _FRAME_BYTES + (mavlink.MAVLINK_SIGNATURE_BLOCK_LEN if signed else 0)
        traffic_hz = [
            *self.streams_hz.items(),
            (mavlink.MAVLINK_MSG_ID_SET_POSITION_TARGET_LOCAL_NED, self.setpoint_hz),
            *((message, 1.0) for message in _HOUSEKEEPING),
        ]
        bytes_per_s = sum(
            hz * (mavlink.mavlink_map[message].unpacker.size + overhead) for message, hz in traffic_hz
        )
        return float(bytes_per_s * BITS_PER_BYTE / _OUR_SHARE)


FULL = Rates(position_hz=30, setpoint_hz=20, attitude_hz=10, status_hz=2)
REDUCED = Rates(position_hz=10, setpoint_hz=10, attitude_hz=4, status_hz=2)
LEAST = Rates(position_hz=5, setpoint_hz=5, attitude_hz=1, status_hz=1)


def rates_within(baud: float, signed: bool) -> Rates | None:
    """The highest rates that fit one aircraft's share of a line, or None if none do."""
    return next((rates for rates in (FULL, REDUCED, LEAST) if rates.baud_needed(signed) <= baud), None)


class StreamMonitor:
    """Counts what arrives, so that a request that was lost, or forgotten in a reboot, is made again."""

    def __init__(self, rates: Rates) -> None:
        self._wanted_hz = rates.streams_hz
        self._is_narrow = rates != FULL
        self._heard: Counter[int] = Counter()
        self._since = -math.inf
        self.position_hz: float | None = None
        """As last counted."""

    def count(self, message_id: int) -> None:
        self._heard[message_id] += 1

    def requests(self, now: float) -> dict[int, float]:
        """The rates to ask for now, by message id."""
        elapsed_s = now - self._since
        if elapsed_s < _REVIEW_EVERY_S:
            return {}
        heard_hz = {
            message: self._heard[message] / elapsed_s for message in (*self._wanted_hz, *_UNUSED_STREAMS)
        }
        self._heard.clear()
        self._since = now
        if elapsed_s < math.inf:
            self.position_hz = heard_hz[mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED]
        requests = {message: hz for message, hz in self._wanted_hz.items() if heard_hz[message] < 0.3 * hz}
        if self._is_narrow:
            max_hz = dict.fromkeys(_UNUSED_STREAMS, _UNUSED_STREAM_HZ) | self._wanted_hz
            requests |= {message: hz for message, hz in max_hz.items() if heard_hz[message] > 1.7 * hz}
        return requests
