"""Worker processes that leave Ctrl-C to their parent, and never outlive it."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")


def _follow_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    # Standard output may be promised to JSON.
    os.dup2(2, 1)
    threading.Thread(target=watch, daemon=True).start()


class Workers:
    def __init__(self, count: int) -> None:
        # Forking would copy DDS and BLAS threads' locks in whatever state they were in.
        self._pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _follow_parent)
        self._processes: set[multiprocessing.process.BaseProcess] = set()

    def submit(self, function: Callable[..., T], *arguments: Any) -> "Future[T]":
        """Workers start in here, and inherit the blocked signal."""
        mask, before = (
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT}),
            multiprocessing.active_children(),
        )
        try:
            return self._pool.submit(function, *arguments)
        finally:
            self._processes.update(set(multiprocessing.active_children()) - set(before))
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def close(self) -> None:
        """Does not wait for work that is under way."""
        for process in self._processes:
            process.kill()
        self._pool.shutdown(cancel_futures=True)
