"""Plain messages as rclpy's."""

import random
from dataclasses import fields, is_dataclass
from typing import get_args, get_origin, get_type_hints

import pytest
from live import needs_ros

from latus_ros.protocol import messages as m
from latus_ros.protocol import topics

pytestmark = needs_ros

KINDS = {topic.message for topic in vars(topics).values() if isinstance(topic, topics.Topic)} - {m.Event}


def made_up(hint, rng):
    if is_dataclass(hint):
        hints = get_type_hints(hint)
        return hint(**{field.name: made_up(hints[field.name], rng) for field in fields(hint)})
    if get_origin(hint) is list:
        return [made_up(get_args(hint)[0], rng) for _ in range(rng.randrange(3))]
    if hint in (m.Point, m.Vector3):
        return tuple(rng.uniform(-9, 9) for _ in range(3))
    number = rng.randrange(100)
    return {int: number, float: number / 7, bool: number > 50, str: str(number), bytes: bytes([number])}[hint]


@pytest.mark.parametrize("kind", sorted(KINDS, key=str), ids=lambda kind: kind.__name__)
def test_a_refilled_message_keeps_nothing_of_the_one_before(kind):
    from latus_ros.nodes.conversion import RosEncoder

    rng = random.Random(1)
    encoder = RosEncoder()
    generated = encoder.encode(made_up(kind, rng))
    for _ in range(10):
        message = made_up(kind, rng)
        encoder.refill(generated, message)
        assert generated == encoder.encode(message)
