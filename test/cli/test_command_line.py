import os
import pty
import re
import subprocess
import sys

from live import LATUS

HEAVY = {
    "numpy",
    "scipy",
    "numba",
    "cvxpy",
    "pydantic",
    "rclpy",
    "matplotlib",
    "pymavlink",
    "rosbags",
    "rich",
}


def test_help_imports_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *LATUS[1:], "--help"], capture_output=True, text=True
    )
    assert "reproduce" in run.stdout
    assert "argparse" in run.stderr
    assert not HEAVY & set(run.stderr.split())


def test_status_is_a_live_line_on_a_terminal_and_plain_when_piped():
    script = """
from latus_ros.display import status_line
status_line._REDRAW_EVERY_S = status_line._PLAIN_LINE_EVERY_S = 0
with status_line.StatusLine(10, "slots") as line:
    line.show(4, "serving")
    line.say("[red]text\\x1b[2J")
"""
    piped = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert piped == "4/10 slots  serving\n[red]text\\x1b[2J\n"
    master, slave = pty.openpty()
    subprocess.run(
        [sys.executable, "-c", script], stderr=slave, env=os.environ | {"TERM": "xterm"}, check=True
    )
    shown = os.read(master, 65536).decode()
    os.close(master)
    os.close(slave)
    assert all(part in shown for part in ("\r", "4/10", "[red]text\\x1b[2J"))


def test_links_in_the_docs_lead_somewhere(root):
    links = [
        page.parent / target.partition("#")[0]
        for page in [root / "README.md", *(root / "docs").glob("*.md")]
        for target in re.findall(r"\]\((?!https:|#)([^)]+)\)", page.read_text())
    ]
    assert len(links) > 10
    assert [link for link in links if not link.exists()] == []
