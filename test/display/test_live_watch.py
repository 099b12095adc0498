"""The live page and the report in real browsers, on real flights. Each flight is watched by both browsers."""

import json
import re
import signal
import urllib.request

import pytest
from browser import Tab
from live import LATUS, needs_ros, needs_ros2, wait_for

from latus_ros.deploy.supervisor import MOST_RESTARTS
from latus_ros.display.figures_text import figure_rows

pytestmark = needs_ros
# A busy computer must not make these tasks late, nor a few slots' flight break this quota.
EASY_TASKS = "traffic.deadline_s=5 traffic.bits=1e5 energy.quota_j=1000"


def url_of(running):
    return re.search(r"watch the swarm at (\S+)", running.says("watch the swarm at").text)[1]


def watched(lab, browsers, options, settings):
    """A swarm, and its page in each browser. The browsers start first, so that they miss nothing."""
    started = browsers.installed()
    swarm = lab.swarm(f"--watch=0 {options}", settings)
    return swarm, [Tab(browser, url_of(swarm)) for browser in started]


def assert_totals_are_the_summarys(tab, figures):
    tab.shows("#report", figures["report"])
    ((_, done, not_done, delay, met, late, unreachable),) = tab.rows("#tasks")
    printed = figure_rows(figures)
    assert f" {done} done, {not_done} failed" in printed["tasks"]
    assert printed["mean delay"].startswith(delay)
    assert printed["deadlines"] == f"{met} met, {late} late, {unreachable} unreachable"


def open_report(tab):
    tab.page.goto(f"file://{tab.text('#report-path')}")


@pytest.mark.slow
def test_a_sound_flight_is_called_sound_and_its_totals_are_the_summarys(lab, browsers):
    swarm, tabs = watched(lab, browsers, "--lows=1 --slots=40 --vehicles=5", EASY_TASKS)
    figures = swarm.ends().json
    for tab in tabs:
        assert_totals_are_the_summarys(tab, figures)
        assert tab.text("#phase") == "finished"
        verdict = tab.text("#verdict")
        assert verdict.startswith("All went well: no aircraft had a fault")
        open_report(tab)
        assert (tab.text("#verdict"), tab.errors) == (verdict, [])


@pytest.mark.slow
def test_browsers_follow_a_flight_to_an_early_landing_and_another_page_attaches(lab, browsers):
    swarm, tabs = watched(lab, browsers, "--lows=2 --slots=100000 --vehicles=5 --namespace=red", EASY_TASKS)
    tabs[0].shows("#phase", "serving")
    attached = lab.start(*LATUS, "watch", "0", "--namespace=red")
    for tab in tabs:
        tab.page.reload()
        tab.shows("#alerts", "mission: serving")
        tab.shows("#verdict .good", "All is well")
        tab.shows("#airborne", "3 of 3 in the air")
        tab.shows("#delay-card .plot", " ms")
        tab.zooms_and_pans()
        tab.page.click("#aircraft tr:nth-child(2) button")
        assert tab.page.evaluate("map.viewport.zoom") > 1
    rows = tabs[0].rows("#aircraft")
    assert re.fullmatch(r"uav1 flying \d+ m \d+% \d+\.\d J \d+ ms", " ".join(rows[1][:6])), rows

    def attached_state():
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return json.load(direct.open(f"{url_of(attached)}now.json")) or {}

    wait_for(lambda: attached_state().get("vehicles"), lambda: attached.text)
    # A page that takes nothing more must not hold the flight up.
    attached.process.suspend()
    swarm.signal_group(signal.SIGINT)
    tabs[0].shows("#phase", "early, after slot")
    figures = swarm.ends(130).json
    assert figures["aircraft_landed"] == 3
    for tab in tabs:
        assert_totals_are_the_summarys(tab, figures)
        tab.shows("#verdict", "Ended early: the swarm was told to land")
        assert tab.errors == []
    lab.assert_one_result_each()
    attached.process.resume()
    attached.signal_group(signal.SIGINT)
    attached.ends()


@pytest.mark.slow
def test_overload_then_a_dead_agent_then_land_all_are_told_on_both_pages(lab, browsers):
    slow_processors = "high.cpu_hz=2e9 lows.cpu_hz=1e9"
    swarm, tabs = watched(lab, browsers, "--lows=1 --slots=100000 --vehicles=5", slow_processors)
    for tab in tabs:
        tab.shows("#verdict .warning", re.compile(r"Overloaded: .*uav0 has [\d.]+ s of work waiting"))
        assert tab.page.locator("#verdict .good").count() == 0
    for restarts in range(1, MOST_RESTARTS + 1):
        swarm.node("uav1/agent").kill()
        swarm.says(f"restarting it ({restarts} of")
    swarm.node("uav1/agent").kill()
    for tab in tabs:
        tab.shows("#verdict .fault:first-child", "uav1's agent is silent")
        tab.shows("#aircraft", "agent silent")
    lab.start(*LATUS, "call", "land_all").ends()
    wait_for(lambda: swarm.process.poll() is not None, lambda: swarm.text)
    for tab in tabs:
        assert_totals_are_the_summarys(tab, swarm.json)
        verdicts = [tab.text("#verdict")]
        open_report(tab)
        for verdict in [*verdicts, tab.text("#verdict")]:
            for words in ("uav1's agent was silent", "Ended early", "Overloaded: the H-UAV was sent"):
                assert words in verdict
        assert tab.errors == []


def test_bad_port_is_refused_before_anything_starts(latus, tmp_path):
    assert "watch: expected a port" in latus("swarm", "--watch", "town.yaml").refusal
    assert "watch: expected a port" in latus("watch", "99999").refusal
    assert list(tmp_path.iterdir()) == []


@needs_ros2
def test_ros2_launch_serves_the_page(lab, browsers):
    arguments = ["watch:=127.0.0.1:0", "lows:=1", "slots:=9999", f"set:={' '.join(lab.settings())}"]
    launch = lab.start("ros2", "launch", "latus_ros", "swarm_sitl.launch.py", *arguments)
    tab = Tab(browsers.installed()[0], url_of(launch))
    tab.shows("#phase", "serving")
    tab.shows("#airborne", "2 of 2")
    launch.signal_group(signal.SIGINT)
    assert "landed, disarmed  2 aircraft" in launch.ends().text
    assert tab.errors == []
