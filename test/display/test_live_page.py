"""The live page in a real browser, over a view that the test feeds."""

import random

import pytest
from browser import Tab, chromium
from live import wait_for
from served_view import ServedView

from latus_ros.api import Scenario
from latus_ros.display.live.view import View
from latus_ros.protocol import messages as m

MARKUP = "</td><img src=x onerror=alert(1)>"
SERVING = m.MissionStatus(1.0, m.Phase.SERVING, 5)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def flying(uav, x=500.0, y=500.0, **more):
    return m.FlightStatus(0.0, uav, m.FlightState.FLYING, located=True, position=(x, y, 100.0), **more)


def served_task(vehicle, x, y, uav):
    return [
        m.Task(0.0, vehicle, 1, (x, y, 0.0), 1e6, 10.0, 0.1),
        m.TaskResult(0.0, vehicle, 1, uav=uav, alpha=0.5, delay_s=0.05, deadline_s=0.1),
    ]


def test_shows_each_aircraft_and_users_text_as_text_with_no_network(browser):
    with ServedView(Scenario()) as served:
        served.hear(
            [
                SERVING,
                flying(0),
                flying(1, 200.0, detail=MARKUP),
                m.UavStatus(0.0, 1, queue_j=2.5, battery_ratio=0.8),
                m.Load(0.0, [5e9, 3e8]),
                *served_task("car", 100.0, 100.0, 1),
                *[m.TaskResult(0.0, MARKUP, 1, m.Outcome.REFUSED, MARKUP)] * 2,
            ]
        )
        tab = Tab(browser, served.url)
        tab.shows("#condition", "live")
        assert tab.rows("#aircraft")[:2] == [
            ["uav0", "flying", "100 m", "–", "–", "100 ms"],  # noqa: RUF001
            ["uav1", f"flying: {MARKUP}", "100 m", "80%", "2.5 J", "30 ms"],
        ]
        assert tab.rows("#alerts") == [["0 s", "warning", f"{MARKUP}: task refused: {MARKUP} (2 times)"]]
        assert tab.page.locator("img").count() == 0
        flow = "#map canvas:nth-child(2)"
        before = wait_for(lambda: tab.picture(flow)[1], "no task is drawn")
        wait_for(lambda: tab.picture(flow)[1] != before, "the tasks stand still")
        assert tab.errors == []
        assert all(url.startswith(served.url) for url in tab.asked)
        tab.page.close()


@pytest.mark.slow
def test_says_when_it_waits_is_stale_or_has_ended(browser):
    with ServedView() as served:
        tab = Tab(browser, served.url)
        tab.shows("#banner", "Waiting for a swarm")
        served.view = View(Scenario(), "latus")
        served.hear([SERVING, flying(1)], fresh_for_s=0)
        tab.shows("#banner", "Stale: the mission has not been heard")
        tab.shows("#aircraft", "no data, was flying")
        served.hear([m.MissionStatus(2.0, m.Phase.FINISHED, failure="uav1 refused")])
        tab.shows("#banner", "The flight has ended, and fell short: uav1 refused")

        served.view = View(Scenario().updated({"lows.count": 1}), "latus")
        served.hear([SERVING])
        tab.shows("#condition", "live")
        assert len(tab.rows("#aircraft")) == 2
        served.stop()
        tab.shows("#banner", "Stale: latus has not answered")
        assert tab.errors == []
        tab.page.close()


def test_a_hundred_aircraft_and_a_thousand_vehicles_fit_a_tablet(browser):
    rng = random.Random(0)
    with ServedView(Scenario().updated({"lows.count": 99})) as served:
        served.hear([SERVING, *(flying(uav, 100.0 * (uav % 10), 100.0 * (uav // 10)) for uav in range(100))])
        for number in range(1000):
            served.hear(served_task(f"car{number}", rng.uniform(0, 1e3), rng.uniform(0, 1e3), number % 100))
        tab = Tab(browser, served.url, 768, 1024)
        tab.shows("#airborne", "100")
        assert tab.page.evaluate("[map.scene.vehicles.length, map.routes.length]") == [1000, 250 + 99]
        for width, height in ((768, 1024), (1024, 768)):
            tab.page.set_viewport_size({"width": width, "height": height})
            assert tab.page.evaluate("document.documentElement.scrollWidth") <= width
        assert tab.errors == []
        tab.page.close()
