"""Plain messages as rclpy's."""

import random
import struct
from dataclasses import fields, is_dataclass
from typing import get_args, get_origin, get_type_hints

import pytest
from live import needs_ros

from latus_ros.base.resources import share_dir
from latus_ros.protocol import messages as m
from latus_ros.protocol import packing, wire

pytestmark = needs_ros

KINDS = {getattr(m, file.stem) for file in (share_dir() / "msg").glob("*.msg")}


def made_up(hint, rng):
    if is_dataclass(hint):
        hints = get_type_hints(hint)
        return hint(**{field.name: made_up(hints[field.name], rng) for field in fields(hint)})
    if get_origin(hint) is list:
        return [made_up(get_args(hint)[0], rng) for _ in range(rng.randrange(3))]
    if hint in (m.Point, m.Vector3):
        return tuple(rng.uniform(-9, 9) for _ in range(3))
    number = rng.randrange(100)
    text = "é1234567"[: number % 9]
    return {int: number, float: number / 8, bool: number > 50, str: text, bytes: text.encode()}[hint]


every_kind = pytest.mark.parametrize("kind", sorted(KINDS, key=str), ids=lambda kind: kind.__name__)


@every_kind
def test_packed_bytes_mean_the_same_to_rclpy_in_both_directions(kind):
    from rclpy.serialization import deserialize_message, serialize_message

    from latus_ros.nodes.conversion import RosEncoder

    rng = random.Random(1)
    for _ in range(40):
        message = made_up(kind, rng)
        generated = RosEncoder().encode(message)
        assert deserialize_message(packing.pack(message), type(generated)) == generated
        assert packing.unpack(kind, serialize_message(generated)) == wire.decode(kind, generated)


@every_kind
def test_bytes_that_are_cut_short_are_no_message(kind):
    data = packing.pack(made_up(kind, random.Random(2)))
    assert [size for size in range(len(data)) if packing.unpack(kind, data[:size]) is not None] == []


def test_bytes_that_ros_cannot_read_either_are_dropped():
    from latus_ros.nodes.conversion import plain_messages

    data = packing.pack(made_up(m.Task, random.Random(2)))
    assert plain_messages(m.Task, data[:30], "/latus") == []


def test_a_message_from_a_big_endian_computer_is_read():
    from latus_ros.nodes.conversion import plain_messages

    data = bytes(4) + struct.pack(">iII4sI4sQ6dI", 5, 0, 4, b"map", 4, b"car", 7, 1, 2, 3, 100, 10, 0.5, 0)
    assert plain_messages(m.Task, data, "/latus") == [m.Task(5.0, "car", 7, (1, 2, 3), 100, 10, 0.5)]
