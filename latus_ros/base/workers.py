"""Worker processes that leave Ctrl-C to their parent, and never outlive it."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")


def _exit_with_parent() -> None:
    """Runs first in each worker, and starts a thread that ends the worker when its parent ends."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    # The parent's standard output may be JSON, so whatever a worker prints goes to standard error.
    os.dup2(2, 1)
    threading.Thread(target=watch, daemon=True).start()


class Workers:
    """A pool of `count` processes that run functions and return futures."""

    def __init__(self, count: int) -> None:
        # Forking would copy DDS and BLAS threads' locks in whatever state they were in.
        self._pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _exit_with_parent)
        self._processes: set[multiprocessing.process.BaseProcess] = set()

    def submit(self, function: Callable[..., T], *arguments: Any) -> "Future[T]":
        """Calls `function(*arguments)` in a worker, and returns the future of its result."""
        # The pool starts its processes in this call. They inherit the blocked SIGINT, so ignore Ctrl-C.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        before = multiprocessing.active_children()
        try:
            return self._pool.submit(function, *arguments)
        finally:
            self._processes.update(set(multiprocessing.active_children()) - set(before))
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def close(self) -> None:
        """Kills the workers, without waiting for work that is under way."""
        for process in self._processes:
            process.kill()
        self._pool.shutdown(cancel_futures=True)
