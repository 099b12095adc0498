"""Vehicles and L-UAVs go on while the H-UAV is away, and the ledger then agrees with the vehicles."""

import pytest

from latus_ros.protocol import messages as m
from latus_ros.transport import frames

TASK = {"xy": (100, 100), "deadline_s": 5, "payload": bytes(50_000)}


def seen(results):
    return sorted((one.id, one.status, one.uav, one.delay_s) for one in results)


def client_that_knows_the_fleet(swarm):
    client = swarm.client()
    swarm.until(lambda: len(client._sender._own_placing.lows) == 2)
    return client


def test_with_the_high_uav_frozen_the_lows_serve_and_each_task_has_one_result(direct):
    swarm = direct()
    client = client_that_knows_the_fleet(swarm)
    results = [client.submit(**TASK).result(30)]
    with swarm.lock:
        swarm.frozen = {"mission", 0}
    results.append(client.submit(**TASK).result(30))
    results += [future.result(30) for future in [client.submit(**TASK) for _ in range(6)]]
    assert {result.status for result in results} == {m.Outcome.DONE}
    assert {result.uav for result in results[1:]} == {1, 2}

    swarm.frozen = set()
    swarm.until(lambda: len(swarm.results) >= len(results))
    results.append(client.submit(**TASK).result(30))
    swarm.assert_nothing_is_left()
    assert seen(swarm.results) == seen(results)


def test_a_mission_node_that_starts_afresh_is_told_what_happened_without_it(direct):
    swarm = direct({"planner.policy": "low-only"})
    client = client_that_knows_the_fleet(swarm)
    under_way = client.submit(**TASK, bits=1e6, cycles_per_bit=1e3)
    swarm.until(lambda: swarm.offers and (swarm.agent(1).unanswered or swarm.agent(2).unanswered))
    swarm.kill("mission")
    results = [under_way.result(30), client.submit(**TASK).result(30)]
    assert {result.status for result in results} == {m.Outcome.DONE}
    swarm.start_mission()
    swarm.until(lambda: len(swarm.results) >= 2)
    swarm.assert_nothing_is_left()
    assert seen(swarm.results) == seen(results)


def test_an_l_uav_on_its_own_keeps_its_slots_and_refuses_work_beyond_its_quota(direct):
    swarm = direct({"energy.quota_j": 0.001, "energy.harvest_max_j": 0, "service.task_timeout_s": 3})
    client = client_that_knows_the_fleet(swarm)
    swarm.kill("mission")
    last_slot = swarm.log[m.MissionStatus][-1].slot
    swarm.until(lambda: swarm.agent(1).port.takes_ungranted and swarm.agent(2).port.takes_ungranted)
    assert swarm.until(lambda: [one for one in swarm.log[m.UavStatus] if one.slot > last_slot + 20])

    def costly():
        """It takes 10 J, which is the quota of 10,000 slots."""
        return client.submit(**TASK, bits=1e6, cycles_per_bit=100).result(30)

    def in_debt():
        return {one.uav for one in swarm.log[m.UavStatus] if one.queue_j > 1}

    assert costly().status == m.Outcome.DONE
    swarm.until(in_debt)
    assert costly().status == m.Outcome.DONE
    swarm.until(lambda: in_debt() == {1, 2})
    assert "it has spent its energy quota" in costly().reason


@pytest.mark.parametrize("uav", [0, 1])
def test_no_vehicle_places_its_own_task_while_the_mission_is_heard(direct, uav):
    swarm = direct()
    offer = frames.Offer(0, "car", 0, (0.0, 0.0), 0, 1.0, 1.0, 1.0)
    aircraft = swarm.raw(swarm.scenario.service.aircraft_port(uav)).greet()
    reason = aircraft.send(frames.Upload(0, offer=offer)).read().reason
    assert reason == "this aircraft takes only tasks that the router has placed"


@pytest.mark.parametrize("is_noticed", [True, False])
def test_a_refusal_that_was_lost_with_the_link_gives_way_to_what_the_vehicle_saw(direct, is_noticed):
    swarm = direct()
    offer = frames.Offer(0, "car", 7, (0.0, 0.0), 0, 1.0, 1.0, 1.0)
    swarm.phase = m.Phase.LANDING
    swarm.until(lambda: swarm.dispatcher.mission.phase == m.Phase.LANDING)
    cut = swarm.raw().greet().send(offer)
    swarm.until(lambda: swarm.offers)
    if is_noticed:
        cut.close()
        swarm.until(lambda: swarm.dispatcher.unreported)
    route = frames.Route(1, 2, 1.0, True, 0.1)
    swarm.raw().greet().send(frames.LateReport(offer, route, frames.Report(0, 1, delay_s=1.6)))
    swarm.assert_nothing_is_left()
    assert seen(swarm.results) == [(7, m.Outcome.DONE, 2, 1.6)]
