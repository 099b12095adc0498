"""What the live page says of the swarm and of each aircraft. No browser and no ROS."""

import json

import pytest

from latus_ros.analysis.summary import Summary
from latus_ros.api import Scenario
from latus_ros.display.live.view import View
from latus_ros.display.outcome_table import UNKNOWN
from latus_ros.display.wording import aircraft_names, percent
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.messages import FlightState, Phase
from latus_ros.service.executor import DROPPED

IN_TIME = {"deadline_s": 0.1, "delay_s": 0.05, "reachable": True}
LATE = {"deadline_s": 0.1, "delay_s": 0.3, "uplink_s": 0.1, "high_compute_s": 0.2, "reachable": True}
UNREACHABLE = {"deadline_s": 0.1, "delay_s": 0.3}


class Flight:
    """Feeds a view what an H-UAV and one L-UAV say, slot by slot."""

    def __init__(self, **keys):
        self.scenario = Scenario().updated({"lows.count": 1, **keys})
        self.view = View(self.scenario, "latus")
        self.now = 0.0
        self.slot = 0
        self.mission = {"phase": Phase.SERVING}
        self.links = {uav: {"state": FlightState.FLYING} for uav in (0, 1)}
        self.agents = {0: {}, 1: {}}

    def fly(self, seconds, results=(IN_TIME,)):
        for _ in range(round(seconds / 0.2)):
            self.now += 0.2
            is_serving = self.mission["phase"] == Phase.SERVING
            self.slot += is_serving
            self.hear(
                *(m.FlightStatus(self.now, uav, armed=True, **own) for uav, own in self.links.items()),
                *(m.UavStatus(self.now, uav, **own) for uav, own in self.agents.items()),
                *(m.TaskResult(self.now, "car", 1, **result) for result in results),
                m.MissionStatus(self.now, slot=self.slot if is_serving else 0, **self.mission),
            )
        return self

    def hear(self, *messages):
        for message in messages:
            self.view.hear(message, self.now)

    def conclude(self, **figures):
        sound = Summary(self.scenario).figures() | {"tasks_completed": 9, "deadline_hit_ratio": 1.0}
        self.hear(m.RunSummary(self.now, True, json.dumps(sound | {"report": None} | figures)))

    @property
    def page(self):
        return self.view.present(self.now)

    @property
    def verdicts(self):
        return [f"{one['severity']} {one['headline']}: {one['why']}" for one in self.page["verdicts"]]

    @property
    def state(self):
        return self.page["aircraft"][1]["state"]


@pytest.mark.parametrize(
    ("results", "verdict"),
    [
        (
            [IN_TIME],
            "good All is well: every aircraft is serving, and in the last 10 s, 100% of the deadlines",
        ),
        (
            [IN_TIME, *[UNREACHABLE] * 3],
            "100% of the reachable deadlines were met (75% of all were unreachable)",
        ),
        (
            [UNREACHABLE],
            "warning Deadlines unreachable: in the last 10 s, no route was fast enough for any task",
        ),
        (
            [IN_TIME, LATE],
            "warning Deadlines missed: in the last 10 s, 50% of the tasks that could have been",
        ),
        ([LATE], "longest stage was most often “on the H-UAV”"),
        (
            [IN_TIME, {"status": m.Outcome.FAILED, "reason": DROPPED}],
            f"50% of the tasks, most often with the reason “{DROPPED}",
        ),
        ([], "unknown Idle"),
    ],
)
def test_the_verdict_says_how_the_tasks_fare_and_why(results, verdict):
    (said,) = Flight().fly(12, results).verdicts
    assert verdict in said


def test_overload_is_a_backlog_that_lasts_and_exceeds_the_deadlines():
    flight = Flight().fly(1)
    flight.agents[0] = {"backlog_cycles": 4 * flight.scenario.high.cpu_hz}
    assert flight.fly(1).verdicts[0].startswith("good")
    assert flight.fly(2).verdicts == [
        "warning Overloaded: uav0 has 4.0 s of work waiting, more than it can do in time"
    ]
    patient = IN_TIME | {"deadline_s": 60.0}
    assert flight.fly(10, [patient]).verdicts[0].startswith("good")


def test_what_is_not_known_is_not_shown_as_zero():
    flight = Flight()
    flight.links = flight.agents = {}
    flight.fly(1, results=())
    flight.hear(m.Task(0.0, "car", 1, m.ORIGIN, 1e6, 10.0, 0.1))
    page = flight.fly(3, results=()).page
    assert [row[1:] for row in page["tasks"]] == [[UNKNOWN] * 6] * 2
    assert [(one["airborne"], one["backlog_ms"]) for one in page["aircraft"]] == [(None, None)] * 2
    assert page["vehicles"][0][4] == "waiting"
    assert flight.verdicts[0] == "warning No answers: no result was heard in the last 4 s, for 1 task sent"


