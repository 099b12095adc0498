"""Converts between plain messages and generated ones, whether rclpy's or a bag library's."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from latus_ros.protocol import messages as m
from latus_ros.protocol.namespaces import diagnostics_prefix
from latus_ros.protocol.topics import NAMESPACE

WORLD_FRAME = m.WORLD_FRAME
_LAST_EVENT = ("last event", "last event level", "last event at ns")
"""The values by which a standing status repeats an event, for a recorder that joined after it."""
_GEOMETRY: dict[object, str] = {m.Point: "geometry_msgs/msg/Point", m.Vector3: "geometry_msgs/msg/Vector3"}

Convert = Callable[[Any], Any]
T = TypeVar("T")


def type_name(message: type) -> str:
    """The ROS type that carries this plain message."""
    return (
        "diagnostic_msgs/msg/DiagnosticArray" if message is m.Event else f"latus_ros/msg/{message.__name__}"
    )


def _hints(message: type) -> list[tuple[str, Any]]:
    hints = get_type_hints(message)
    return [(one.name, hints[one.name]) for one in fields(message) if one.metadata != m.NOT_IN_MSG]


class Encoder(ABC):
    """Builds generated messages. Libraries differ only in the abstract methods."""

    def __init__(self, namespace: str = NAMESPACE) -> None:
        self.namespace = namespace
        self._layouts: dict[type, list[tuple[str, str, Convert]]] = {}

    @abstractmethod
    def make(self, name: str, /, **values: Any) -> Any:
        """A generated message of the ROS type `name`."""

    @abstractmethod
    def unsigned(self, values: bytes | list[int]) -> Any:
        """A uint8[] from bytes, or a uint64[] from a list."""

    @abstractmethod
    def floats(self, values: list[float]) -> Any:
        """A float64[] from a list."""

    @abstractmethod
    def octet(self, value: int) -> Any:
        """A field of the type byte."""

    def time(self, stamp: float) -> Any:
        sec, nanosec = divmod(round(stamp * 1e9), 10**9)
        return self.make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)

    def header(self, stamp: float, frame: str = WORLD_FRAME) -> Any:
        return self.make("std_msgs/msg/Header", stamp=self.time(stamp), frame_id=frame)

    def xyz(self, kind: object, value: tuple[float, ...]) -> Any:
        return self.make(_GEOMETRY[kind], x=float(value[0]), y=float(value[1]), z=float(value[2]))

    def encode(self, message: Any) -> Any:
        """A new generated message with the contents of a plain one."""
        kind = type(message)
        if kind is m.Event:
            return self._diagnostics(message, {})
        if kind not in self._layouts:
            self._layouts[kind] = [
                (name, "header", self.header) if name == "stamp" else (name, name, self._converter(hint))
                for name, hint in _hints(kind)
            ]
        values = {target: convert(getattr(message, name)) for name, target, convert in self._layouts[kind]}
        if kind is m.Task:
            values["header"].frame_id = message.frame_id
        return self.make(type_name(kind), **values)

    def _converter(self, hint: Any) -> Convert:
        if hint in _GEOMETRY:
            return lambda value: self.xyz(hint, value)
        if hint in (bytes, list[int]):
            return self.unsigned
        if hint == list[float]:
            return self.floats
        if hint == list[str]:
            return list
        if get_origin(hint) is list:
            return lambda items: [self.encode(item) for item in items]
        # ROS refuses an int for a float, and NumPy's scalars for either.
        convert: Convert = hint
        return convert

    def standing_status(self, state: m.Event, values: dict[str, str], last_event: m.Event | None) -> Any:
        """How a node is now. Unlike an event it has `values`, of which there must be some."""
        if last_event:
            repeated = (last_event.text, str(int(last_event.level)), str(round(last_event.stamp * 1e9)))
            values = values | dict(zip(_LAST_EVENT, repeated, strict=True))
        return self._diagnostics(state, values)

    def _diagnostics(self, event: m.Event, values: dict[str, str]) -> Any:
        status = self.make(
            "diagnostic_msgs/msg/DiagnosticStatus",
            level=self.octet(int(event.level)),
            name=diagnostics_prefix(self.namespace) + event.source,
            message=event.text,
            hardware_id=event.source,
            values=[self.make("diagnostic_msgs/msg/KeyValue", key=key, value=values[key]) for key in values],
        )
        return self.make(type_name(m.Event), header=self.header(event.stamp), status=[status])


def _seconds(header: Any) -> float:
    return float(header.stamp.sec + header.stamp.nanosec / 1e9)


def _reader(hint: Any) -> Convert:
    if hint in _GEOMETRY:
        return lambda value: (value.x, value.y, value.z)
    if hint in (list[int], list[float]):
        return lambda values: values.tolist()
    if hint == list[str]:
        return list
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
    """The plain message of the class `message` with the contents of a generated one."""
    kind: type = message
    decoded = message(*[convert(getattr(generated, name)) for name, convert in _readers(kind)])
    if isinstance(decoded, m.Task):
        decoded.frame_id = generated.header.frame_id
    return decoded


def decode_all(message: type[T], generated: Any, namespace: str = NAMESPACE) -> list[Any]:
    """Like `decode`, but diagnostics, a topic that others share, may hold any number of our events."""
    if message is not m.Event:
        return [decode(message, generated)]
    ours = (status for status in generated.status if status.name.startswith(diagnostics_prefix(namespace)))
    return [event for status in ours if (event := _event(generated.header, status))]


def _event(header: Any, status: Any) -> m.Event | None:
    if not status.values:
        return m.Event(_seconds(header), status.hardware_id, _level(status.level), status.message)
    values = {pair.key: pair.value for pair in status.values}
    try:
        text, level, stamp_ns = (values[key] for key in _LAST_EVENT)
        sec, nanosec = divmod(int(stamp_ns), 10**9)
        return m.Event(sec + nanosec / 1e9, status.hardware_id, int(level), text)
    except (KeyError, ValueError):
        return None


def _level(level: bytes | int) -> int:
    return level[0] if isinstance(level, bytes) else int(level)
