import contextlib
import io
import json
import shutil

import pytest

from latus_ros.cli.main import main


@pytest.fixture(scope="session")
def simulated_once(tmp_path_factory):
    bag = tmp_path_factory.mktemp("simulated") / "bag"
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(["simulate", "--slots=12", "--vehicles=5", f"--bag={bag}", "--json"]) == 0
    return bag, json.loads(out.getvalue())


@pytest.fixture
def figures(simulated_once, tmp_path):
    """Of 12 simulated slots of 5 tasks, recorded in ./bag."""
    bag, figures = simulated_once
    shutil.copytree(bag, tmp_path / "bag")
    return figures
