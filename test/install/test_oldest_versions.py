"""The quick tests that need no ROS, with the Python, NumPy, SciPy and Matplotlib of Ubuntu 22.04."""

import re

import pytest
from environments import ROOT, Environment, find_python

from latus_ros.install import requirements

pytestmark = [pytest.mark.install, pytest.mark.slow]
ONLY_FOR_TESTS = [*requirements.OPTIONAL, *requirements.GYM, "mcap-ros2-support"]


def test_tests_pass_on_python_3_10_with_ubuntus_numpy(tmp_path):
    python = find_python("3.10") or pytest.skip("Python 3.10 is not installed")
    ubuntu = Environment(tmp_path / "ubuntu", python)
    ubuntu.install_what_apt_would()
    ubuntu.install("-r", ROOT / "requirements.txt", *ONLY_FOR_TESTS)
    assert [ubuntu.versions()[name] for name in ("numpy", "scipy")] == ["1.21.5", "1.8.0"]
    ubuntu.variables |= {"PYTHONPATH": str(ROOT), "LATUS_TEST_WITHOUT_ROS": "1"}
    options = ["-q", "-p", "no:cacheprovider", "--tb=short", f"--basetemp={tmp_path / 'tests'}"]
    report = ubuntu.run(
        "pytest", *options, "-m", "not install and not slow", "--ignore=test/campaign", cwd=ROOT
    )
    assert int(re.findall(r"(\d+) passed", report)[-1]) > 300
