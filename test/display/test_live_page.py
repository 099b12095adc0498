"""The live page in real browsers, over a view that the test feeds."""

import random

import pytest
from browser import Tab
from live import wait_for
from served_view import ServedView

from latus_ros.api import Scenario
from latus_ros.base.geodesy import degrees_from_east_north
from latus_ros.display.live.view import View
from latus_ros.display.outcome_table import UNKNOWN
from latus_ros.protocol import messages as m

pytestmark = pytest.mark.slow
MARKUP = "</td><img src=x onerror=alert(1)>"
SERVING = m.MissionStatus(1.0, m.Phase.SERVING, 5)


def flying(uav, x=500.0, y=500.0, **more):
    return m.FlightStatus(0.0, uav, m.FlightState.FLYING, located=True, position=(x, y, 100.0), **more)


def served_task(vehicle, x, y, uav):
    return [
        m.Task(0.0, vehicle, 1, (x, y, 0.0), 1e6, 10.0, 0.1),
        m.TaskResult(0.0, vehicle, 1, uav=uav, alpha=0.5, delay_s=0.05, deadline_s=0.1),
    ]


def test_shows_and_names_each_thing_with_users_text_as_text_and_no_network(browser):
    keys = {"area.origin": {"lat_deg": 44.5, "lon_deg": 11.3}, "traffic.roads": "0,900 1000,900"}
    keys["flight.geofence.zones"] = [
        {"keep": "out", "name": MARKUP, "points": [(620, 20), (780, 20), (700, 180)]}
    ]
    with ServedView(Scenario().updated(keys)) as served:
        served.hear(
            [
                SERVING,
                m.FlightStatus(0.0, 1, m.FlightState.READY, located=True, position=(300.0, 700.0, 0.0)),
                flying(0),
                flying(1, 200.0, detail=MARKUP),
                m.UavStatus(0.0, 1, queue_j=2.5, battery_ratio=0.8),
                m.Load(0.0, [5e9, 3e8]),
                *served_task("<img>car", 100.0, 100.0, 1),
                *[m.TaskResult(0.0, MARKUP, 1, m.Outcome.REFUSED, MARKUP)] * 2,
            ]
        )
        tab = Tab(browser, served.url)
        tab.shows("#condition", "live")
        assert [row[:6] for row in tab.rows("#aircraft")[1:3]] == [
            ["uav1", f"flying: {MARKUP}", "100 m", "80%", "2.5 J", "30 ms"],
            ["uav2", "no data", *[UNKNOWN] * 4],
        ]
        assert tab.text("#airborne") == "2 of 5 known to be in the air, no data from 3"
        assert tab.rows("#alerts") == [["0 s", "warning", f"{MARKUP}: task refused: {MARKUP} (2 times)"]]

        tab.page.mouse.move(*tab.on_screen((100, 100)))
        lat_deg, lon_deg = degrees_from_east_north((44.5, 11.3), 100, 100)
        tab.shows(".tip", "vehicle")
        assert tab.text(".tip").splitlines() == [
            "vehicle <img>car: deadline met, took 50 ms, through uav1",
            "100 m east, 100 m north",
            f"{lat_deg:.6f}°, {lon_deg:.6f}°",
        ]
        tab.page.mouse.move(*tab.on_screen((200, 500)))
        tab.shows(".tip", f"uav1, L-UAV, 100 m up: flying: {MARKUP}")
        tab.page.mouse.move(*tab.on_screen((300, 700)))
        tab.shows(".tip", "home of uav1")
        tab.page.mouse.move(*tab.on_screen((700, 70)))
        tab.shows(".tip", f"keep-out zone {MARKUP}")
        assert tab.ground_colour((700, 70)) != tab.ground_colour((550, 70))
        assert tab.page.locator("img").count() == 0

        assert tab.ground_colour((550, 900)) != tab.ground_colour((550, 850)) == tab.ground_colour((550, 950))
        before = wait_for(lambda: tab.picture("canvas.flow")[1], "no task is drawn")
        wait_for(lambda: tab.picture("canvas.flow")[1] != before, "the tasks stand still")
        assert tab.errors == []
        assert all(url.startswith((served.url, "data:")) for url in tab.asked)


