import json
import math

import numpy as np
import pytest

from latus_ros import api
from latus_ros.model import equations
from latus_ros.model.limits import violation
from latus_ros.model.slot import Rotor

LOW = {"altitude_m": 100, "cpu_hz": 1e10, "max_speed_mps": 25, "mass_kg": 4, "kappa": 1e-27, "power_w": 1}
SLOT = {
    "version": 1,
    "system": {"k": 50, "late_weight": 10},
    "high": {"xy": [500, 500], "altitude_m": 150, "cpu_hz": 5e10, "max_speed_mps": 25},
    "lows": [{"id": 1, "xy": [250, 250], "queue_j": 2, **LOW}],
    "tasks": [
        {"id": 1, "xy": [300, 200], "bits": 2e6, "cycles_per_bit": 50, "deadline_s": 0.1},
        {"id": 2, "xy": [600, 450], "bits": 8e6, "cycles_per_bit": 80, "deadline_s": 0.15},
    ],
}
PLAN = {
    "high_xy": [503.0, 498.0],
    "low_xy": [[250.3, 249.6]],
    "low": [0, api.DIRECT],
    "alpha": [0.5, 0.0],
    "low_hz": [2e9, 0.0],
    "high_hz": [1e10, 4e10],
}


def plan(**changes):
    return api.Plan(**{name: np.array(values) for name, values in (PLAN | changes).items()})


def test_worked_example():
    slot = api.slot_from_json(SLOT)
    worth = api.evaluate(slot, plan())
    assert worth.delay_s == pytest.approx([0.10424533, 0.29840718], abs=1e-8)
    assert worth.energy_j == pytest.approx([2.70914204], abs=1e-8)
    assert worth.reachable.tolist() == [True, False]
    assert worth.objective == pytest.approx(27.67357503, abs=1e-8)
    assert violation(slot, plan()) == ""


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"high_xy": [506.0, 500.0]}, "H-UAV is over its speed"),
        ({"low_xy": [[256.0, 250.0]]}, "L-UAV is over its speed"),
        ({"low_hz": [2e10, 0.0]}, "L-UAV is over its CPU"),
        ({"high_hz": [2e10, 4e10]}, "H-UAV is over its CPU"),
        ({"alpha": [0.5, 0.5]}, "direct link"),
        ({"alpha": [math.nan, 0.0]}, "finite"),
        ({"low": [1, -1]}, "not in the slot"),
    ],
)
def test_broken_limits_are_named(changes, words):
    assert words in violation(api.slot_from_json(SLOT), plan(**changes))


def test_queue_never_goes_below_zero():
    assert equations.next_queue_j(2.0, 7.0, 0.5, 4.0) == 4.5
    assert equations.next_queue_j(2.0, 1.0, 0.5, 4.0) == 0


def test_rotor_hovers_at_168_w_and_cruises_for_less():
    hover, cruise, dash = equations.rotor_power_w(Rotor(), np.array([0.0, 10.0, 25.0]))
    assert hover == pytest.approx(168.49)
    assert cruise < 130 < 240 < dash


@pytest.mark.parametrize("solver", ["joint", "bcd"])
def test_solve_prints_a_plan_for_each_line(latus, tmp_path, solver):
    (tmp_path / "slots.jsonl").write_text(f"{json.dumps(SLOT)}\r\n\r\n{json.dumps({'slot': SLOT})}", "utf-16")
    first, second = map(json.loads, latus("solve", "slots.jsonl", "--solver", solver).out.splitlines())
    assert first == second
    assert first.keys() == {"version", "high", "lows", "tasks"}
    assert [(task["id"], task["low"] in (1, None)) for task in first["tasks"]] == [(1, True), (2, True)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (json.dumps(SLOT).replace("2000000.0", "-1"), "slot.json: tasks[0].bits"),
        (json.dumps(SLOT).replace("2000000.0", "NaN"), "tasks[0].bits"),
        (json.dumps(SLOT).replace('"id": 2', '"id": 1'), "id 1 is used 2 times"),
        (json.dumps(SLOT | {"version": 2}), "newer than this release"),
        ("{", "not JSON"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=["negative", "nan", "twice", "newer", "broken", "deep"],
)
def test_bad_slot_is_refused(latus, tmp_path, text, words):
    (tmp_path / "slot.json").write_text(text)
    assert words in latus("solve", "slot.json").refusal
