"""Energy from sensors and files."""

import math
from pathlib import Path

import pytest

from latus_ros.api import simulate
from latus_ros.base.errors import InputError
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario
from latus_ros.service.agent import Agent
from latus_ros.service.harvest_file import planned_harvest


class LoneAgent:
    """uav1's agent in a mission that is serving."""

    def __init__(self, changes):
        self.sent = []
        self.agent = Agent(Scenario().updated(changes), lambda _, message: self.sent.append(message), 1)
        self.slot = 0
        self.next_slot()

    def next_slot(self, **readings_w):
        for topic, watts in readings_w.items():
            for reading in watts:
                self.agent.energy.meters[topic].hear(reading)
        self.slot += 1
        self.agent.follow(m.MissionStatus(self.slot * 0.2, m.Phase.SERVING, self.slot), self.slot * 0.2)
        return [message for message in self.sent if isinstance(message, m.UavStatus)][-1]

    def events(self):
        return [(message.level, message.text) for message in self.sent if isinstance(message, m.Event)]


def test_sent_bytes_are_billed_at_the_stated_watts_and_rate():
    aircraft = LoneAgent({"lows.power_w": 2, "energy.radio_bps": 8e6})
    aircraft.agent.energy.bill_sent(500_000)
    assert aircraft.next_slot().transmit_j == pytest.approx(1.0)


def test_measured_power_is_billed_and_when_it_goes_silent_that_is_said_and_the_estimate_returns():
    aircraft = LoneAgent({"energy.power_topic": "power", "energy.topic_timeout_s": 0.5})
    aircraft.agent.energy.bill_airtime(0.5)
    status = aircraft.next_slot(power=[10, 20])
    assert (status.compute_j, status.transmit_j) == pytest.approx((2.5, 0.5))
    billed_j = []
    for _ in range(4):
        aircraft.agent.computer.executor.energy_j = 1.0
        billed_j.append(aircraft.next_slot(power=[math.nan, -1]).spent_j)
    assert billed_j == pytest.approx([3, 3, 1, 1])
    assert aircraft.next_slot(power=[5]).spent_j == pytest.approx(1.0)
    (warning, silent), (level, heard) = aircraft.events()
    assert (warning, level) == (m.Level.WARN, m.Level.OK)
    assert "uav1/power" in silent
    assert "heard again" in heard


def test_silent_harvest_is_reported_and_not_taken_for_zero():
    aircraft = LoneAgent({"energy.harvest_topic": "sun", "energy.topic_timeout_s": 0.5})
    assert aircraft.next_slot().harvested_j > 0
    assert aircraft.next_slot(sun=[0]).harvested_j == 0
    aircraft.next_slot(sun=[30])
    assert [aircraft.next_slot().harvested_j for _ in range(5)] == pytest.approx([6] * 5)
    assert ["uav1/sun" in text for _, text in aircraft.events()] == [True]


def with_file(text, **changes):
    Path("sun.csv").write_text(text)
    return {"energy.harvest_file": "sun.csv", "lows.count": 2, **changes}


def test_harvest_file_is_integrated_over_each_slot_and_its_end_is_reported():
    changes = with_file("Time_s; note; watts; uav2\n0; dawn; 10; 1\n\n0,3; noon; 20; 2\n0,4; ; 0; 3\n")
    harvest = planned_harvest(Scenario().updated(changes))
    assert [harvest(1, slot) for slot in (1, 2, 3)] == pytest.approx([2, 3, 0])
    assert harvest(2, 100) == pytest.approx(0.6)
    aircraft = LoneAgent(changes)
    assert [aircraft.next_slot().harvested_j for _ in range(6)] == pytest.approx([2, 3, 0, 0, 0, 0])
    assert ["ends at 0.4 s" in text for _, text in aircraft.events()] == [True]


@pytest.mark.parametrize("timing", ["realised", "paper"])
def test_simulation_harvests_what_the_file_says(timing):
    changes = with_file("time_s,watts\n0,15\n") | {
        "planner.policy": "direct",
        "run.slots": 5,
        "run.timing": timing,
    }
    assert simulate(Scenario().updated(changes))["net_energy_j"] == pytest.approx([-3, -3])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "sun.csv"),
        ("0,5\n1,6\n", "expected a heading"),
        ("time_s,uav1\n0,5\n", "none for uav2"),
        ("time_s,watts\n0,5\n1,\n", "line 3: watts: expected a number"),
        ("time_s,watts\n0,nan\n", "line 2: watts"),
        ("time_s,watts\n1,5\n1,6\n", "line 3: time_s must increase"),
        ("time_s,watts\n0,5,7\n", "line 2: has 3 values"),
    ],
)
def test_bad_harvest_file_names_the_place_and_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        planned_harvest(Scenario().updated(with_file(text)))
