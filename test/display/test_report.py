"""The report: its findings and charts, and the page in real browsers."""

import json
import math
import re
from html import unescape

import pytest
from browser import Tab
from live import wait_for

from latus_ros.api import Scenario
from latus_ros.bags.writer import BagWriter
from latus_ros.display import map_frames
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.run_info import run_info
from latus_ros.service.executor import DROPPED

MARKUP = "</script><img src=x onerror=alert(1)>$title"


class Report:
    """Reads a report's HTML without a browser."""

    def __init__(self, latus, bag):
        assert latus("report", bag, "--out", "page.html").status == 0
        with open("page.html") as file:
            self.html, _, scripts = file.read().partition('<script id="flight" type="application/json">')
        self.data = json.loads(scripts.partition("</script>")[0])
        self.charts = {chart["title"]: chart for chart in self.data["charts"]}

    def _inside(self, name):
        return re.search(rf'<(\w+) id="{name}"[^>]*>(.*?)</\1>', self.html, re.DOTALL)[2]

    def text(self, name):
        return unescape(re.sub("<[^>]*>", "", self._inside(name)))

    def rows(self, name):
        rows = re.findall("<tr>(.*?)</tr>", self._inside(name))
        return [[unescape(cell) for cell in re.findall("<td>(.*?)</td>", row)] for row in rows]


def write_bag(folder, messages, keys=None, source="swarm"):
    folder.mkdir()
    bag = BagWriter(folder, 5)
    bag.write(topics.RUN, run_info(Scenario().updated(keys or {}), source, 1.0), 1.0)
    for topic, message in messages:
        bag.write(topic, message, max(message.stamp, 1.0))
    bag.close()
    return folder


@pytest.mark.slow
def test_page_plays_zooms_and_keeps_its_charts_in_step(latus, tmp_path, browser):
    latus("simulate", "--slots", 20, "--bag", "bag")
    assert latus("report", "bag", "--out", "page.html").out == "page.html\n"
    tab = Tab(browser, (tmp_path / "page.html").as_uri())
    wait_for(lambda: tab.page.evaluate("charts.every(({ chart }) => chart.isDrawn)"), "a chart is not drawn")
    assert tab.page.evaluate("map.routes.length") >= 10
    assert tab.page.get_by_role("img", name="Chart against time").count() == 8
    assert tab.page.locator("figcaption").count() == 8
    tab.zooms_and_pans()

    tab.page.fill("#frame", "10")
    assert tab.text("#moment") == "2.0 s, serving, slot 11"
    second = tab.page.locator("#charts figure").nth(1)
    second.evaluate("(figure) => figure.scrollIntoView({ block: 'center' })")
    playhead = second.locator(".playhead").bounding_box()
    x, y = playhead["x"], playhead["y"] + 50
    tab.page.mouse.move(x, y)
    tab.shows("#charts .hoverlayer", re.compile(r"^2\.0 s.*uplink: \d+ ms"))
    tab.page.mouse.move(x - 100, y)
    tab.page.mouse.down()
    tab.page.mouse.move(x + 60, y, steps=3)
    tab.page.mouse.up()
    tab.page.locator("#whole-flight").wait_for()
    ranges = tab.page.evaluate("charts.map(({ chart }) => chart.plot.layout.xaxis.range)")
    assert all(one == ranges[0] for one in ranges)
    assert 0 < ranges[0][0] < 2 < ranges[0][1] < 4

    tab.page.click("#play")
    tab.shows("#moment", "finished")
    tab.page.set_viewport_size({"width": 360, "height": 740})
    assert tab.hidden_cells("#findings") == []
    assert tab.page.evaluate("document.documentElement.scrollWidth") <= 360
    assert tab.errors == []
    assert all(url.startswith("file:") for url in tab.asked)


def test_findings_and_energy_chart_agree_with_the_summary(latus):
    figures = latus("simulate", "--slots", 30, "--set", "energy.quota_j=40", "--bag", "bag", "--json").json
    report = Report(latus, "bag")
    assert report.text("verdict").startswith("All went well")
    assert f"{figures['unreachable_ratio']:.0%} of the deadlines are unreachable" in report.text(
        "deadline-finding"
    )
    shares = {outcome: share for outcome, _, _, share in report.rows("causes")}
    assert shares["unreachable"] == f"{figures['unreachable_ratio']:.1%}"
    assert sum(int(row[2]) for row in report.rows("causes")) == figures["tasks_published"]
    assert "The longest stage was “uplink”" in report.text("delay-finding")
    assert [row[1:4] for row in report.rows("energy")] == [
        [f"{net_j:.2f} J", "40.00 J", "yes"] for net_j in figures["net_energy_j"]
    ]
    ends_j = [line["values"][-1] for line in report.charts["Energy against the quota"]["lines"]]
    assert ends_j == pytest.approx(figures["net_energy_j"], rel=1e-3)


