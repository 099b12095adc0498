"""What the live page knows, and how it is served. No browser and no ROS."""

import http.client
import json
import math
import pickle
import socket
import time

import pytest
from served_view import ServedView

from latus_ros.api import InputError, Scenario
from latus_ros.display.live.address import Address
from latus_ros.display.live.files import page_files
from latus_ros.display.live.view import View
from latus_ros.protocol import messages as m


def task(vehicle, x=1.0):
    return m.Task(0.0, vehicle, 1, (x, 2.0, 0.0), 1e6, 10.0, 0.1)


def view_after(*messages):
    view = View(Scenario(), "latus")
    for message in messages:
        view.hear(message, 0.0)
    return view


def heartbeats(first, last):
    return [m.MissionStatus(0.2 * slot, m.Phase.SERVING, slot) for slot in range(first, last + 1)]


def ask(served, path, method="GET", **headers):
    connection = http.client.HTTPConnection("127.0.0.1", served.port, timeout=30)
    connection.request(method, path, headers=headers)
    response = connection.getresponse()
    return response.status, response.read()


def test_charts_hold_the_median_and_the_share_of_deadlines_met():
    done = [
        m.TaskResult(0.0, "car", 1, delay_s=delay_s, deadline_s=0.25, reachable=True)
        for delay_s in (0.1, 0.2, 0.9)
    ]
    view = view_after(*done, m.TaskResult(0.0, "car", 2, m.Outcome.REFUSED), *heartbeats(1, 10))
    assert view.past()["charts"] == {
        "time_s": [1.0, 2.0],
        "median_ms": [200.0, None],
        "p95_ms": [900.0, None],
        "met_percent": [50.0, None],
        "unreachable_percent": [0.0, None],
    }


def test_time_runs_on_when_a_replay_starts_again():
    assert view_after(*heartbeats(1, 10), *heartbeats(1, 5)).past()["charts"]["time_s"] == [1.0, 2.0, 3.0]


def test_a_vehicle_loses_its_route_and_then_leaves_the_map():
    view = view_after(task("car"), m.TaskResult(0.0, "car", 1, uav=2, alpha=0.5))
    seen = []
    for first, last in ((1, 2), (3, 10), (11, 30)):
        for heartbeat in heartbeats(first, last):
            view.hear(heartbeat, 0.0)
        seen.append(view.present(0.0)["vehicles"])
    assert seen == [[[1.0, 2.0, uav, 0.5, "met", "car", 0, None]] for uav in (2, None)] + [[]]


def test_each_aircraft_goes_stale_by_itself():
    view = view_after(m.FlightStatus(0.0, 0), m.FlightStatus(0.0, 1), *heartbeats(1, 1))
    assert view.present(1.0)["silent_s"] is None
    view.hear(m.FlightStatus(0.0, 0), 5.0)
    now = view.present(5.0)
    assert (now["silent_s"], [one["airborne"] for one in now["aircraft"][:2]]) == (5, [False, None])


def test_numbers_that_cannot_be_drawn_and_unknown_aircraft_are_left_out():
    view = view_after(
        task("car", math.nan),
        task("van"),
        m.TaskResult(0.0, "van", 1, alpha=math.nan, delay_s=math.inf),
        m.FlightStatus(0.0, 1, located=True, position=(math.inf, 0.0, 0.0), battery_ratio=math.inf),
        m.FlightStatus(0.0, 99),
        m.UavStatus(0.0, 2, queue_j=math.nan),
        m.Load(0.0, [math.inf]),
        m.LinkRates(0.0, [m.LinkRate("van", 99, False, math.nan, math.inf, math.nan)]),
        m.WorkStatus(0.0, 1, workers=1, period_s=1.0, busy_s=math.inf),
        m.RunSummary(0.0, True, '{"tasks_completed": NaN'),
        *heartbeats(1, 5),
    )
    now = json.loads(json.dumps([view.present(0.0), view.past()], allow_nan=False))[0]
    assert (len(now["vehicles"]), now["aircraft"][1]["place"]) == (1, None)


