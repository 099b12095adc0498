import re

import pytest
from browser import Tab, chromium

from latus_ros.api import Scenario
from latus_ros.bags.writer import BagWriter
from latus_ros.display import map_frames
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.run_info import run_info

HOSTILE = "</script><img src=x onerror=alert(1)>$title"


@pytest.mark.slow
def test_page_draws_and_plays_in_a_browser(latus, tmp_path):
    latus("simulate", "--slots", 20, "--bag", "bag")
    assert latus("report", "bag", "--out", "page.html").out == "page.html\n"
    with chromium() as browser:
        tab = Tab(browser, (tmp_path / "page.html").as_uri())
        assert tab.picture("#map canvas:first-child")[0] > 20
        assert tab.page.evaluate("map.routes.length") >= 10
        assert (tab.page.locator("figure svg").count(), len(tab.rows("#aircraft"))) == (9, 5)
        tab.page.fill("#frame", "0")
        assert tab.text("#moment") == "0.0 s, serving, slot 1"
        tab.page.click("#play")
        tab.shows("#moment", "finished")
        assert (tab.errors, len(tab.asked)) == ([], 1)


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
    monkeypatch.setattr(map_frames, "_MAX_POINTS", 1000)
    latus("simulate", "--slots", 200, "--policy", "direct", "--set", "run.timing=paper", "--bag", "bag")
    latus("report", "bag")
    page = (tmp_path / "bag" / "report.html").read_text()
    assert "The map shows one slot in 8." in page
    assert page.count('"slot":') == 26


def test_report_never_replaces_a_file_that_is_no_page(latus):
    latus("simulate", "--slots", 1, "--bag", "bag")
    assert "is no HTML page" in latus("report", "bag", "--out", "bag/latus_0.mcap").refusal
