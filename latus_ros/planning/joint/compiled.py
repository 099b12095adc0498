"""How this package's inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

from latus_ros.model import equations

Function = TypeVar("Function", bound=Callable[..., Any])

for _equation in (equations.range_m2, equations.rate_bps, equations.rate_slope, equations.compute_energy_j):
    register_jitable(_equation)


def kernel(function: Function) -> Function:
    """Compiles and caches a function that allocates nothing.

    Without Numba's runtime, arrays are passed without reference counting, which would
    otherwise cost more than these small functions do.
    """
    return cast(Function, njit(cache=True, error_model="numpy", _nrt=False)(function))
