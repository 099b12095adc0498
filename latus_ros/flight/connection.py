"""MAVLink 2 over a port: framing, signing, and ignoring whoever is not the expected sender."""

import hashlib
import re
import time
from collections import Counter
from pathlib import Path
from typing import Any

from pymavlink.dialects.v20 import common as mavlink

from latus_ros.base.errors import InputError
from latus_ros.base.textfile import read_text
from latus_ros.flight.ports import Port

COMPANION = (245, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
"""Our system and component id."""
_SIGNING_EPOCH_S, _SIGNING_TICKS_PER_S = 1_420_070_400, 100_000
_FRAME_STARTS = (bytes([mavlink.PROTOCOL_MARKER_V2]), bytes([mavlink.PROTOCOL_MARKER_V1]))


def read_signing_key(path: str | None) -> bytes | None:
    """From 64 hexadecimal digits, or from a passphrase by SHA-256, as ground stations do."""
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
    """With `autopilot_id`, only that system's autopilot is heard and answered."""

    def __init__(
        self, port: Port, own: tuple[int, int], autopilot_id: int | None = None, key: bytes | None = None
    ) -> None:
        self.port, self.autopilot_id = port, autopilot_id
        self.ignored: Counter[str] = Counter()
        """What else has arrived, in words."""
        self.mav = mavlink.MAVLink(self, *own)
        self.mav.signing.secret_key, self.mav.signing.sign_outgoing = key, key is not None
        self._peer: Any = None
        self._parser = self._new_parser()
        self._keep_time()

    def _new_parser(self) -> Any:
        parser = mavlink.MAVLink(None)
        parser.robust_parsing, parser.signing = True, self.mav.signing
        return parser

    def _keep_time(self) -> None:
        ticks = int((time.time() - _SIGNING_EPOCH_S) * _SIGNING_TICKS_PER_S)
        self.mav.signing.timestamp = max(self.mav.signing.timestamp, ticks)

    def write(self, data: bytes) -> None:
        """pymavlink calls this with each frame."""
        self.port.write(data, self._peer)

    def receive(self) -> list[Any]:
        self._keep_time()
        messages = []
        for data, sender in self.port.read():
            # A stranger's half frame must not swallow the start of the autopilot's next one.
            parser = self._parser if sender == self._peer else self._new_parser()
            if parser is not self._parser and not data.startswith(_FRAME_STARTS):
                self.ignored["bytes that are not MAVLink"] += 1
                continue
            for message in parser.parse_buffer(data) or ():
                if self._is_wanted(message):
                    self._peer, self._parser = sender, parser
                    messages.append(message)
        return messages

    def _is_wanted(self, message: Any) -> bool:
        if message.get_type() == "BAD_DATA":
            unsigned = "signature" in message.reason
            self.ignored[
                "messages without a valid signature" if unsigned else "bytes that are not MAVLink"
            ] += 1
            return False
        if isinstance(message, mavlink.MAVLink_unknown):
            return False
        if self.autopilot_id is None:
            return True
        # PX4 forwards ground stations' traffic, which is no cause for a warning.
        if message.get_srcComponent() != mavlink.MAV_COMP_ID_AUTOPILOT1:
            return False
        if message.get_srcSystem() != self.autopilot_id:
            self.ignored[f"messages from system id {message.get_srcSystem()}, not {self.autopilot_id}"] += 1
        return bool(message.get_srcSystem() == self.autopilot_id)