def test_a_long_flood_neither_grows_memory_nor_hides_an_error():
    view, sizes = view_after(m.Event(0.0, "uav1/link", m.Level.ERROR, "it has left the geofence")), []
    for slot in range(1000, 4000):
        name = f"{slot}" * 100
        for message in (
            *heartbeats(slot, slot),
            *(task(f"{number}{name}") for number in range(3)),
            m.TaskResult(0.0, name, 1, m.Outcome.REFUSED, name),
            m.FlightStatus(0.0, 1, located=True, position=(float(slot), 0.0, 0.0)),
        ):
            view.hear(message, 0.0)
        if slot in (1999, 3999):
            sizes.append(len(pickle.dumps(view)))
    assert sizes[1] < 1.01 * sizes[0]
    assert view.present(0.0)["alerts"][-1]["text"] == "it has left the geofence"


@pytest.mark.parametrize("text", ["flight.yaml", "70000", "-1", "host:", ":80", "٨٠"])
def test_bad_address_is_refused(text):
    with pytest.raises(InputError, match="watch: expected a port"):
        Address.parse(text)


def test_listens_on_loopback_and_names_a_port_that_is_taken():
    with Address.parse("0").listen() as first:
        host, port = first.getsockname()
        assert host == Address.parse("").host == "127.0.0.1"
        with pytest.raises(InputError, match=f"port {port} of 127.0.0.1: Address already in use"):
            Address.parse(str(port)).listen()


def test_opened_to_the_network_it_answers_to_its_own_names_alone():
    address = Address.parse("0.0.0.0:8420")
    assert all(map(address.answers_to, ("192.0.2.7:8420", "[::1]", socket.gethostname())))
    assert not address.answers_to("other.example:8420")


def test_server_checks_the_host_and_only_hands_out_its_own_files():
    with ServedView(Scenario()) as served:
        for host in ("localhost:9000", "127.0.0.1", "[::1]:1"):
            assert ask(served, "/now.json", Host=host)[0] == 200
        for host in ("other.example", "localhost.other.example", "other.example@localhost", "192.0.2.7", ""):
            assert [ask(served, path, Host=host)[0] for path in ("/", "/now.json")] == [403, 403]
        for method in ("POST", "PUT", "DELETE"):
            assert [ask(served, path, method)[0] for path in ("/", "/now.json", "/past.json")] == [405] * 3
        assert [ask(served, path)[0] for path in ("/report.html", "/../ground.py")] == [404, 404]


def test_a_stalled_browser_is_owed_one_answer_and_holds_nobody_up():
    with ServedView(Scenario()) as served, socket.create_connection(("127.0.0.1", served.port)) as stalled:
        stalled.sendall(b"GET /now.json HTTP/1.1\r\nHost: localhost\r\n\r\n" * 20)
        with socket.create_connection(("127.0.0.1", served.port)) as halfway:
            halfway.sendall(b"GET /now.json HT")
            assert len(json.loads(ask(served, "/now.json")[1])["aircraft"]) == 5
            served.stop()
        assert stalled.makefile("rb").read().count(b"200 OK") == 1


def test_the_end_of_a_flight_waits_for_every_page_that_was_watching():
    with ServedView(Scenario()) as served:
        for page in ("quick", "slow"):
            ask(served, f"/now.json?page={page}")
        ended_at = time.monotonic()
        served.viewers.add_request("quick", ended_at + 0.2)
        ask(served, "/past.json?page=slow")
        assert served.viewers.has_one_missed(ended_at)
        served.viewers.add_request("slow", ended_at + 3)
        assert not served.viewers.has_one_missed(ended_at)


def test_a_missing_chart_library_is_named(tmp_path, monkeypatch):
    (tmp_path / "plotly.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match="pip install 'plotly"):
        page_files()