def test_overload_and_a_broken_quota_lead_the_report(latus):
    latus("simulate", "--slots", 30, "--vehicles", 80, "--policy", "direct", "--bag", "overloaded")
    assert Report(latus, "overloaded").text("verdict").startswith("Overloaded: the H-UAV was sent 2.")
    latus(
        "simulate",
        "--slots",
        10,
        "--lows",
        9,
        "--set",
        "energy.quota_j=0",
        "--policy",
        "low-only",
        "--bag",
        "spendthrift",
    )
    report = Report(latus, "spendthrift")
    assert "Over the energy quota: uav" in report.text("verdict")
    assert any(row[3].startswith("no, ") for row in report.rows("energy"))
    assert [line["name"] for line in report.charts["Energy queue"]["lines"]] == [
        "highest L-UAV",
        "lowest L-UAV",
    ]


def test_shows_kinds_dropped_tasks_link_rates_and_load(latus, tmp_path):
    task = m.Task(1.0, "car", 1, m.ORIGIN, 1e6, 10.0, 0.1, kind="urgent")
    messages = [
        (topics.MISSION, m.MissionStatus(1.0, m.Phase.SERVING, 1)),
        (topics.DIAGNOSTICS, m.Event(0.99, "mission", m.Level.OK, "serving")),
        (topics.TASK_BATCHES, m.TaskBatch.of(1.0, [task])),
        (topics.RESULTS, m.TaskResult.undone(1.1, task, m.Outcome.FAILED, DROPPED)),
        (topics.LINK_RATES, m.LinkRates(1.1, [m.LinkRate("", 2, False, 1.5e7, 3e7, 0.0)])),
        (topics.WORK_STATUS.of(1), m.WorkStatus(1.2, 1, slot=1, workers=2, period_s=0.2, busy_s=0.3)),
    ]
    report = Report(latus, write_bag(tmp_path / "bag", messages, {"service.kinds": {"urgent": {}}}))
    assert report.rows("kinds")[0][:3] == ["urgent", "0", "1 (1 dropped)"]
    assert report.rows("causes") == [["dropped", "it could no longer meet its deadline", "1", "100.0%"]]
    assert report.text("deadline-finding") == "Of 1 task, 100% missed the deadline."
    assert report.rows("events")[0][0] == "0.0 s"
    assert "Incomplete: the recording stops" in report.text("verdict")
    lines = [
        line for title in ("Measured link rates", "Measured load") for line in report.charts[title]["lines"]
    ]
    assert [(line["name"], line["values"]) for line in lines] == [("uav2", [15.0]), ("uav1", [75.0])]


def test_page_needs_no_network_and_shows_users_text_as_text(latus, tmp_path):
    task = m.Task(1.0, MARKUP, 1, (math.nan, math.inf, 0.0), 1e6, 10.0, 0.1)
    messages = [
        (topics.FLIGHT.of(1), m.FlightStatus(1.0, 1, detail=MARKUP, located=True)),
        (topics.MISSION, m.MissionStatus(1.0, m.Phase.SERVING, 1)),
        (topics.DIAGNOSTICS, m.Event(1.0, MARKUP, m.Level.WARN, MARKUP)),
        (topics.TASKS, task),
        (topics.RESULTS, m.TaskResult.undone(1.0, task, m.Outcome.REFUSED, MARKUP)),
        (topics.MISSION, m.MissionStatus(2.0, m.Phase.FINISHED, failure=MARKUP)),
    ]
    report = Report(latus, write_bag(tmp_path / "<b>bag", messages, source=MARKUP))
    assert report.html.count("&lt;/script&gt;&lt;img") >= 6
    assert not re.search('<img|<b>|<link|src="|href="', report.html)
    assert f"connecting: {MARKUP}" in report.data["texts"]


def test_long_run_is_thinned(latus, monkeypatch):
    monkeypatch.setattr(map_frames, "_MAX_POINTS", 1000)
    latus("simulate", "--slots", 200, "--policy", "direct", "--set", "run.timing=paper", "--bag", "bag")
    report = Report(latus, "bag")
    assert "The map shows one slot in 8." in report.html
    assert len(report.data["frames"]) == 26
    assert len(report.charts["Deadlines"]["lines"][0]["times"]) == 100


def test_report_never_replaces_a_file_that_is_no_page(latus):
    latus("simulate", "--slots", 1, "--bag", "bag")
    assert "is no HTML page" in latus("report", "bag", "--out", "bag/latus_0.mcap").refusal
