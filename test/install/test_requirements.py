"""A colcon install gets, from rosdep and requirements.txt together, all that pip would bring."""

from xml.etree import ElementTree

import pytest
from environments import HERE, ROOT
from packaging.requirements import Requirement

from latus_ros.install import import_trial, requirements

ROSDEP_KEYS = {"pyserial": "python3-serial", "python-dateutil": "python3-dateutil", "PyYAML": "python3-yaml"}
REQUIRED = [Requirement(line) for line in requirements.REQUIRED]


def listed_in(file):
    lines = (line.partition("#")[0].strip() for line in file.read_text().splitlines())
    return [Requirement(line) for line in lines if line]


@pytest.mark.parametrize("needed", REQUIRED, ids=lambda needed: needed.name)
def test_it_is_in_the_requirements_file_or_comes_from_rosdep(needed):
    from_rosdep = {entry.text for entry in ElementTree.parse(ROOT / "package.xml").findall("exec_depend")}
    rosdep_key = ROSDEP_KEYS.get(needed.name, f"python3-{needed.name}")
    assert needed in listed_in(ROOT / "requirements.txt") or rosdep_key in from_rosdep


def test_every_distributions_versions_are_accepted_as_they_are():
    pinned = [one for one in listed_in(HERE / "distribution_versions.txt") if one.specifier]
    assert len(pinned) > 10
    for from_apt in pinned:
        (exactly,) = from_apt.specifier
        for limit in (*REQUIRED, *listed_in(ROOT / "requirements.txt")):
            if limit.name == from_apt.name and limit.marker in (None, from_apt.marker):
                assert exactly.version in limit.specifier, (from_apt, limit)


def test_doctor_tries_every_required_package():
    assert {needed.name for needed in REQUIRED} == set(import_trial.MODULES.values())


@pytest.mark.parametrize("python", ["3.10", "3.11", "3.12", "3.13", "3.14"])
def test_each_distributions_numpy_is_kept_in_place(root, python):
    lines = (root / "requirements.txt").read_text().splitlines()
    assert any(line.startswith("numpy") and line.endswith(f'== "{python}"') for line in lines)
