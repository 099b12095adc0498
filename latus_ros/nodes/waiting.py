"""Waits for and takes messages the way `rclpy.wait_for_message` does, from Humble to Kilted.

rclpy's executor rebuilds its wait set in Python for every message, which was half of a swarm's CPU time.
"""

from collections.abc import Sequence
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation


class HiddenFromExecutor(ReentrantCallbackGroup):  # type: ignore[misc]
    def can_execute(self, entity: Any) -> bool:
        return False


def take(subscription: Any, most: int) -> list[Any]:
    messages: list[Any] = []
    with subscription.handle:
        while len(messages) < most and (
            taken := subscription.handle.take_message(subscription.msg_type, False)
        ):
            messages.append(taken[0])
    return messages


class Waiter:
    def __init__(self, context: Any, subscriptions: Sequence[Any]) -> None:
        self._handles = [subscription.handle for subscription in subscriptions]
        # A wait set cannot be empty, and this one never fires.
        self._placeholder = rclpy_implementation.GuardCondition(context.handle)
        self._set = rclpy_implementation.WaitSet(len(self._handles), 1, 0, 0, 0, 0, context.handle)

    def wait(self, seconds: float) -> set[int]:
        """Returns the `handle.pointer` of each subscription that has a message."""
        self._set.clear_entities()
        self._set.add_guard_condition(self._placeholder)
        for handle in self._handles:
            self._set.add_subscription(handle)
        self._set.wait(round(seconds * 1e9))
        return set(self._set.get_ready_entities("subscription"))
