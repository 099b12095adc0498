"""The live page in a real browser, on a real flight."""

import json
import re
import signal
import urllib.request

import pytest
from browser import Tab, chromium
from live import LATUS, needs_ros, needs_ros2, wait_for

pytestmark = needs_ros


def url_of(running):
    return re.search(r"watch the swarm at (\S+)", running.says("watch the swarm at").text)[1]


@pytest.mark.slow
def test_browser_follows_a_flight_to_its_landing_and_another_page_attaches(lab):
    swarm = lab.swarm("--watch=0 --lows=2 --slots=100000 --vehicles=5 --namespace=red")
    with chromium() as browser:
        tab = Tab(browser, url_of(swarm))
        tab.shows("#phase", "serving")
        attached = lab.start(*LATUS, "watch", "0", "--namespace=red")
        tab.shows("#delay", " ms")
        tab.shows("#airborne", "3")
        tab.page.reload()
        tab.shows("#alerts", "mission: serving")
        wait_for(lambda: tab.page.evaluate("map.routes.length"), "no route is drawn")
        rows = tab.rows("#aircraft")
        assert [row[0] for row in rows] == ["uav0", "uav1", "uav2"]
        assert re.fullmatch(r"flying \d+ m \d+% \d+\.\d J \d+ ms", " ".join(rows[1][1:])), rows

        def attached_state():
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            return json.load(direct.open(f"{url_of(attached)}now.json")) or {}

        wait_for(lambda: attached_state().get("vehicles"), lambda: attached.text)
        # A page that takes nothing more must not hold the flight up.
        attached.process.suspend()
        swarm.signal_group(signal.SIGINT)
        tab.shows("#phase", "landing")
        assert swarm.ends(130).json["aircraft_landed"] == 3
        tab.shows("#banner", "The flight has ended")
        assert tab.errors == []
    lab.assert_one_result_each()
    attached.process.resume()
    attached.signal_group(signal.SIGINT)
    attached.ends()


def test_bad_port_is_refused_before_anything_starts(latus, tmp_path):
    assert "watch: expected a port" in latus("swarm", "--watch", "town.yaml").refusal
    assert "watch: expected a port" in latus("watch", "99999").refusal
    assert list(tmp_path.iterdir()) == []


@needs_ros2
def test_ros2_launch_serves_the_page(lab):
    arguments = ["watch:=127.0.0.1:0", "lows:=1", "slots:=9999", f"set:={' '.join(lab.settings())}"]
    launch = lab.start("ros2", "launch", "latus_ros", "swarm_sitl.launch.py", *arguments)
    with chromium() as browser:
        tab = Tab(browser, url_of(launch))
        tab.shows("#phase", "serving")
        tab.shows("#airborne", "2")
        launch.signal_group(signal.SIGINT)
        assert "landed, disarmed  2 aircraft" in launch.ends().text
        assert tab.errors == []
