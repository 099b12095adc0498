"""An asyncio loop on a thread of its own, so that no node and no user's program waits for a socket."""

import asyncio
import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable, Coroutine, Iterator
from typing import Any

_STOP_WITHIN_S = 2.0
_LAST_WRITES_S = 0.05


def _stop_preempting() -> None:
    """Gives this thread the policy SCHED_BATCH, so that on waking it does not interrupt a running thread.

    Its share of the CPU stays the same. Without this it interrupts a sender at every frame, often one that
    holds the GIL, and the `small-tasks` row of `latus bench --links` has about 15% more overhead.
    """
    with contextlib.suppress(OSError):
        if os.sched_getscheduler(0) == os.SCHED_OTHER:
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


class LoopThread:
    """Other threads hand it functions with `call`. They run on the loop, in that order."""

    def __init__(self, name: str) -> None:
        self.loop = asyncio.new_event_loop()
        self._calls: deque[tuple[Callable[..., object], tuple[Any, ...]]] = deque()
        self._is_woken = False
        self._is_gathering = False
        self._tasks: set[asyncio.Task[None]] = set()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def _run(self) -> None:
        _stop_preempting()
        self.loop.run_forever()
        for task in self._tasks:
            task.cancel()
        self.loop.run_until_complete(asyncio.sleep(_LAST_WRITES_S))
        self.loop.close()

    def call(self, function: Callable[..., object], *arguments: Any) -> None:
        """Calls that come together wake the loop once. After `stop` they do nothing."""
        self._calls.append((function, arguments))
        if not self._is_gathering:
            self._wake()

    @contextlib.contextmanager
    def gathering(self) -> Iterator[None]:
        """Wakes the loop only at the end of the block, so that the frames sent in it share a system call."""
        self._is_gathering = True
        try:
            yield
        finally:
            self._is_gathering = False
            self._wake()

    def _wake(self) -> None:
        if self._calls and not self._is_woken:
            self._is_woken = True
            with contextlib.suppress(RuntimeError):
                self.loop.call_soon_threadsafe(self._make_calls)

    def _make_calls(self) -> None:
        self._is_woken = False
        try:
            for _ in range(len(self._calls)):
                function, arguments = self._calls.popleft()
                function(*arguments)
        finally:
            if self._calls:
                self.loop.call_soon(self._make_calls)

    def start(self, coroutine: Coroutine[Any, Any, None]) -> "asyncio.Task[None]":
        """Runs a coroutine until it ends or the loop stops. Call it on the loop."""
        task = self.loop.create_task(coroutine)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    def stop(self) -> None:
        """Makes the calls that are waiting, and ends the thread."""
        self.call(self.loop.stop)
        if threading.current_thread() is not self._thread:
            self._thread.join(_STOP_WITHIN_S)