def test_a_page_that_stalls_blames_no_aircraft():
    flight = Flight().fly(2)
    flight.now += 30
    assert [one["airborne"] for one in flight.page["aircraft"]] == [True, True]


def test_a_dead_agent_is_a_fault_that_the_last_verdict_remembers():
    flight = Flight().fly(2)
    del flight.agents[1]
    flight.fly(7.1)
    assert (flight.state, flight.page["aircraft"][1]["queue_j"]) == ("flying, agent silent", None)
    assert flight.verdicts == ["fault Fault: uav1's agent is silent, so it computes nothing"]
    flight.agents[1] = {}
    assert flight.fly(1).state == "flying"
    flight.conclude()
    assert flight.verdicts[0].startswith("fault Fault: uav1's agent was silent for 5.")


@pytest.mark.parametrize(("is_taken_back", "state"), [(False, "landed after a failsafe"), (True, "landed")])
def test_an_aircraft_that_was_lost_to_a_failsafe_is_not_plainly_landed(is_taken_back, state):
    flight = Flight().fly(2)
    flight.hear(
        m.ControlStatus(2.0, 1, m.Controller.FAILSAFE, incidents=[m.Incident(2.0, m.IncidentKind.FAILSAFE)])
    )
    flight.links[1] = {"state": FlightState.OVERRIDDEN, "detail": "a failsafe has it in LAND"}
    assert flight.fly(2).verdicts[0].startswith("fault Fault: uav1 is not under the swarm's control")
    if is_taken_back:
        flight.links[1] = {"state": FlightState.FLYING}
    flight.fly(2).mission = {"phase": Phase.LANDING}
    flight.fly(0.2).links[1] = {"state": FlightState.LANDED}
    assert flight.fly(1).state == state


def test_an_aircraft_that_lands_during_service_is_missed():
    flight = Flight().fly(2)
    flight.links[1] = {"state": FlightState.LANDED, "detail": "its battery is low"}
    assert flight.fly(2).verdicts == ["warning Aircraft missing: uav1 has landed early: its battery is low"]


def test_an_early_landing_does_not_look_like_a_finished_mission():
    flight = Flight().fly(6)
    flight.mission = {"phase": Phase.LANDING}
    page = flight.fly(1).page
    assert (page["phase"], page["share_served"]) == (
        "landing early, after slot 30 of 300",
        pytest.approx(0.1),
    )
    assert flight.verdicts == ["warning Landing early: 270 slots will not be served"]
    flight.conclude(slots_cancelled=270)
    assert flight.verdicts == [
        "warning Ended early: the swarm was told to land with 270 slots still to serve"
    ]


def test_shows_measured_links_load_kinds_and_dropped_tasks():
    flight = Flight(**{"service.kinds": {"urgent": {}, "bulk": {}}}).fly(1)
    summary = Summary(flight.scenario)
    for number, (kind, result) in enumerate(
        [("urgent", IN_TIME), ("bulk", LATE), ("bulk", {"status": m.Outcome.FAILED, "reason": DROPPED})]
    ):
        summary(topics.TASKS, m.Task(1.0, "car", number, m.ORIGIN, 1e6, 10.0, 0.1, kind=kind))
        summary(topics.RESULTS, m.TaskResult(1.0, "car", number, **result))
    links = [("", 1, False, 2e7), ("", 1, True, 9e7), ("van", 1, False, 5e6)]
    flight.hear(
        m.RunSummary(1.0, False, json.dumps(summary.running_totals())),
        m.TaskBatch.of(1.0, [m.Task(1.0, "van", 1, m.ORIGIN, 1e6, 10.0, 0.1)]),
        m.LinkRates(1.0, [m.LinkRate(*link, modelled_bps=3e7, age_s=0.1) for link in links]),
        m.WorkStatus(1.0, 1, workers=2, period_s=0.2, busy_s=0.1),
    )
    page = flight.page
    assert page["tasks"][1:] == [
        ["whole run", "2", "1 (1 dropped)", "0.175 s", "33.3%", "33.3%", "0.0%"],
        ["urgent", "1", "0", "0.050 s", "100.0%", "0.0%", "0.0%"],
        ["bulk", "1", "1 (1 dropped)", "0.300 s", "0.0%", "50.0%", "0.0%"],
    ]
    low = page["aircraft"][1]
    assert (low["uplink_mbps"], low["relay_mbps"], low["busy_percent"]) == (20, 90, 25)
    assert page["vehicles"][0][-1] == 5


def test_numbers_and_lists_read_truly():
    assert [percent(ratio) for ratio in (0, 0.001, 0.5, 0.999, 1)] == [
        "0%",
        "under 1%",
        "50%",
        "over 99%",
        "100%",
    ]
    assert aircraft_names([1]) == "uav1"
    assert aircraft_names(range(1, 10)) == "uav1, uav2, uav3, uav4 and 5 more"
