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


def guard_condition(context: Any) -> Any:
    """Its `trigger_guard_condition` ends a `Waiter`'s wait, from any thread. No executor sees it."""
    return rclpy_implementation.GuardCondition(context.handle)


class Waiter:
    def __init__(self, context: Any, subscriptions: Sequence[Any], guards: Sequence[Any] = ()) -> None:
        self._handles = [subscription.handle for subscription in subscriptions]
        # A wait set cannot be empty.
        self._guards = guards or [guard_condition(context)]
        self._set = rclpy_implementation.WaitSet(
            len(self._handles), len(self._guards), 0, 0, 0, 0, context.handle
        )

    def wait(self, seconds: float) -> set[int]:
        """Returns the `handle.pointer` of each subscription that has a message."""
        self._set.clear_entities()
        for guard in self._guards:
            self._set.add_guard_condition(guard)
        for handle in self._handles:
            self._set.add_subscription(handle)
        self._set.wait(round(seconds * 1e9))
        return set(self._set.get_ready_entities("subscription"))
