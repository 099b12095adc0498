"""How this package's inner loops are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

from latus_ros.model import equations

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba looks for changes only in a kernel's own file, and would keep old copies of those that it calls.
_FILES = (Path(equations.__file__), *sorted(Path(__file__).parent.glob("*.py")))
_SOURCES = zlib.crc32(b"".join(file.read_bytes() for file in _FILES))

for _equation in (equations.range_m2, equations.rate_bps, equations.rate_slope, equations.compute_energy_j):
    register_jitable(_equation)


def kernel(function: Function) -> Function:
    """Compiles and caches a function that allocates nothing.

    Without Numba's runtime, arrays are passed without reference counting, which would
    otherwise cost more than these small functions do.
    """
    function.__qualname__ += f"_{_SOURCES:08x}"
    return cast(Function, njit(cache=True, error_model="numpy", _nrt=False)(function))
