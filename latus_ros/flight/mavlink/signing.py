"""Checks MAVLink 2 signatures, and says why one is refused."""

import hashlib
import hmac
from enum import Enum
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

_DIGEST_BYTES = 6


class Refusal(Enum):
    """Why a frame was not accepted on a signed link, in words for the operator."""

    UNSIGNED = "unsigned messages: give the autopilot the key, or remove flight.signing_key_file"
    WRONG_KEY = "messages without a valid signature"
    OLD = "signed messages with an old timestamp: a replay, or an autopilot that does not know the time yet"


class Parser(mavlink.MAVLink):  # type: ignore[misc]
    """A parser that checks the signature before it stores the timestamp.

    pymavlink stores it first, so one corrupt bit would make it refuse every later frame.
    """

    def __init__(self, signing: Any) -> None:
        super().__init__(None)
        self.robust_parsing = True
        self.signing = signing

    def check_signature(self, frame: bytearray, system: int, component: int) -> bool:
        return is_authentic(frame, self.signing.secret_key) and super().check_signature(
            frame, system, component
        )


def is_authentic(frame: bytearray, key: bytes) -> bool:
    """Whether the frame's signature was made with that key."""
    digest = hashlib.sha256(key + frame[:-_DIGEST_BYTES]).digest()
    return hmac.compare_digest(digest[:_DIGEST_BYTES], frame[-_DIGEST_BYTES:])


def _is_from_an_autopilot(frame: bytearray) -> bool:
    """By the header. A telemetry radio adds its own RADIO_STATUS, under whatever ids its maker chose."""
    if frame[0] == mavlink.PROTOCOL_MARKER_V2:
        component = frame[6]
        message_id = int.from_bytes(frame[7:10], "little")
    else:
        component = frame[4]
        message_id = frame[5]
    return bool(
        component == mavlink.MAV_COMP_ID_AUTOPILOT1 and message_id != mavlink.MAVLINK_MSG_ID_RADIO_STATUS
    )


def why_refused(frame: bytearray, key: bytes) -> Refusal | None:
    """Why the parser refused this frame, or None if it is from something that is not expected to sign."""
    if frame[0] != mavlink.PROTOCOL_MARKER_V2 or not frame[2] & mavlink.MAVLINK_IFLAG_SIGNED:
        return Refusal.UNSIGNED if _is_from_an_autopilot(frame) else None
    return Refusal.OLD if is_authentic(frame, key) else Refusal.WRONG_KEY