def test_fingers_zoom_pan_and_point_on_a_phone(browsers):
    with ServedView(Scenario()) as served:
        served.hear([SERVING, flying(0), flying(1, 200.0)])
        tab = Tab(browsers.get("chromium"), served.url, 390, 844, has_touch=True, is_mobile=True)
        tab.shows("#aircraft", "flying")
        tab.page.locator("#map").scroll_into_view_if_needed()
        devtools = tab.page.context.new_cdp_session(tab.page)

        def touch(*steps):
            kinds = ["touchStart", *["touchMove"] * (len(steps) - 1), "touchEnd"]
            for kind, fingers in zip(kinds, [*steps, []], strict=True):
                points = [{"x": x, "y": y} for x, y in fingers]
                devtools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

        x, y = tab.on_screen((500, 500))
        touch(*([(x - apart, y), (x + apart, y)] for apart in (30, 60, 90)))
        wait_for(lambda: tab.page.evaluate("map.viewport.zoom") == pytest.approx(3), "no zoom", 30)
        assert tab.on_screen((500, 500)) == pytest.approx([x, y], abs=1)
        touch(*([(x + step, y + step)] for step in (0, 25, 50)))
        wait_for(lambda: tab.on_screen((500, 500)) == pytest.approx([x + 50, y + 50], abs=1), "no pan", 30)
        touch([(x + 50, y + 50)])
        tab.shows(".tip", "uav0, H-UAV")
        assert tab.errors == []


def test_says_when_it_waits_is_stale_or_has_ended(browsers):
    with ServedView() as served:
        tab = Tab(browsers.installed()[0], served.url)
        tab.shows("#verdict", "Waiting: no swarm")
        served.view = View(Scenario(), "latus")
        served.hear([SERVING, flying(1)], fresh_for_s=0)
        tab.shows("#verdict", "Stale: the mission has not been heard")
        served.hear([m.MissionStatus(2.0, m.Phase.FINISHED, failure="uav1 refused")])
        tab.shows("#verdict", "Fell short: uav1 refused")

        served.view = View(Scenario().updated({"lows.count": 1}), "latus")
        served.hear([SERVING])
        tab.shows("#condition", "live")
        assert len(tab.rows("#aircraft")) == 2
        served.stop()
        tab.shows("#verdict", "Stale: latus has not answered")
        assert tab.errors == []


def test_no_aircraft_and_no_column_is_cut_off_during_a_landing(browser):
    with ServedView(Scenario().updated({"service.links": "real", "service.function": "a:b"})) as served:
        landing = {
            "state": m.FlightState.LANDING,
            "detail": "the mission is over, so it comes down",
            "located": True,
        }
        served.hear([m.MissionStatus(1.0, m.Phase.LANDING)])
        for uav in range(5):
            served.hear([m.FlightStatus(0.0, uav, **landing), m.UavStatus(0.0, uav, queue_j=123.4)])
        served.hear([m.LinkRates(0.0, [m.LinkRate("", 1, relay, 1.2e9, 0, 0) for relay in (False, True)])])
        tab = Tab(browser, served.url)
        tab.shows("#aircraft", "1200")
        for width, height in ((1280, 800), (1024, 768), (768, 1024), (360, 740)):
            tab.page.set_viewport_size({"width": width, "height": height})
            assert tab.hidden_cells("#aircraft") + tab.hidden_cells("#tasks") == [], width
            assert tab.page.locator("#aircraft td:visible").count() == 5 * 9
            assert tab.page.evaluate("document.documentElement.scrollWidth") <= width
            if width == 1280:
                assert tab.page.evaluate("byId('aircraft').getBoundingClientRect().bottom") < height


def test_a_hundred_aircraft_and_a_thousand_vehicles_fit_a_tablet(browsers):
    rng = random.Random(0)
    with ServedView(Scenario().updated({"lows.count": 99})) as served:
        served.hear([SERVING, *(flying(uav, 100.0 * (uav % 10), 100.0 * (uav // 10)) for uav in range(100))])
        for number in range(1000):
            served.hear(served_task(f"car{number}", rng.uniform(0, 1e3), rng.uniform(0, 1e3), number % 100))
        tab = Tab(browsers.installed()[0], served.url, 768, 1024)
        tab.shows("#airborne", "100 of 100")
        assert tab.page.evaluate("[map.scene.vehicles.length, map.routes.length]") == [1000, 250 + 99]
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= 768
        assert tab.errors == []
