import os
import re
import shutil
import subprocess

import pytest

from latus_ros.api import Scenario
from latus_ros.bags.writer import BagWriter
from latus_ros.display import film
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.service.run_info import run_info

HOSTILE = "</script><img src=x onerror=alert(1)>$title"
DRIVER = """<iframe src="page.html"></iframe><pre></pre><script>
document.querySelector("iframe").onload = ({target: {contentDocument: page}}) => {
  const note = (text) => document.querySelector("pre").append(text + "\\n");
  const map = page.getElementById("map"), slider = page.getElementById("frame");
  const pixels = map.getContext("2d").getImageData(0, 0, map.width, map.height).data;
  note("coloured " + (new Set(new Uint32Array(pixels.buffer)).size > 20));
  slider.value = 0;
  slider.dispatchEvent(new Event("input"));
  note("first " + page.getElementById("moment").textContent);
  page.getElementById("play").click();
  setTimeout(() => note("last " + page.getElementById("moment").textContent), 4000);
  const rows = page.getElementById("aircraft").rows.length;
  note("charts " + page.querySelectorAll("figure svg").length + ", rows " + rows);
};
</script>"""


def test_page_draws_and_plays_in_a_browser(latus, tmp_path):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    latus("simulate", "--slots", 20, "--bag", "bag")
    assert latus("report", "bag", "--out", "page.html").out == "page.html\n"
    (tmp_path / "driver.html").write_text(DRIVER)
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += (
        " --disable-component-update --disable-sync --allow-file-access-from-files --virtual-time-budget=6000"
    )
    command = [
        chromium,
        *flags.split(),
        *["--no-sandbox"] * (os.geteuid() == 0),
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    dom = subprocess.run(
        [*command, "--dump-dom", (tmp_path / "driver.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    ).stdout
    assert re.search("<pre>(.*)</pre>", dom, re.S)[1].splitlines() == [
        "coloured true",
        "first 0.0 s, serving, slot 1",
        "charts 9, rows 5",
        "last 4.0 s, finished",
    ]


def test_page_needs_no_network_and_shows_users_text_as_text(latus, tmp_path):
    (folder := tmp_path / "<b>bag").mkdir()
    bag = BagWriter(folder, 5)
    bag.write(topics.RUN, run_info(Scenario().updated({"traffic.file": HOSTILE}), HOSTILE, 0.0), 0.0)
    bag.write(topics.DIAGNOSTICS, m.Event(1.0, HOSTILE, m.Level.WARN, HOSTILE), 1.0)
    bag.write(topics.RESULTS, m.TaskResult(1.0, HOSTILE, 1, m.Outcome.REFUSED, HOSTILE), 1.0)
    bag.write(topics.MISSION, m.MissionStatus(2.0, m.Phase.FINISHED, failure=HOSTILE), 2.0)
    bag.close()
    assert latus("report", folder).status == 0
    page = (folder / "report.html").read_text()
    assert page.count("&lt;/script&gt;&lt;img") >= 5
    assert not re.search('<img|<b>|<link|src="|href="[^#]', page)


def test_long_run_is_thinned(latus, tmp_path, monkeypatch):
    monkeypatch.setattr(film, "_MAX_POINTS", 1000)
    latus("simulate", "--slots", 200, "--bag", "bag")
    latus("report", "bag")
    page = (tmp_path / "bag" / "report.html").read_text()
    assert "The map shows one slot in 8." in page
    assert page.count('"slot":') == 26


def test_report_never_replaces_a_file_that_is_no_page(latus):
    latus("simulate", "--slots", 1, "--bag", "bag")
    assert "is no HTML page" in latus("report", "bag", "--out", "bag/latus_0.mcap").refusal
