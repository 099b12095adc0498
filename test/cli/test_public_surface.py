"""What a release promised is still there. The lists in formats/ may only grow."""

import json
import subprocess
import sys

import pytest
from public_surface import ROOT, surface

FORMATS = ROOT / "test" / "formats"
RELEASED_FIGURES = json.loads((FORMATS / "figures_1.json").read_text())
CORRECTED = {"huec"}
"""Its price of lateness was wrong in the first release."""
FIRST_RELEASE = "808a492"
SEEDED = ("--slots", "8", "--seed", "3", "--json")
PAPER = ("--set", "run.timing=paper")


def test_nothing_that_was_released_is_gone():
    promised = {line for file in FORMATS.glob("surface_*.txt") for line in file.read_text().splitlines()}
    assert len(promised) > 300
    assert sorted(promised - surface()) == []


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    archive = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy has no git history with {FIRST_RELEASE}")
    folder = tmp_path_factory.mktemp("first_release")
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("policy", sorted(RELEASED_FIGURES.keys() - CORRECTED))
def test_seeded_figures_are_digit_for_digit_what_the_first_release_gives_here(latus, first_release, policy):
    command = [sys.executable, "-m", "latus_ros.cli", "simulate", "--policy", policy, *SEEDED]
    released = json.loads(subprocess.run(command, cwd=first_release, capture_output=True, check=True).stdout)
    figures = latus("simulate", "--policy", policy, *SEEDED, *PAPER).json
    assert figures.keys() > released.keys()
    for name in RELEASED_FIGURES[policy]:
        assert figures[name] == released[name], name


@pytest.mark.parametrize("policy", sorted(RELEASED_FIGURES.keys() - CORRECTED))
def test_seeded_figures_are_near_those_stored_from_the_first_release(latus, policy):
    """That release itself differs in the sixth digit on another CPU, and by more with an older CVXPY."""
    figures = latus("simulate", "--policy", policy, *SEEDED, *PAPER).json
    for name, released in RELEASED_FIGURES[policy].items():
        is_exact = released is None or isinstance(released, str)
        assert figures[name] == (released if is_exact else pytest.approx(released, rel=1e-4, abs=1e-6)), name
