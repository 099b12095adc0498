"""Spares a busy loop most of the garbage collector's passes."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """Runs the garbage collector less often within the block.

    Tasks form no cycles, and with thousands open the passes over them cost a third of the time.
    """
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], 200_000), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
