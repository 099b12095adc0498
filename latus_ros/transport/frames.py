"""What vehicles, the router and the aircraft say to each other over TCP, and how it is encoded.

A frame is a fixed prefix, its fields as JSON, and then a payload of any bytes.
docs/reference/links.md has the layout.
Nothing that arrives is unpickled or evaluated, and every field is checked against its type and range.
"""

import struct
import zlib
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError, with_config

from latus_ros.model.task_limits import MAX_PAYLOAD_BYTES, MAX_VEHICLE_ID_LENGTH
from latus_ros.protocol.messages import TaskResult

VERSION = 1
MARK = ord("L")
PREFIX = struct.Struct("!BBHIII")
"""MARK, the frame's type, the sizes of its fields and of its payload, and the CRC-32 of each of those two."""
MAX_FIELDS_BYTES = 8192
MAX_OUTPUTS_BYTES = 2 * MAX_PAYLOAD_BYTES
"""The outputs of a task's two shares travel together."""
MAX_REASON_LENGTH = 500
MAX_LISTED_LOWS = 16

Id = Annotated[int, Field(ge=0, lt=2**64)]
Small = Annotated[int, Field(ge=0, lt=2**16)]
Size = Annotated[int, Field(ge=0, le=MAX_PAYLOAD_BYTES)]
Seconds = Annotated[float, Field(ge=0, le=1e7)]
Name = Annotated[str, Field(max_length=MAX_VEHICLE_ID_LENGTH)]
Reason = Annotated[str, Field(max_length=MAX_REASON_LENGTH)]

_checked = with_config(ConfigDict(strict=True, allow_inf_nan=False))


class FrameError(Exception):
    """The peer sent something that ends its connection. The message is told to it."""


@_checked
@dataclass(slots=True)
class Hello:
    """The first frame of whoever connects."""

    version: Small = VERSION


@_checked
@dataclass(slots=True)
class Goodbye:
    """The last frame on a connection that is ended for a reason."""

    reason: Reason
    is_final: bool = False
    """Connecting again would end the same way."""


@_checked
@dataclass(slots=True)
class Welcome:
    """From the router, after Hello and whenever `is_serving` changes."""

    is_serving: bool
    task_timeout_s: Seconds
    records_payloads: bool = False
    """Offers and reports are to carry the payload and the outputs, for the bag."""
    emulated_on_port: Small = 0
    """On emulated links, the swarm's `service.port`."""


@_checked
@dataclass(slots=True)
class Offer:
    """From a vehicle to the router: a task without its payload."""

    id: Id
    """Names the task on this connection."""
    vehicle_id: Name
    task_id: Id
    xy: tuple[float, float]
    size_bytes: Size
    bits: float
    cycles_per_bit: float
    deadline_s: float
    kind: Name = ""
    age_s: Seconds = 0.0
    """How much of the deadline has already passed."""
    was_placed: bool = False
    """A router placed it before, on an earlier connection, and so has published it."""


@_checked
@dataclass(slots=True)
class Route:
    """Where one attempt at a task goes, and what is expected of it."""

    attempt: Small
    uav: Small
    alpha: Annotated[float, Field(ge=0, le=1)]
    reachable: bool
    planned_delay_s: Annotated[float, Field(ge=0)]
    slot: Annotated[int, Field(ge=0, lt=2**32)] = 0

    def fill_in(self, result: TaskResult) -> None:
        result.slot = self.slot
        result.uav = self.uav
        result.alpha = self.alpha
        result.attempts = self.attempt


@_checked
@dataclass(slots=True)
class Placed:
    """From the router: where to send the payload. A later one replaces an earlier one."""

    id: Id
    route: Route
    host: Name
    """Empty for the router's own computer."""
    port: Small
    grant: str
    """The aircraft's proof that the router placed the task there."""


@_checked
@dataclass(slots=True)
class Undone:
    """From the router: the task was refused or has failed."""

    id: Id
    is_refused: bool
    reason: Reason


