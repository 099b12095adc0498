"""A divisible task between an L-UAV's agent and the H-UAV's, on modelled links."""

import time

import pytest
from live import wait_for

from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.scenario.keys import Scenario
from latus_ros.service.agent import Agent
from latus_ros.service.work.share_topics import ShareTopics

DIVISIBLE = {"split": "work_functions:cut", "merge": "work_functions:join"}


class TwoAgents:
    def __init__(self, changes):
        keys = {"lows.count": 1, "high.cpu_hz": 1e9, "lows.cpu_hz": 1e9, "service.workers": 1}
        self.scenario = Scenario().updated(keys | changes)
        self.now = 0.0
        self.finished = []
        self.relayed = []
        self.agents = [Agent(self.scenario, self.send, uav) for uav in (1, 0)]
        self.is_high_deaf = False

    def send(self, topic, message):
        if topic == topics.FINISHED:
            self.finished += message.shares
        if topic == topics.RELAYED_BATCHES:
            self.relayed += [share.payload for share in message.shares]
            if self.is_high_deaf:
                return
        for wanted in (wanted for agent in self.agents for wanted in agent.subscriptions()):
            if wanted.topic == topic:
                wanted.handle(message, self.now)

    def hand_out(self, ticket=1, kind="batch", payload=b"", uplink_s=0.1, relay_s=0.05):
        share = m.Share(
            ticket=ticket,
            attempt=1,
            cycles=1e9,
            alpha=0.6,
            low_hz=1e9,
            high_hz=1e9,
            uplink_s=uplink_s,
            relay_s=relay_s,
            payload=payload,
            kind=kind,
        )
        share_topics = ShareTopics(self.scenario)
        self.send(share_topics.work(1), share_topics.batch(self.now, [share]))

    def advance(self, now):
        self.now = now
        for agent in self.agents:
            agent.pass_on(now)
        return self.finished


@pytest.mark.parametrize(
    ("kind", "changes", "ends_s"),
    [
        ("batch", {}, 0.1 + 0.6),
        ("batch", {"system.channel.spectrum": "shared"}, 0.1 + 0.6),
        ("whole", {}, 0.1 + 0.6 + 0.05 + 0.4),
        ("batch", {"planner.policy": "latus"}, 0.1 + 0.6 + 0.05 + 0.4),
    ],
)
def test_only_a_divisible_kind_that_is_placed_on_arrival_computes_on_both_at_once(kind, changes, ends_s):
    swarm = TwoAgents({"service.kinds": {"batch": DIVISIBLE, "whole": {}}} | changes)
    swarm.hand_out(kind=kind)
    (share,) = swarm.advance(5.0)
    assert (share.ready_s, share.low_compute_s, share.high_compute_s) == pytest.approx((ends_s, 0.6, 0.4))


def test_task_whose_second_share_is_lost_fails_once():
    swarm = TwoAgents({"service.kinds.batch": DIVISIBLE})
    swarm.is_high_deaf = True
    swarm.hand_out()
    assert swarm.advance(5.0) == []
    swarm.advance(11.0)
    (share,) = swarm.advance(30.0)
    assert "task_timeout_s" in share.error


def test_real_payload_is_split_relayed_in_part_and_merged_and_a_bad_split_costs_only_its_task():
    kind = {"function": "work_functions:upper", **DIVISIBLE}
    swarm = TwoAgents({"service.kinds.batch": kind, "service.task_timeout_s": 120})
    try:
        swarm.now = time.monotonic()
        swarm.hand_out(ticket=1, payload=b"bad split", uplink_s=0.0, relay_s=0.0)
        swarm.hand_out(ticket=2, payload=b"abcdefghij", uplink_s=0.0, relay_s=0.0)
        wait_for(lambda: len(swarm.advance(time.monotonic())) == 2, "they never ended")
    finally:
        for agent in swarm.agents:
            agent.close()
    bad, good = swarm.finished
    assert "work_functions:cut failed" in bad.error
    assert (good.error, good.low_output + good.high_output) == ("", b"ABCDEF|GHIJ")
    assert swarm.relayed == [b"ghij"]
