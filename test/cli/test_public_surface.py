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
SECOND_RELEASE = "22b56e1"
SECOND_RELEASE_FIGURES = json.loads((FORMATS / "figures_2.json").read_text())
SECOND_RELEASE_RUNS = [(timing, policy) for timing, runs in SECOND_RELEASE_FIGURES.items() for policy in runs]
RENAMED = {("realised", "joint"): "joint-v1"}
"""`joint` places tasks by a new rule, and the released one has this name now."""
SEEDED = ("--slots", "8", "--seed", "3", "--json")
PAPER = ("--set", "run.timing=paper")


def test_nothing_that_was_released_is_gone():
    promised = {line for file in FORMATS.glob("surface_*.txt") for line in file.read_text().splitlines()}
    assert len(promised) > 300
    assert sorted(promised - surface()) == []


def checkout_of(release, tmp_path_factory):
    archive = subprocess.run(["git", "archive", release], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy has no git history with {release}")
    folder = tmp_path_factory.mktemp(release)
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
    return folder


@pytest.fixture(scope="module")
def first_release(tmp_path_factory):
    return checkout_of(FIRST_RELEASE, tmp_path_factory)


@pytest.fixture(scope="module")
def second_release(tmp_path_factory):
    return checkout_of(SECOND_RELEASE, tmp_path_factory)


def figures_given_by(checkout, *options):
    command = [sys.executable, "-m", "latus_ros.cli", "simulate", *options, *SEEDED]
    return json.loads(subprocess.run(command, cwd=checkout, capture_output=True, check=True).stdout)


def figures_today(latus, timing, policy):
    """Those of the policy that had this name in the second release."""
    name = RENAMED.get((timing, policy), policy)
    figures = latus("simulate", "--policy", name, "--set", f"run.timing={timing}", *SEEDED).json
    assert figures["policy"] == name
    return figures | {"policy": policy}


def assert_near(figures, stored):
    for name, released in stored.items():
        is_exact = released is None or isinstance(released, str)
        assert figures[name] == (released if is_exact else pytest.approx(released, rel=1e-4, abs=1e-6)), name


@pytest.mark.slow
@pytest.mark.parametrize("policy", sorted(RELEASED_FIGURES.keys() - CORRECTED))
def test_seeded_figures_are_digit_for_digit_what_the_first_release_gives_here(latus, first_release, policy):
    released = figures_given_by(first_release, "--policy", policy)
    figures = latus("simulate", "--policy", policy, *SEEDED, *PAPER).json
    assert figures.keys() > released.keys()
    for name in RELEASED_FIGURES[policy]:
        assert figures[name] == released[name], name


@pytest.mark.parametrize("policy", sorted(RELEASED_FIGURES.keys() - CORRECTED))
def test_seeded_figures_are_near_those_stored_from_the_first_release(latus, policy):
    """That release itself differs in the sixth digit on another CPU, and by more with an older CVXPY."""
    assert_near(latus("simulate", "--policy", policy, *SEEDED, *PAPER).json, RELEASED_FIGURES[policy])


@pytest.mark.slow
@pytest.mark.parametrize(("timing", "policy"), SECOND_RELEASE_RUNS)
def test_seeded_figures_are_digit_for_digit_what_the_second_release_gives_here(
    latus, second_release, timing, policy
):
    released = figures_given_by(second_release, "--policy", policy, "--set", f"run.timing={timing}")
    figures = figures_today(latus, timing, policy)
    for name in SECOND_RELEASE_FIGURES[timing][policy]:
        assert figures[name] == released[name], name


@pytest.mark.parametrize(("timing", "policy"), SECOND_RELEASE_RUNS)
def test_seeded_figures_are_near_those_stored_from_the_second_release(latus, timing, policy):
    assert_near(figures_today(latus, timing, policy), SECOND_RELEASE_FIGURES[timing][policy])
