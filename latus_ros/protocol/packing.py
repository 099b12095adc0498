"""Packs this package's plain messages straight into the CDR bytes that ROS sends and a bag stores, and back.

Building a generated message for each task took half of the router's time and most of the monitor's. The
layouts are read from the `.msg` files, and the tests compare every one with rclpy's own serialisation.
"""

import struct
from collections.abc import Callable
from functools import cache
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from latus_ros.base.resources import share_dir
from latus_ros.protocol import messages as m

_LITTLE_ENDIAN_CDR = b"\x00\x01"
_ENCAPSULATION = _LITTLE_ENDIAN_CDR + b"\x00\x00"
"""The first bytes of a message. Alignment counts from their end."""
_LARGEST_ALIGNMENT = 8
_NUMBER_CODES = {"bool": "?", "uint8": "B", "uint16": "H", "uint32": "I", "uint64": "Q", "float64": "d"}
"""As the module `struct` names them."""

T = TypeVar("T")


class _Step(NamedTuple):
    """How one part of a message is packed and unpacked."""

    write: Callable[[Any, bytearray], None]
    """Appends the part to the bytes so far."""
    read: Callable[[bytes, int, list[Any]], int]
    """Appends the values that begin at an offset to a list, and returns the offset after them."""


@cache
def _aligned(codes: str) -> list[struct.Struct]:
    """The layout of these numbers with their padding, for each remainder of the offset where they begin."""
    layouts = []
    for remainder in range(_LARGEST_ALIGNMENT):
        layout = "<"
        for code in codes:
            offset = remainder - len(_ENCAPSULATION) + struct.calcsize(layout)
            layout += "x" * (-offset % struct.calcsize(f"<{code}")) + code
        layouts.append(struct.Struct(layout))
    return layouts


_COUNT = _aligned("I")
_HEADER = _aligned("iII")
"""The seconds, the nanoseconds and the length of the frame's name."""
_XYZ = _aligned("ddd")


def _write_count(count: int, out: bytearray) -> None:
    out += _COUNT[len(out) % _LARGEST_ALIGNMENT].pack(count)


def _read_count(data: bytes, at: int) -> tuple[int, int]:
    layout = _COUNT[at % _LARGEST_ALIGNMENT]
    return layout.unpack_from(data, at)[0], at + layout.size


def _write_text(text: str, out: bytearray) -> None:
    encoded = text.encode()
    out += _COUNT[len(out) % _LARGEST_ALIGNMENT].pack(len(encoded) + 1) + encoded + b"\0"


def _text(encoded: bytes) -> str:
    """As rclpy reads it: up to the first zero byte."""
    return encoded.partition(b"\0")[0].decode(errors="replace")


def _read_text(data: bytes, at: int, values: list[Any]) -> int:
    count, at = _read_count(data, at)
    values.append(_text(data[at : at + count]))
    return at + count


def _write_bytes(payload: bytes, out: bytearray) -> None:
    out += _COUNT[len(out) % _LARGEST_ALIGNMENT].pack(len(payload))
    out += payload


def _read_bytes(data: bytes, at: int, values: list[Any]) -> int:
    count, at = _read_count(data, at)
    values.append(data[at : at + count])
    return at + count


def _write_xyz(xyz: tuple[float, ...], out: bytearray) -> None:
    out += _XYZ[len(out) % _LARGEST_ALIGNMENT].pack(*xyz)


def _read_xyz(data: bytes, at: int, values: list[Any]) -> int:
    layout = _XYZ[at % _LARGEST_ALIGNMENT]
    values.append(layout.unpack_from(data, at))
    return at + layout.size


def _write_header(message: Any, out: bytearray) -> None:
    sec, nanosec = divmod(round(message.stamp * 1e9), 10**9)
    frame = (message.frame_id if type(message) is m.Task else m.WORLD_FRAME).encode() + b"\0"
    out += _HEADER[len(out) % _LARGEST_ALIGNMENT].pack(sec, nanosec, len(frame)) + frame


def _read_header(data: bytes, at: int, values: list[Any]) -> int:
    """Appends the stamp and the frame."""
    layout = _HEADER[at % _LARGEST_ALIGNMENT]
    sec, nanosec, count = layout.unpack_from(data, at)
    at += layout.size
    end: int = at + count
    values += sec + nanosec / 1e9, _text(data[at:end])
    return end


