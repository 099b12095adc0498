"""A recording's placements are made again, exactly."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from stepped_swarm import SteppedSwarm

from latus_ros.bags.recording import Recording
from latus_ros.bags.writer import BagWriter
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics

BUSY = ("--vehicles", 45, "--slots", 12)


def copied(source, change):
    """A bag whose messages are those that `change` returns."""
    recording = Recording(Path(source))
    Path("copy").mkdir()
    bag = BagWriter(Path("copy"), recording.scenario.lows.count + 1)
    for topic, message, time_s in recording.messages():
        if kept := change(message):
            bag.write(topic, kept, time_s)
    bag.close()
    return "copy"


@pytest.mark.parametrize("policy", ["joint", "low-only"])
def test_simulated_placements_replay_exactly(latus, policy):
    run = latus(
        "simulate", *BUSY, "--policy", policy, "--set=traffic.arrivals=poisson", "--bag=bag", "--json"
    )
    again = latus("replay", "bag", "--json").json
    assert (again["plans_differing"], again["placements_differing"]) == (0, 0)
    assert again["placements_replayed"] == run.json["tasks_completed"] > 400
    for name in ("mean_delay_s", "p99_delay_s", "high_load"):
        assert again[name] == pytest.approx(run.json[name])


def test_placement_that_was_tampered_with_differs(latus):
    def tamper(message):
        if not isinstance(message, m.RouterRecord) or message.slot != 5:
            return message
        log = json.loads(message.log_json)
        log["views"][0]["batches"][0]["placements"][0] = [0, 1.0, 123.0]
        return replace(message, log_json=json.dumps(log))

    latus("simulate", *BUSY, "--bag=bag")
    again = latus("replay", copied("bag", tamper), "--json").json
    assert (again["plans_differing"], again["placements_differing"]) == (1, 1)


@pytest.mark.parametrize(
    ("text", "words"), [("{", "not the JSON expected"), ('{"version": 9}', "9 is newer")]
)
def test_record_that_cannot_be_read_is_named(latus, text, words):
    def spoil(message):
        return replace(message, log_json=text) if isinstance(message, m.RouterRecord) else message

    latus("simulate", *BUSY, "--bag=bag")
    refusal = latus("replay", copied("bag", spoil)).refusal
    assert "slot 1" in refusal
    assert words in refusal


def test_flight_replays_exactly_through_a_retuning_and_from_its_middle(latus):
    swarm = SteppedSwarm({"traffic.vehicles": 45, "run.slots": 20, "lows.altitude_m": 6}).serve_until(8)
    for logic in swarm.nodes.values():
        logic.retune(swarm.scenario.updated({"system.k": 200, "energy.quota_j": 9}))
    swarm.finish()
    Path("bag").mkdir()
    bag = BagWriter(Path("bag"), 3)
    bag.write(topics.RUN, swarm.log[m.RunInfo][0], 0.0)
    for topic in (topics.PLANNER_RECORD, topics.ROUTER_RECORD):
        for record in swarm.log[topic.message][4:]:
            bag.write(topic, record, 1.0)
    bag.close()
    again = latus("replay", "bag", "--json").json
    assert again["placements_replayed"] == 45 * 16
    assert (again["plans_differing"], again["placements_differing"]) == (0, 0)


def test_what_if_keeps_each_tasks_moment(latus):
    options = (*BUSY, "--set=traffic.arrivals=poisson", "--json")
    latus("simulate", *options, "--bag=bag")
    direct = latus("simulate", *options, "--policy=direct").json
    what_if = latus("replay", "bag", "--policy=direct", "--json").json
    assert what_if["tasks_completed"] == direct["tasks_completed"]
    assert what_if["mean_delay_s"] == pytest.approx(direct["mean_delay_s"], rel=1e-6)
