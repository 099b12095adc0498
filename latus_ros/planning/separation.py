"""Constraint (2): keeps the L-UAVs apart, and parts those that start too close."""

from typing import Any

import numpy as np
import osqp
from scipy import sparse

from latus_ros.model.limits import pair_distances
from latus_ros.model.slot import Floats, Ints, Slot

_SIDES = 16
"""Of the polygon that stands in for the disc of one slot's reach."""
_MARGIN_M = 1e-3
"""Aimed for beyond the separation, so that the solver's tolerance cannot break it."""
_PARTING_PRICE = 100.0
"""Per metre still too close, against squared metres of detour."""


def keep_apart(slot: Slot, wanted_xy: Floats) -> Floats:
    """The positions nearest to those wanted that keep the separation."""
    start = slot.lows.xy
    separation_m = slot.system.separation_m
    if pair_distances(wanted_xy).min(initial=np.inf) >= separation_m:
        return wanted_xy
    reach_m = slot.lows.max_speed_mps * slot.system.slot_s
    gap_m = pair_distances(start)
    first, second = np.nonzero(np.triu(gap_m < separation_m + _MARGIN_M + reach_m[:, None] + reach_m))
    coupled, pairs = np.unique([first, second], return_inverse=True)
    steps = wanted_xy - start
    steps[coupled] = _project(
        start[coupled], steps[coupled], reach_m[coupled], pairs.reshape(2, -1), separation_m + _MARGIN_M
    )
    return _cancel_unsafe_steps(start, within_reach(steps, reach_m), np.minimum(gap_m, separation_m))


def within_reach(steps: Floats, reach_m: Floats | float) -> Floats:
    """Shortens each step that is longer than its reach."""
    length_m = np.maximum(np.linalg.norm(steps, axis=-1), 1e-300)
    return np.asarray(steps * np.minimum(1.0, np.minimum(reach_m, length_m) / length_m)[..., None])


def _cancel_unsafe_steps(start: Floats, steps: Floats, least_m: Floats) -> Floats:
    """Returns the next positions, with any L-UAV that would end too close to another left where it is."""
    while (too_close := (pair_distances(start + steps) < least_m - 1e-9).any(axis=1)).any():
        steps[too_close] = 0.0
    return start + steps


def parting_directions(xy: Floats, first: Ints, second: Ints) -> tuple[Floats, Floats]:
    """Unit vectors from second to first, and the distances. Coincident aircraft fan out."""
    angle = 2 * np.pi * np.arange(len(xy)) / len(xy)
    fan = np.column_stack([np.cos(angle), np.sin(angle)])
    offset = xy[first] - xy[second]
    gap_m = np.linalg.norm(offset, axis=1)
    offset = np.where(gap_m[:, None] > 0, offset, fan[first] - fan[second])
    return offset / np.linalg.norm(offset, axis=1, keepdims=True), gap_m


def _rows(aircraft: Ints, directions: Floats, count: int) -> Any:
    """One row for each direction, which takes its dot product with that aircraft's step."""
    columns = (2 * aircraft[:, None] + [0, 1]).ravel()
    rows = np.repeat(np.arange(len(aircraft)), 2)
    return sparse.coo_matrix((directions.ravel(), (rows, columns)), shape=(len(aircraft), 2 * count))


def _project(start: Floats, wanted: Floats, reach_m: Floats, pairs: Ints, target_m: float) -> Floats:
    """A quadratic programme in the steps, with (2) linearised at the start as in (29)."""
    count = len(start)
    (first, second) = pairs
    apart, gap_m = parting_directions(start, first, second)
    widening = (_rows(first, apart, count) - _rows(second, apart, count)).tocsr()
    close = np.flatnonzero(gap_m < target_m)

    # A corner of each polygon points the way out, so that full speed is available there.
    escape = (widening[close].T @ np.ones(len(close))).reshape(-1, 2)
    heading = np.where(escape.any(axis=1, keepdims=True), escape, wanted)
    angles = (
        np.arctan2(heading[:, 1], heading[:, 0])[:, None] + (2 * np.arange(_SIDES // 2) + 1) * np.pi / _SIDES
    )
    faces = np.column_stack([np.cos(angles).ravel(), np.sin(angles).ravel()])
    polygon = _rows(np.repeat(np.arange(count), _SIDES // 2), faces, count)
    apothem_m = np.repeat(reach_m, _SIDES // 2) * np.cos(np.pi / _SIDES)

    # A close pair's shortfall is a variable, from none to as much as it has now.
    shortfall = sparse.identity(len(gap_m), format="csc")[:, close]
    matrix = sparse.bmat([[widening, shortfall], [polygon, None], [None, sparse.identity(len(close))]], "csc")
    lower = np.concatenate([target_m - gap_m, -apothem_m, np.zeros(len(close))])
    upper = np.concatenate([np.full(len(gap_m), np.inf), apothem_m, target_m - gap_m[close]])
    linear = np.concatenate([-wanted.ravel(), np.full(len(close), _PARTING_PRICE)])

    solver = osqp.OSQP()
    # A fixed interval, since OSQP would otherwise pick one by the clock and replays would differ.
    solver.setup(
        sparse.identity(len(linear), format="csc"), linear, matrix, lower, upper,
        verbose=False, eps_abs=1e-5, eps_rel=1e-6, max_iter=2000, adaptive_rho_interval=25,
    )  # fmt: skip
    solver.warm_start(x=np.concatenate([wanted.ravel(), np.zeros(len(close))]))
    steps = np.asarray(solver.solve(raise_error=False).x[: 2 * count], dtype=np.float64).reshape(-1, 2)
    return steps if np.isfinite(steps).all() else np.zeros_like(wanted)