def _numbers(fields: list[tuple[str, str]]) -> _Step:
    """The step for adjacent fields that are single numbers. It takes the whole message."""
    layouts = _aligned("".join(_NUMBER_CODES[ros_type] for ros_type, _ in fields))
    get = attrgetter(*(name for _, name in fields))
    is_single = len(fields) == 1

    def write(message: Any, out: bytearray) -> None:
        layout = layouts[len(out) % _LARGEST_ALIGNMENT]
        out += layout.pack(get(message)) if is_single else layout.pack(*get(message))

    def read(data: bytes, at: int, values: list[Any]) -> int:
        layout = layouts[at % _LARGEST_ALIGNMENT]
        values += layout.unpack_from(data, at)
        return at + layout.size

    return _Step(write, read)


def _number_list(code: str) -> _Step:
    size = struct.calcsize(f"<{code}")

    def layout(count: int, at: int) -> str:
        """An empty list has no padding."""
        return f"<{(len(_ENCAPSULATION) - at) % size if count else 0}x{count}{code}"

    def write(numbers: list[Any], out: bytearray) -> None:
        _write_count(len(numbers), out)
        out += struct.pack(layout(len(numbers), len(out)), *numbers)

    def read(data: bytes, at: int, values: list[Any]) -> int:
        count, at = _read_count(data, at)
        values.append(list(struct.unpack_from(layout(count, at), data, at)))
        return at + struct.calcsize(layout(count, at))

    return _Step(write, read)


def _list_of(item: _Step) -> _Step:
    def write(items: list[Any], out: bytearray) -> None:
        _write_count(len(items), out)
        for one in items:
            item.write(one, out)

    def read(data: bytes, at: int, values: list[Any]) -> int:
        count, at = _read_count(data, at)
        items: list[Any] = []
        for _ in range(count):
            at = item.read(data, at, items)
        values.append(items)
        return at

    return _Step(write, read)


def _value(ros_type: str) -> _Step:
    """The step for a value of any type but a single number."""
    if ros_type == "string":
        return _Step(_write_text, _read_text)
    if ros_type == "uint8[]":
        return _Step(_write_bytes, _read_bytes)
    if ros_type in ("geometry_msgs/Point", "geometry_msgs/Vector3"):
        return _Step(_write_xyz, _read_xyz)
    if ros_type.endswith("[]"):
        item = ros_type.removesuffix("[]")
        return _number_list(_NUMBER_CODES[item]) if item in _NUMBER_CODES else _list_of(_value(item))
    return _message(getattr(m, ros_type))


def _field(ros_type: str, name: str) -> _Step:
    """The step for a field that is no single number. It takes the whole message."""
    if ros_type == "std_msgs/Header":
        return _Step(_write_header, _read_header)
    write_value, read = _value(ros_type)
    return _Step(lambda message, out: write_value(getattr(message, name), out), read)


def _declared_fields(kind: type) -> list[tuple[str, str]]:
    """The type and name of each field in the `.msg` file. The plain message has them in the same order."""
    text = (share_dir() / "msg" / f"{kind.__name__}.msg").read_text(encoding="utf-8")
    lines = (line.partition("#")[0].split() for line in text.splitlines())
    return [(words[0], words[1]) for words in lines if words and "=" not in "".join(words)]


@cache
def _message(kind: type) -> _Step:
    fields = _declared_fields(kind)
    has_header = fields[0][0] == "std_msgs/Header"
    steps = []
    for are_numbers, group in groupby(fields, lambda field: field[0] in _NUMBER_CODES):
        adjacent = list(group)
        steps += [_numbers(adjacent)] if are_numbers else [_field(*field) for field in adjacent]

    def write(message: Any, out: bytearray) -> None:
        for write_part, _ in steps:
            write_part(message, out)

    def read(data: bytes, at: int, values: list[Any]) -> int:
        own: list[Any] = []
        for _, read_part in steps:
            at = read_part(data, at, own)
        frame = own.pop(1) if has_header else ""
        message = kind(*own)
        if kind is m.Task:
            message.frame_id = frame
        values.append(message)
        return at

    return _Step(write, read)


def pack(message: Any) -> bytes:
    """The bytes of any plain message but an event, which travels as ROS's own diagnostics."""
    out = bytearray(_ENCAPSULATION)
    kind: type = type(message)
    _message(kind).write(message, out)
    return bytes(out)


def unpack(kind: type[T], data: bytes) -> T | None:
    """The plain message in the bytes. None if they are cut short, or in another of DDS's encodings."""
    if not data.startswith(_LITTLE_ENDIAN_CDR):
        return None
    messages: list[T] = []
    plain: type = kind
    try:
        end = _message(plain).read(data, len(_ENCAPSULATION), messages)
    except struct.error:
        return None
    return messages[0] if end <= len(data) else None
