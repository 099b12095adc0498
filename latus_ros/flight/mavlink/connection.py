"""MAVLink 2 over a port: framing, signing, and ignoring whoever is not the expected sender."""

import hashlib
import re
import time
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.base.errors import InputError
from latus_ros.base.textfile import read_text
from latus_ros.flight.mavlink.ports import Port
from latus_ros.flight.mavlink.signing import Parser, Refusal, why_refused

COMPANION = (245, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
"""Our system and component id."""
_SIGNING_EPOCH_S = 1_420_070_400
_SIGNING_TICKS_PER_S = 100_000
_FRAME_STARTS = (bytes([mavlink.PROTOCOL_MARKER_V2]), bytes([mavlink.PROTOCOL_MARKER_V1]))


def read_signing_key(path: str | None) -> bytes | None:
    """Reads 64 hexadecimal digits, or hashes a passphrase by SHA-256 as ground stations do."""
    if not path:
        return None
    if not (text := read_text(Path(path), 4096).strip()):
        raise InputError(f"{path}: the signing key is empty")
    return (
        bytes.fromhex(text)
        if re.fullmatch("[0-9a-fA-F]{64}", text)
        else hashlib.sha256(text.encode()).digest()
    )


class Connection:
    """One end of a MAVLink 2 link. Send with `mav`, and read with `receive`."""

    def __init__(
        self,
        port: Port,
        own: tuple[int, int],
        autopilot_id: int | None = None,
        key: bytes | None = None,
        neighbours: Collection[int] = (),
    ) -> None:
        """`own` is this end's system and component id, and `key` turns signing on.

        With `autopilot_id`, only that system's autopilot is heard and answered. `neighbours` are the system
        ids of the other aircraft on the same port, which are dropped without a warning.
        """
        self.port = port
        self.autopilot_id = autopilot_id
        self._neighbours = neighbours
        self.ignored: Counter[str] = Counter()
        """Counts what arrived and was not accepted, by its description."""
        self.mav = mavlink.MAVLink(self, *own)
        self.mav.signing.secret_key = key
        self.mav.signing.sign_outgoing = key is not None
        # Links on one radio all sign as one sender, so each needs a run of timestamps of its own.
        self.mav.signing.link_id = autopilot_id or 0
        self._peer: Any = None
        self._peer_with_old_clock: Any = None
        """A sender that has the key but an old clock, which any frame of ours will set."""
        self._parser = Parser(self.mav.signing)
        self._advance_signing_time()

    def _advance_signing_time(self) -> None:
        """Signatures carry the wall time. It never goes back here, which would look like a replay."""
        ticks = int((time.time() - _SIGNING_EPOCH_S) * _SIGNING_TICKS_PER_S)
        self.mav.signing.timestamp = max(self.mav.signing.timestamp, ticks)

    def write(self, data: bytes) -> None:
        """pymavlink calls this with each frame."""
        self.port.write(data, self._peer)
        if self._peer_with_old_clock not in (None, self._peer):
            self.port.write(data, self._peer_with_old_clock)
        self._peer_with_old_clock = None

    def receive(self) -> list[Any]:
        """Returns the accepted messages that have arrived since the last call."""
        self._advance_signing_time()
        messages = []
        for data, sender in self.port.read():
            # Another sender's half frame must not swallow the start of the autopilot's next one.
            is_new_sender = sender != self._peer
            if is_new_sender and not data.startswith(_FRAME_STARTS):
                self.ignored["bytes that are not MAVLink"] += 1
                continue
            parser = Parser(self.mav.signing) if is_new_sender else self._parser
            for message in parser.parse_buffer(data) or ():
                if message.get_type() == "BAD_DATA":
                    self._note_bad_data(message, sender)
                elif self._is_wanted(message):
                    self._peer = sender
                    self._parser = parser
                    messages.append(message)
        return messages

    def _note_bad_data(self, message: Any, sender: Any) -> None:
        if "signature" not in message.reason:
            self.ignored["bytes that are not MAVLink"] += 1
            return
        refusal = why_refused(message.data, self.mav.signing.secret_key)
        if refusal:
            self.ignored[refusal.value] += 1
        if refusal is Refusal.OLD:
            self._peer_with_old_clock = sender

    def _is_for_someone_else(self, message: Any) -> bool:
        """An autopilot's answers to other ground stations arrive here too. A target of 0 is everyone."""
        system = getattr(message, "target_system", 0)
        component = getattr(message, "target_component", 0)
        return system not in (0, self.mav.srcSystem) or component not in (0, self.mav.srcComponent)

    def _is_wanted(self, message: Any) -> bool:
        if isinstance(message, mavlink.MAVLink_unknown) or self._is_for_someone_else(message):
            return False
        if self.autopilot_id is None:
            return True
        system = message.get_srcSystem()
        # PX4 forwards ground stations' traffic, which is no cause for a warning.
        if message.get_srcComponent() != mavlink.MAV_COMP_ID_AUTOPILOT1 or system in self._neighbours:
            return False
        if system != self.autopilot_id:
            self.ignored[f"messages from system id {system}, not {self.autopilot_id}"] += 1
        return bool(system == self.autopilot_id)
