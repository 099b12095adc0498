"""Serialises messages as ROS does, without ROS."""

from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from latus_ros.base.resources import share_dir
from latus_ros.protocol import messages as m
from latus_ros.protocol import packing, wire
from latus_ros.protocol.topics import NAMESPACE


def _as_stored(items: list[Any], detail: Any) -> Any:
    """Numbers go into a NumPy array, while messages and strings stay in their list."""
    (kind, item), _ = detail
    return items if kind == Nodetype.NAME or item[0] == "string" else np.array(items, item[0])


class Cdr(wire.Encoder):
    """Converts between plain messages and the CDR bytes that a bag stores."""

    def __init__(self, namespace: str = NAMESPACE) -> None:
        super().__init__(namespace)
        # The standard types that ours use are the same from Humble to Kilted.
        self.store = get_typestore(Stores.ROS2_JAZZY)
        types: dict[str, Any] = {}
        for file in (share_dir() / "msg").glob("*.msg"):
            types |= get_types_from_msg(file.read_text(encoding="utf-8"), f"latus_ros/msg/{file.stem}")
        self.store.register(types)

    def make(self, name: str, /, **values: Any) -> Any:
        """As with rclpy, a field that is left out is zero or empty, and a list will do for an array."""
        for field, (kind, detail) in self.store.fielddefs[name][1]:
            if field not in values:
                values[field] = self._zero(kind, detail)
            if isinstance(values[field], list):
                values[field] = _as_stored(values[field], detail)
        return self.store.types[name](**values)

    def _zero(self, kind: Nodetype, detail: Any) -> Any:
        match kind:
            case Nodetype.NAME:
                return self.make(detail)
            case Nodetype.ARRAY:
                item, length = detail
                return [self._zero(*item)] * length
            case Nodetype.SEQUENCE:
                return []
        return "" if detail[0] == "string" else 0

    def unsigned(self, values: bytes | list[int]) -> Any:
        return np.frombuffer(values, np.uint8) if isinstance(values, bytes) else np.array(values, np.uint64)

    def floats(self, values: list[float]) -> Any:
        return np.array(values, np.float64)

    def octet(self, value: int) -> Any:
        return value

    def definition(self, type_name: str) -> str:
        """The text of a type's definition and of the types that it uses, as MCAP embeds them."""
        return self.store.generate_msgdef(type_name, ros_version=2)[0]

    def serialise(self, message: Any) -> bytes:
        if type(message) is m.Event:
            return self.serialise_generated(self.encode(message))
        return packing.pack(message)

    def serialise_generated(self, generated: Any) -> bytes:
        return bytes(self.store.serialize_cdr(generated, generated.__msgtype__))

    def deserialise(self, message: type, data: bytes) -> list[Any]:
        """The plain messages of this type in the bytes: one, or any number of events."""
        generated = self.store.deserialize_cdr(data, wire.type_name(message))
        return wire.decode_all(message, generated, self.namespace)
