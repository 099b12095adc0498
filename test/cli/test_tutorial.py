"""Follows docs/tutorials/first_swarm.md: saves its files, and runs its commands."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from live import Namespace, needs_ros

pytestmark = [needs_ros, pytest.mark.slow, pytest.mark.install]
_BLOCK = re.compile(r"([^\n]*)\n\n```(\w+)\n(.*?\n)```", re.DOTALL)
"""The line that leads to it, its language and its text."""


class Reader:
    """Works in a folder whose scripts/env runs commands in the tests' own environment."""

    def __init__(self, root, lab, speed=1):
        self._lab = lab
        self._flight = f"flight: {{base_port: {lab.base_port}, speed: {speed}}}\n"
        text = (root / "docs" / "tutorials" / "first_swarm.md").read_text()
        self.steps = {int(step[0]): step for step in text.split("\n## ")[1:]}
        scripts = lab.folder / "scripts"
        prefix = lab.folder / "installed"
        scripts.mkdir()
        shutil.copy(root / "scripts" / "demo", scripts)
        (scripts / "env").write_text('#!/bin/sh\nexec "$@"\n')
        (scripts / "env").chmod(0o755)
        # The policy is installed here, and not into that environment.
        site = prefix / "lib" / f"python3.{sys.version_info.minor}" / "site-packages"
        paths = [site, lab.folder / "my_policy", *filter(None, [os.environ.get("PYTHONPATH")])]
        lab.environment |= {
            "PIP_PREFIX": str(prefix),
            "PYTHONPATH": os.pathsep.join(map(str, paths)),
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{lab.environment['PATH']}",
        }

    def _save(self, name, text):
        if name == "town.yaml":
            assert "slots: 200" in text
            text = text.replace("slots: 200", "slots: 15") + self._flight
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)

    def follow(self, number, inside=(), run=True):
        """Returns what each command printed."""
        started = []
        in_one_terminal = []
        for lead, language, text in _BLOCK.findall(self.steps[number]):
            if language != "sh":
                self._save(re.search(r"as `(\S+)`:$", lead)[1], text)
                continue
            for command in text.splitlines() if run else ():
                started.append(self._lab.start(*inside, "bash", "-c", command))
                if lead.startswith("In one terminal"):
                    in_one_terminal.append(started[-1])
                else:
                    started[-1].ends()
        for command in in_one_terminal:
            command.ends()
        return [command.text for command in started]


def test_each_step_does_what_the_tutorial_says(root, lab):
    reader = Reader(root, lab, speed=4)
    assert list(reader.steps) == [1, 2, 3, 4, 5, 6, 7]
    (flight,) = reader.follow(1)
    assert "watch the swarm at http://127.0.0.1:" in flight

    (report,) = reader.follow(2)
    charts = re.findall(r"^\| ([A-Z][^|]*) \|", reader.steps[2], re.MULTILINE)
    page = Path(report.splitlines()[-1]).read_text()
    assert [f"<h2>{chart}</h2>" in page for chart in charts] == [True] * 3

    _, car, _ = reader.follow(3)
    assert re.search(r"1e\+05 bits: met.*\n.*\n1e\+08 bits: unreachable", car), car

    reader.follow(4)
    _, compared = reader.follow(5)
    figures = [map(int, re.findall(r"\d+", line)) for line in compared.splitlines()]
    (own_ms, own_j), (_, joint_j), (direct_ms, _) = figures
    assert own_ms < direct_ms
    assert own_j > 10 * joint_j

    again, what_if, watched = reader.follow(6)
    assert re.search(r"differing +0\b", again), again
    assert "idle-first, what if" in what_if
    assert "watch the swarm at" in watched


@pytest.mark.skipif(not shutil.which("px4"), reason="px4 is not on PATH")
def test_last_step_flies_px4(root, lab):
    reader = Reader(root, lab)
    reader.follow(1, run=False)
    reader.follow(4)
    _, flight = reader.follow(7, inside=Namespace(lab).enter)
    assert "3 aircraft" in flight
