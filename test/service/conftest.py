import itertools
import sys

import pytest

_NUMBERS = itertools.count()
_PLANS_ONLY = """
from latus_ros.planning.fallback import plain_plan
class Mine(Policy):
    def plan(self, slot, budget):
        return plain_plan(slot)
"""


@pytest.fixture
def plug_in_policy(tmp_path, monkeypatch):
    """Installs source with a class `Mine` as a user's package would be, and returns the policy's name."""

    def install(source):
        name = f"mine{next(_NUMBERS)}"
        (tmp_path / f"{name}.py").write_text("from latus_ros.api import *\n" + source)
        info = tmp_path / f"{name}-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[latus_ros.policies]\n{name} = {name}:Mine\n")
        monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
        return name

    return install


@pytest.fixture
def plans_only(plug_in_policy):
    """The name of a policy written for the first release."""
    return plug_in_policy(_PLANS_ONLY)
