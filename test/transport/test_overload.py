"""Overload is refused before the upload, and no sender can keep the others out."""

import time

import pytest
from direct_swarm import RawPeer

from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario
from latus_ros.service.direct.fair_share import FairShare
from latus_ros.service.ledger import Ledger
from latus_ros.transport import frames, port
from latus_ros.transport.frames import Placed, Undone

HERE = {"xy": (100, 100), "deadline_s": 5}


def offer_until_refused(peer, vehicle_id, size_bytes, first=0, **options):
    """How many were placed, and the reason for the refusal."""
    for number in range(100):
        if isinstance(answer := peer.offer(first + number, size_bytes, vehicle_id, **options), Undone):
            assert answer.is_refused
            return number, answer.reason
    raise AssertionError("nothing was refused")


def test_a_full_link_refuses_its_greedy_sender_and_still_takes_another(direct):
    swarm = direct({"lows.count": 0})
    placed, reason = offer_until_refused(swarm.raw().greet(), "greedy", 1_000_000)
    assert placed == 4  # Each takes 0.27 s by the model.
    assert (
        reason
        == "overloaded: this vehicle has more than 1 s of payloads on their way (service.link_backlog_s)"
    )
    placed, reason = offer_until_refused(swarm.raw().greet(), "modest", 1_000_000)
    assert placed == 2
    assert "the link to uav0 has more than 1 s" in reason


def test_a_full_processor_refuses_its_greedy_sender_and_still_takes_another(direct):
    swarm = direct({"lows.count": 0})
    placed, reason = offer_until_refused(swarm.raw().greet(), "greedy", 10_000, cycles_per_bit=6.25e5)
    assert (placed, reason) == (3, "overloaded: uav0 has over 2.5 s of work waiting")
    assert isinstance(swarm.raw().greet().offer(0, 10_000, "modest"), Placed)


def test_a_processor_that_is_full_of_bulk_work_still_takes_its_senders_urgent_tasks(direct):
    swarm = direct({"lows.count": 0, "service.kinds": {"bulk": {}, "urgent": {"priority": 1}}})
    large = {"size_bytes": 10_000, "cycles_per_bit": 6.25e5}
    assert offer_until_refused(swarm.raw().greet(), "car", kind="bulk", **large)[0] == 3
    placed, reason = offer_until_refused(swarm.raw().greet(), "car", first=100, kind="urgent", **large)
    assert (placed, reason) == (3, "overloaded: uav0 has over 2.5 s of work waiting")


def test_urgent_work_counts_against_bulk_work(direct):
    swarm = direct({"lows.count": 0, "service.kinds": {"bulk": {}, "urgent": {"priority": 1}}})
    large = {"size_bytes": 10_000, "cycles_per_bit": 6.25e5}
    offer_until_refused(swarm.raw().greet(), "car", kind="urgent", **large)
    assert offer_until_refused(swarm.raw().greet(), "car", first=100, kind="bulk", **large)[0] == 0


def test_near_the_rate_limit_a_greedy_sender_is_refused_and_a_modest_one_is_not(direct):
    swarm = direct({"service.max_rate_hz": 20})
    modest = swarm.raw().greet()
    assert isinstance(modest.offer(0, 0, "modest"), Placed)
    _, reason = offer_until_refused(swarm.raw().greet(), "greedy", 0)
    assert "more than its share of service.max_rate_hz" in reason
    assert all(isinstance(modest.offer(number, 0, "modest"), Placed) for number in range(1, 5))


def test_nobody_is_admitted_beyond_three_times_the_limit():
    shares = FairShare(1.0)
    admitted = 0
    for ticket in range(100):
        if shares.admits("link", f"car{ticket}"):
            shares.hold(ticket, "link", f"car{ticket}", 0.5)
            admitted += 1
    assert admitted == 6
    for ticket in range(100):
        shares.release_all(ticket)
    assert (len(shares), shares.waiting_s("link")) == (0, 0.0)


def test_the_rate_limit_counts_the_bytes_that_travel_over_dds():
    results = []
    ledger = Ledger(Scenario(), results.append)
    payload = bytes(2**22)
    for number in range(40):
        ledger.admit(m.Task(0.0, "car", number, m.ORIGIN, 1e6, 1.0, 1.0, payload), 100.0, "")
    ledger.admit(m.Task(0.0, "car", 40, m.ORIGIN, 1e6, 1.0, 1.0), 100.0, "")
    ledger.admit(m.Task(0.0, "car", 41, m.ORIGIN, 1e6, 1.0, 1.0, payload), 100.2, "")
    assert [entry.task.id for entry in ledger.open.values()] == [0, 1, 2, 40, 41]
    assert {result.reason for result in results} == {
        "more than 2e+08 bits of payload a second over DDS (service.max_payload_bps)"
    }


@pytest.mark.parametrize("most", [port.MAX_CONNECTIONS, 50])
def test_idle_and_slow_connections_do_not_keep_a_vehicle_out(direct, monkeypatch, most):
    monkeypatch.setattr(port, "MAX_CONNECTIONS", most)
    swarm = direct({"lows.count": 0})
    service = swarm.scenario.service
    for number in range(200):
        peer = swarm.own(RawPeer(service.port if number % 2 else service.aircraft_port(0)))
        if number % 4 < 2:
            peer.greet().socket.sendall(b"L")
    assert swarm.client().submit(**HERE, payload=bytes(200_000)).result(30).status == m.Outcome.DONE


def test_a_connection_is_ended_when_it_is_silent_idle_or_stops_in_mid_frame(direct):
    swarm = direct({"lows.count": 0})
    router = swarm.dispatcher.sessions.port
    silent = swarm.raw()
    idle = swarm.raw().greet()
    stopped = swarm.raw()
    stopped.socket.sendall(frames.encode(frames.Hello()) + b"L")
    busy = swarm.raw().greet()
    assert isinstance(busy.offer(1, 0), Placed)
    assert isinstance(idle.read(), frames.Welcome)
    assert isinstance(stopped.read(), frames.Welcome)
    router.thread.call(router.sweep, time.monotonic() + port.IDLE_TIMEOUT_S + 1)
    assert silent.read() is None
    assert "idle for 60 s" in idle.read().reason
    assert "stopped for 3 s before its end" in stopped.read().reason
    assert isinstance(busy.offer(2, 0), Placed)


def test_a_flood_of_offers_is_answered_whole_and_costs_no_connection(direct):
    swarm = direct({"lows.count": 0, "service.max_rate_hz": 1e6, "service.task_timeout_s": 60})
    client = swarm.client()
    client.wait_until_serving()
    with swarm.lock:  # The router falls behind.
        futures = [client.submit(**HERE) for _ in range(4000)]
        (peer,) = swarm.dispatcher.sessions.by_peer
        stale_at = time.monotonic() + 0.2
        swarm.until(lambda: peer.is_paused and time.monotonic() > stale_at)
    results = [future.result(60) for future in futures]
    assert {result.reason for result in results} == {
        "",
        "overloaded: the router gets more offers than it can place",
    }
    assert not peer.is_closed
    swarm.assert_nothing_is_left()
