"""What a release promised is still there. The lists in formats/ may only grow."""

import json

import pytest
from public_surface import ROOT, surface

FORMATS = ROOT / "test" / "formats"
RELEASED_FIGURES = json.loads((FORMATS / "figures_1.json").read_text())
CORRECTED = {"huec"}
"""Its price of lateness was wrong in the first release."""
PAPER = ("--set", "run.timing=paper")


def test_nothing_that_was_released_is_gone():
    promised = {line for file in FORMATS.glob("surface_*.txt") for line in file.read_text().splitlines()}
    assert len(promised) > 300
    assert sorted(promised - surface()) == []


@pytest.mark.parametrize("policy", sorted(RELEASED_FIGURES.keys() - CORRECTED))
def test_seeded_figures_are_those_of_the_first_release(latus, policy):
    """To a millionth, since CPUs and solver versions round differently."""
    figures = latus("simulate", "--policy", policy, "--slots", 8, "--seed", 3, *PAPER, "--json").json
    for name, released in RELEASED_FIGURES[policy].items():
        is_exact = released is None or isinstance(released, str)
        assert figures[name] == (released if is_exact else pytest.approx(released, rel=1e-6, abs=1e-6)), name
