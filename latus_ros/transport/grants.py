"""The router's signed word that a task is placed on an aircraft.

The vehicle carries it to the aircraft with the payload, so an upload waits for no message over DDS, and an
aircraft takes only what the router has admitted.
"""

import hashlib
import hmac
from dataclasses import dataclass

from pydantic import ConfigDict, TypeAdapter, with_config

from latus_ros.protocol import messages as m
from latus_ros.transport.frames import FrameError

KEY_BYTES = 32
_SIGNATURE_LENGTH = 64


@with_config(ConfigDict(ser_json_inf_nan="constants"))
@dataclass(slots=True)
class Grant:
    """What one aircraft is to do with one upload."""

    share: m.Share
    """Without its payload. `due_s` is on the router's clock."""
    vehicle_id: str
    size_bytes: int
    """The most that may be sent."""
    issued_at: float
    """On the router's clock."""
    slot: int = 0
    is_relayed: bool = False
    """It is the H-UAV's, for the upload from an L-UAV."""
    relay_to: tuple[str, int] | None = None
    relay_grant: str = ""
    """With `relay_to`: what this L-UAV shows the H-UAV."""


_ADAPTER = TypeAdapter(Grant)


def _signature(text: bytes, key: bytes) -> bytes:
    """The text's MAC, by keyed BLAKE2. Unlike `hmac.digest`, that keeps the GIL for a short text."""
    return hashlib.blake2b(text, key=key, digest_size=_SIGNATURE_LENGTH // 2).hexdigest().encode()


def sign(grant: Grant, key: bytes) -> str:
    text = _ADAPTER.dump_json(grant, exclude_defaults=True)
    return (_signature(text, key) + text).decode()


def verify(signed: str, key: bytes) -> Grant:
    """Raises FrameError unless it was signed with that key. Nothing is parsed before that is known."""
    data = signed.encode()
    text = data[_SIGNATURE_LENGTH:]
    if not hmac.compare_digest(data[:_SIGNATURE_LENGTH], _signature(text, key)):
        raise FrameError("the router did not place this task here, or this aircraft's agent has restarted")
    return _ADAPTER.validate_json(text)
