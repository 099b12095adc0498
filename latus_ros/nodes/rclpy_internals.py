"""Every use of rclpy's internals, as they are from Humble to Lyrical.

rclpy's executor rebuilds its wait set in Python for every message, which was half of a swarm's CPU time. So
nodes wait for and take messages themselves, the way `rclpy.wait_for_message` does.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation


class HiddenFromExecutor(ReentrantCallbackGroup):  # type: ignore[misc]
    """The callback group of a subscription that is read with `take`, and never by an executor."""

    def can_execute(self, entity: Any) -> bool:
        return False


def parameter_overrides(node: Any) -> dict[str, Any]:
    """The values given by --ros-args or a file. rclpy has no public way to list undeclared ones."""
    return {name: parameter.value for name, parameter in node._parameter_overrides.items()}


def take(subscription: Any, most: int, *, raw: bool = False) -> list[Any]:
    """Returns up to `most` of the messages that are waiting, oldest first. With `raw`, each as its bytes."""
    messages: list[Any] = []
    with subscription.handle:
        while len(messages) < most and (
            taken := subscription.handle.take_message(subscription.msg_type, raw)
        ):
            messages.append(taken[0])
    return messages


class Delivered(NamedTuple):
    """A message, with its times by the wall clocks of its sender and of this computer."""

    message: Any
    sent_wall: float
    received_wall: float
    """Zero under a middleware that does not note it."""


def take_with_times(subscription: Any) -> list[Delivered]:
    """Returns every waiting message, oldest first."""
    messages = []
    with subscription.handle:
        while taken := subscription.handle.take_message(subscription.msg_type, False):
            message, times = taken
            messages.append(
                Delivered(message, times["source_timestamp"] / 1e9, times["received_timestamp"] / 1e9)
            )
    return messages


class Guard:
    """A guard condition that no executor sees. Any thread may `trigger` it to end a `Waiter`'s wait."""

    def __init__(self, context: Any) -> None:
        self._handle = rclpy_implementation.GuardCondition(context.handle)
        self.trigger: Callable[[], None] = self._handle.trigger_guard_condition


class Waiter:
    """Sleeps until one of some subscriptions has a message, or one of some guards is triggered."""

    def __init__(self, context: Any, subscriptions: Sequence[Any], guards: Sequence[Guard] = ()) -> None:
        self._handles = [subscription.handle for subscription in subscriptions]
        self._by_pointer = {subscription.handle.pointer: subscription for subscription in subscriptions}
        # A wait set cannot be empty.
        self._guards = [guard._handle for guard in guards or [Guard(context)]]
        self._set = rclpy_implementation.WaitSet(
            len(self._handles), len(self._guards), 0, 0, 0, 0, context.handle
        )

    def wait(self, seconds: float) -> set[Any]:
        """Waits no longer than `seconds`, and returns the subscriptions that have a message."""
        self._set.clear_entities()
        for guard in self._guards:
            self._set.add_guard_condition(guard)
        for handle in self._handles:
            self._set.add_subscription(handle)
        self._set.wait(round(seconds * 1e9))
        return {self._by_pointer[pointer] for pointer in self._set.get_ready_entities("subscription")}
