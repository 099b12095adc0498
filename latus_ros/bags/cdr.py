"""Serialises messages as ROS does, without ROS."""

from typing import Any

import numpy as np
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from latus_ros.base.resources import share_dir
from latus_ros.protocol import wire


class Cdr(wire.Encoder):
    def __init__(self) -> None:
        super().__init__()
        # The standard types that ours use are the same from Humble to Kilted.
        self.store = get_typestore(Stores.ROS2_JAZZY)
        types: dict[str, Any] = {}
        for file in (share_dir() / "msg").glob("*.msg"):
            types |= get_types_from_msg(file.read_text(encoding="utf-8"), f"latus_ros/msg/{file.stem}")
        self.store.register(types)

    def make(self, name: str, /, **values: Any) -> Any:
        return self.store.types[name](**values)

    def unsigned(self, values: bytes | list[int]) -> Any:
        return np.frombuffer(values, np.uint8) if isinstance(values, bytes) else np.array(values, np.uint64)

    def floats(self, values: list[float]) -> Any:
        return np.array(values, np.float64)

    def octet(self, value: int) -> Any:
        return value

    def definition(self, message: type) -> str:
        """With those of the types that it uses, as MCAP embeds them."""
        return self.store.generate_msgdef(wire.type_name(message), ros_version=2)[0]

    def serialise(self, message: Any) -> bytes:
        return bytes(self.store.serialize_cdr(self.encode(message), wire.type_name(type(message))))

    def deserialise(self, message: type, data: bytes) -> list[Any]:
        return wire.decode_all(message, self.store.deserialize_cdr(data, wire.type_name(message)))
