"""How often each message goes between link and autopilot, so that they fit the line."""

import math
from collections import Counter
from dataclasses import dataclass

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.flight.mavlink.ports import BITS_A_BYTE

_OUR_SHARE = 0.5
"""Of a radio, for both directions together. The rest is for PX4's own streams and a ground station."""
_FRAME_BYTES = 12
_HOUSEKEEPING = (
    *[mavlink.MAVLINK_MSG_ID_HEARTBEAT] * 2,
    *[mavlink.MAVLINK_MSG_ID_TIMESYNC] * 2,
)
"""What else passes in a second."""
_CHATTER = (
    mavlink.MAVLINK_MSG_ID_ATTITUDE,
    mavlink.MAVLINK_MSG_ID_ATTITUDE_TARGET,
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
    mavlink.MAVLINK_MSG_ID_GPS_RAW_INT,
    mavlink.MAVLINK_MSG_ID_HIGHRES_IMU,
    mavlink.MAVLINK_MSG_ID_ODOMETRY,
    mavlink.MAVLINK_MSG_ID_RC_CHANNELS,
    mavlink.MAVLINK_MSG_ID_VFR_HUD,
)
"""PX4's busiest streams that we do not need."""
_CHATTER_HZ = 1.0
_REVIEW_EVERY_S = 3.0


@dataclass(frozen=True)
class Rates:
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
        overhead = _FRAME_BYTES + (mavlink.MAVLINK_SIGNATURE_BLOCK_LEN if signed else 0)
        traffic_hz = [
            *self.streams_hz.items(),
            (mavlink.MAVLINK_MSG_ID_SET_POSITION_TARGET_LOCAL_NED, self.setpoint_hz),
            *((message, 1.0) for message in _HOUSEKEEPING),
        ]
        bytes_a_second = sum(
            hz * (mavlink.mavlink_map[message].unpacker.size + overhead) for message, hz in traffic_hz
        )
        return float(bytes_a_second * BITS_A_BYTE / _OUR_SHARE)


FULL = Rates(position_hz=30, setpoint_hz=20, attitude_hz=10, status_hz=2)
REDUCED = Rates(position_hz=10, setpoint_hz=10, attitude_hz=4, status_hz=2)
LEAST = Rates(position_hz=5, setpoint_hz=5, attitude_hz=1, status_hz=1)


def rates_within(baud: float, signed: bool) -> Rates | None:
    """The best that fit one aircraft's part of a line, if any do."""
    return next((rates for rates in (FULL, REDUCED, LEAST) if rates.baud_needed(signed) <= baud), None)


class StreamWatch:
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
        heard_hz = {message: self._heard[message] / elapsed_s for message in (*self._wanted_hz, *_CHATTER)}
        self._heard.clear()
        self._since = now
        if elapsed_s < math.inf:
            self.position_hz = heard_hz[mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED]
        requests = {message: hz for message, hz in self._wanted_hz.items() if heard_hz[message] < 0.3 * hz}
        if self._is_narrow:
            most_hz = dict.fromkeys(_CHATTER, _CHATTER_HZ) | self._wanted_hz
            requests |= {message: hz for message, hz in most_hz.items() if heard_hz[message] > 1.7 * hz}
        return requests
