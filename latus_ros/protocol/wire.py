"""Converts between plain messages and generated ones, whether rclpy's or a bag library's."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from latus_ros.protocol import messages as m

WORLD_FRAME = "map"
_GEOMETRY: dict[object, str] = {m.Point: "geometry_msgs/msg/Point", m.Vector3: "geometry_msgs/msg/Vector3"}

Convert = Callable[[Any], Any]
T = TypeVar("T")


def type_name(message: type) -> str:
    return (
        "diagnostic_msgs/msg/DiagnosticArray" if message is m.Event else f"latus_ros/msg/{message.__name__}"
    )


def _hints(message: type) -> list[tuple[str, Any]]:
    hints = get_type_hints(message)
    return [(field.name, hints[field.name]) for field in fields(message)]


class Encoder(ABC):
    """Builds generated messages. Libraries differ only in the abstract methods."""

    def __init__(self) -> None:
        self._layouts: dict[type, list[tuple[str, str, Convert]]] = {}

    @abstractmethod
    def make(self, name: str, /, **values: Any) -> Any: ...

    @abstractmethod
    def unsigned(self, values: bytes | list[int]) -> Any:
        """A uint8[] from bytes, or a uint64[] from a list."""

    @abstractmethod
    def floats(self, values: list[float]) -> Any: ...

    @abstractmethod
    def octet(self, value: int) -> Any: ...

    def time(self, stamp: float) -> Any:
        sec, nanosec = divmod(round(stamp * 1e9), 10**9)
        return self.make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)

    def header(self, stamp: float) -> Any:
        return self.make("std_msgs/msg/Header", stamp=self.time(stamp), frame_id=WORLD_FRAME)

    def xyz(self, kind: object, value: tuple[float, ...]) -> Any:
        return self.make(_GEOMETRY[kind], x=float(value[0]), y=float(value[1]), z=float(value[2]))

    def encode(self, message: Any) -> Any:
        kind = type(message)
        if kind is m.Event:
            return self._diagnostics(message)
        if kind not in self._layouts:
            self._layouts[kind] = [
                (name, "header", self.header) if name == "stamp" else (name, name, self._converter(hint))
                for name, hint in _hints(kind)
            ]
        values = {target: convert(getattr(message, name)) for name, target, convert in self._layouts[kind]}
        return self.make(type_name(kind), **values)

    def _converter(self, hint: Any) -> Convert:
        if hint in _GEOMETRY:
            return lambda value: self.xyz(hint, value)
        if hint in (bytes, list[int]):
            return self.unsigned
        if hint == list[float]:
            return self.floats
        if get_origin(hint) is list:
            return lambda items: [self.encode(item) for item in items]
        # ROS refuses an int for a float, and NumPy's scalars for either.
        convert: Convert = hint
        return convert

    def _diagnostics(self, event: m.Event) -> Any:
        status = self.make(
            "diagnostic_msgs/msg/DiagnosticStatus",
            level=self.octet(int(event.level)),
            name=f"latus: {event.source}",
            message=event.text,
            hardware_id=event.source,
            values=[],
        )
        return self.make(type_name(m.Event), header=self.header(event.stamp), status=[status])


def _seconds(header: Any) -> float:
    return float(header.stamp.sec + header.stamp.nanosec / 1e9)


def _reader(hint: Any) -> Convert:
    if hint in _GEOMETRY:
        return lambda value: (value.x, value.y, value.z)
    if hint in (list[int], list[float]):
        return lambda values: values.tolist()
    if get_origin(hint) is list:
        (item_type,) = get_args(hint)
        return lambda items: [decode(item_type, item) for item in items]
    convert: Convert = hint
    return convert


@cache
def _readers(message: type) -> list[tuple[str, Convert]]:
    return [
        ("header", _seconds) if name == "stamp" else (name, _reader(hint)) for name, hint in _hints(message)
    ]


def decode(message: type[T], generated: Any) -> T:
    kind: type = message
    return message(*[convert(getattr(generated, name)) for name, convert in _readers(kind)])


def decode_all(message: type[T], generated: Any) -> list[Any]:
    """Like `decode`, but diagnostics, a topic that others share, may hold any number of our events."""
    if message is not m.Event:
        return [decode(message, generated)]
    return [
        m.Event(_seconds(generated.header), status.hardware_id, _level(status.level), status.message)
        for status in generated.status
        if status.name.startswith("latus: ")
    ]


def _level(level: bytes | int) -> int:
    return level[0] if isinstance(level, bytes) else int(level)
