"""What a release promised is still there. The lists in formats/ may only grow."""

import json
from importlib.metadata import version

import pytest
from public_surface import ROOT, surface

FORMATS = ROOT / "test" / "formats"
RELEASED_FIGURES = json.loads((FORMATS / "figures_1.json").read_text())
CORRECTED = {"huec"}
"""Its price of lateness was wrong in the first release."""
CLOSE = 1e-4 if version("cvxpy").startswith("1.6.") else 1e-6
"""Under Ubuntu 22.04's NumPy the CVXPY is older than the one that made the figures, and stops elsewhere."""
PAPER = ("--set", "run.timing=paper")


def test_nothing_that_was_released_is_gone():
    promised = {line for file in FORMATS.glob("surface_*.txt") for line in file.read_text().splitlines()}
    assert len(promised) > 300
    assert sorted(promised - surface()) == []


@pytest.mark.parametrize("policy", sorted(RELEASED_FIGURES.keys() - CORRECTED))
def test_seeded_figures_are_those_of_the_first_release(latus, policy):
    """Not to the last digit, since CPUs and solver versions round differently."""
    figures = latus("simulate", "--policy", policy, "--slots", 8, "--seed", 3, *PAPER, "--json").json
    for name, released in RELEASED_FIGURES[policy].items():
        is_exact = released is None or isinstance(released, str)
        assert figures[name] == (released if is_exact else pytest.approx(released, rel=CLOSE, abs=1e-6)), name
