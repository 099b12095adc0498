"""Solves a parametrised CVXPY problem."""

import warnings
from typing import Any

import cvxpy as cp


def solve_with(problem: Any, **values: Any) -> bool:
    """Sets the parameters by name and solves. Returns whether there is a solution."""
    for name, parameter in problem.param_dict.items():
        parameter.value = values[name]
    with warnings.catch_warnings():
        # Every candidate is evaluated by the model before it is kept, so "inaccurate" does no harm.
        warnings.simplefilter("ignore", UserWarning)
        try:
            # A reused Clarabel keeps its first scaling, which makes results depend on earlier slots.
            problem.solve(solver=cp.CLARABEL, enforce_dpp=True, warm_start=False)
        except cp.SolverError:
            return False
    return problem.status in cp.settings.SOLUTION_PRESENT