@_checked
@dataclass(slots=True)
class Upload:
    """To an aircraft, with the payload: from a vehicle, or from an L-UAV that relays."""

    id: Id
    grant: str = ""
    offer: Offer | None = None
    """In place of a grant, from a vehicle that has lost the router."""
    spent_s: Seconds = 0.0
    """For a relay: the time since the payload began to reach the L-UAV."""


@_checked
@dataclass(slots=True)
class Output:
    """An aircraft's answer to Upload. Its payload is the L-UAV's output followed by the H-UAV's."""

    id: Id
    held_s: Seconds
    """From the upload's last byte until this answer, on the aircraft's clock."""
    low_compute_s: Seconds = 0.0
    relay_s: Seconds = 0.0
    high_compute_s: Seconds = 0.0
    low_output_bytes: Size = 0
    measured: bool = False
    error: Reason = ""
    may_retry: bool = False
    """The error was the link's, so another placement may succeed."""


@_checked
@dataclass(slots=True)
class Report:
    """From a vehicle to the router: how its task ended, on its own clock."""

    id: Id
    attempt: Small
    delay_s: Seconds = 0.0
    uplink_s: Seconds = 0.0
    low_compute_s: Seconds = 0.0
    relay_s: Seconds = 0.0
    high_compute_s: Seconds = 0.0
    low_output_bytes: Size = 0
    measured: bool = False
    error: Reason = ""


@_checked
@dataclass(slots=True)
class Undelivered:
    """From a vehicle to the router: this placement cannot be carried out, so another is wanted."""

    id: Id
    attempt: Small
    reason: Reason
    is_relay: bool = False
    """The payload reached the L-UAV, but not the H-UAV."""


@_checked
@dataclass(slots=True)
class Low:
    """An L-UAV that a vehicle may turn to if it loses the router."""

    uav: Small
    host: Name
    port: Small
    byte_s: float
    """The time that a byte takes from where the vehicle last stood, as measured."""
    cycle_cost_s: float
    """A CPU cycle's time there, with its energy at the router's price."""


@_checked
@dataclass(slots=True)
class Fleet:
    """From the router while it serves, about twice a second. It is also the router's heartbeat."""

    reports_read: Id
    """How many of Report and LateReport it has had on this connection."""
    lows: Annotated[list[Low], Field(max_length=MAX_LISTED_LOWS)]


@_checked
@dataclass(slots=True)
class LateReport:
    """From a vehicle: a whole account of a task that ended while the router may not have heard."""

    offer: Offer
    route: Route | None
    report: Report


@_checked
@dataclass(slots=True)
class Heard:
    """From a vehicle: how many of Undone it has had on this connection."""

    undone_count: Id


Frame = (
    Hello | Goodbye | Welcome | Offer | Placed | Undone | Upload | Output | Report | Undelivered
    | Fleet | LateReport | Heard
)  # fmt: skip
TYPES: tuple[type[Any], ...] = (
    *(Hello, Goodbye, Welcome),
    *(Offer, Placed, Undone),
    *(Upload, Output),
    *(Report, Undelivered),
    *(Fleet, LateReport, Heard),
)
"""A frame's type is its place here, so new ones go at the end."""
_ADAPTERS: dict[type[Any], TypeAdapter[Any]] = {kind: TypeAdapter(kind) for kind in TYPES}
_NUMBERS = {kind: number for number, kind in enumerate(TYPES)}


def as_reason(text: str) -> str:
    """The text, cut to what a frame can carry."""
    return text[:MAX_REASON_LENGTH].encode(errors="replace").decode()


def encode(frame: Frame, payload: bytes = b"") -> bytes:
    """The prefix and the fields. The payload is to be sent after them."""
    kind = type(frame)
    fields = _ADAPTERS[kind].dump_json(frame)
    sizes = len(fields), len(payload)
    return PREFIX.pack(MARK, _NUMBERS[kind], *sizes, zlib.crc32(fields), zlib.crc32(payload)) + fields


def decode(kind: type[Any], fields: bytes) -> Frame:
    """Raises FrameError unless `fields` is valid JSON for that type of frame."""
    try:
        frame: Frame = _ADAPTERS[kind].validate_json(fields)
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, (kind.__name__, *first["loc"])))
        raise FrameError(f"the frame is not valid: {where}: {first['msg']}") from None
    return frame
