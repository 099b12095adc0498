"""A quick share of the campaign. A seed that fails reruns alone, from test/: python -m campaign SEED"""

import itertools

import pytest
import shapely

from campaign.flight import Draw, Flight, draw
from campaign.guards import GUARDS
from latus_ros.protocol.messages import FlightState


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] if seed >= 5 else []) for seed in range(50)]
)
def test_random_flight_keeps_every_rule(seed):
    assert Flight(seed).fly() == []


WALL = [(28, 10), (32, 10), (32, 50), (28, 50)]
DIRECTED = {
    "wreck": ("here", None, (10, "tumble", 1)),
    "both-places": ("here", None, (0, "false_position", 1)),
    "way": ("home", WALL, None),
}
"""The guards that few seeds try, each with the landing, zone and fault of a flight that does."""


def directed_flight(name, monkeypatch):
    """The H-UAV flies slowly across the field, to where an L-UAV hovers at its own height."""
    land_at, wall, fault = DIRECTED[name]
    changes = {
        "flight.land_at": land_at,
        "flight.geofence": {"margin_m": 5, "zones": [{"keep": "out", "points": wall}] if wall else []},
        "area.x_m": (0, 60),
        "area.y_m": (0, 60),
        "high.xy": (22, 30),
        "high.altitude_m": 10,
        "high.max_speed_mps": 6 if wall else 1.5,
        "lows.each": [{"url": "line 1", "xy": (58, 58) if wall else (34, 30)}],
        "lows.max_speed_mps": 0,
        "run.slots": 80 if wall else 40,
    }
    drawn = Draw(changes, {}, [], [fault] if fault else [], wall and shapely.Polygon(wall))
    monkeypatch.setattr("campaign.flight.draw", lambda seed: drawn)
    flight = Flight(0)
    flight.goals = {0: (34, 30)}
    if wall:
        flight.goals = {0: (26, 58)}
        flight.after(25, lambda: flight.goals.update({0: (40, 58)}))
        flight.after(31, lambda: flight.goals.update({0: (40, 30)}))
    return flight


@pytest.mark.slow
@pytest.mark.parametrize("name", DIRECTED)
def test_directed_flight_keeps_the_rules_only_with_its_guard(name, monkeypatch):
    assert directed_flight(name, monkeypatch).fly() == []
    guard = GUARDS[name]
    monkeypatch.setattr(guard.owner, guard.name, guard.without)
    assert any(words.startswith(guard.rule) for words in directed_flight(name, monkeypatch).fly())


@pytest.mark.parametrize("stall_s", [2.5, 3.4])
def test_flight_is_not_judged_while_a_stalled_radios_late_setpoints_end_a_failsafe(stall_s, monkeypatch):
    changes = {"lows.count": 0, "high.xy": (20, 20), "flight.land_at": "here", "run.slots": 2}
    monkeypatch.setattr("campaign.flight.draw", lambda seed: Draw(changes, {}, [], [], None))
    flight = Flight(0)
    failsafes = []

    def watch():
        if flight.state(0) == FlightState.LANDING and not flight.lines[0].stalled_until:
            flight.lines[0].stall(stall_s)
        failsafes.append(flight.commander(0).in_failsafe)
        judge_step()

    judge_step = flight.judge.watch
    flight.judge.watch = watch
    assert flight.fly() == []
    assert [in_failsafe for in_failsafe, _ in itertools.groupby(failsafes)] == [False, True, False, True]


def seeds_that_try(guard):
    name = guard.tried_by
    for seed in range(1000):
        drawn = draw(seed)
        if guard.autopilot not in (None, drawn.changes["flight.autopilot"]):
            continue
        if (
            not name
            or (name == "zone" and drawn.zone)
            or any(name in entry for entry in drawn.setup_errors + drawn.faults)
        ):
            yield seed


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in GUARDS if name not in DIRECTED])
def test_campaign_fails_without_a_guard(name, monkeypatch):
    guard = GUARDS[name]
    monkeypatch.setattr(guard.owner, guard.name, guard.without)
    verdicts = (Flight(seed).fly() for seed in seeds_that_try(guard))
    assert any(words.startswith(guard.rule) for verdict in verdicts for words in verdict)
