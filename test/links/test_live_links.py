"""Real links between computers, here network namespaces. One flight meets each trouble in turn.

What happens is checked here, and how fast is left to `latus bench --links`.
"""

import re
import shutil
from dataclasses import dataclass, field

import pytest
from live import needs_ros, wait_for

from latus_ros.base.errors import InputError
from latus_ros.deploy.link_bench import flights
from latus_ros.deploy.link_bench.field import FRAME_BYTES
from latus_ros.deploy.link_bench.rows import ROWS, run_stage
from latus_ros.deploy.link_bench.testbed import LINK_BPS
from latus_ros.simulators.radios.namespace import check_namespaces
from latus_ros.studies.link_figures import stage_figures

pytestmark = [
    needs_ros,
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("nft"), reason="nftables is not installed"),
]
HAS_FAKETIME = bool(shutil.which("faketime"))


@dataclass
class Flown:
    stages: dict = field(default_factory=dict)
    figures: dict = field(default_factory=dict)
    recorded: object = None


def send_until(flight, condition, tries=15):
    """The first second of three cameras' frames of which `condition` holds, or else the last."""
    for _ in range(tries):
        stage = run_stage(flight, flight.cars, rate_hz=5, seconds=1)
        if condition(stage):
            break
    return stage


def count_on(stage, uav):
    return sum(task.uav == uav for task in stage.done)


def await_upload(car):
    before = car.computer.sent_bytes()
    wait_for(lambda: car.computer.sent_bytes() > before + FRAME_BYTES / 10, "no upload began", 30)


def slow_an_aircraft(flight, stages):
    stages["before"] = send_until(flight, lambda stage: count_on(stage, 1) >= 3)
    flight.computers["uav1"].set_rate(LINK_BPS / 10)
    stages["slow"] = send_until(flight, lambda stage: count_on(stage, 1) <= 1, tries=4)
    flight.computers["uav1"].set_rate(LINK_BPS)
    # The other two can carry everything, so it returns only by being tried, which happens every few seconds.
    stages["recovered"] = send_until(flight, lambda stage: count_on(stage, 1) >= 3, tries=40)


def cut_the_low_aircraft(flight, stages):
    lows = [flight.computers["uav1"], flight.computers["uav2"]]

    def cut():
        await_upload(flight.cars[1])
        for computer in lows:
            computer.set_loss(100)

    stages["aircraft cut"] = run_stage(flight, flight.cars, cut, rate_hz=5, seconds=1)
    for computer in lows:
        computer.set_loss(0)
    stages["aircraft back"] = send_until(flight, lambda stage: count_on(stage, 1) and count_on(stage, 2))


def cut_a_car_and_kill_another(flight, stages):
    cut_off, killed = flight.cars[:2]
    for car in (cut_off, killed):
        car.computer.set_rate(LINK_BPS / 40)

    def in_mid_upload():
        await_upload(cut_off)
        cut_off.computer.set_loss(100)
        flight.begin_sending([killed], rate_hz=1, seconds=1)
        await_upload(killed)
        killed.program.end()

    stages["car cut"] = run_stage(flight, [cut_off], in_mid_upload, rate_hz=1, seconds=1)
    flight.cars.remove(killed)
    cut_off.computer.set_rate(LINK_BPS)
    cut_off.computer.set_loss(0)
    stages["car back"] = send_until(flight, lambda stage: len(stage.done) == len(stage.tasks))


@pytest.fixture(scope="module")
def flown():
    try:
        check_namespaces()
    except InputError as error:
        pytest.skip(str(error))
    flown = Flown()
    with flights.flying(flights.WRONG_CLOCKS if HAS_FAKETIME else flights.SPREAD, with_keys=True) as flight:
        rows = {name: ROWS[name].run(flight, 2) for name in ("three-cars", "idle-connections")}
        slow_an_aircraft(flight, flown.stages)
        rows["loss"] = ROWS["loss"].run(flight, 3)
        cut_the_low_aircraft(flight, flown.stages)
        rows["high-cut-off"] = ROWS["high-cut-off"].run(flight, 15)
        cut_a_car_and_kill_another(flight, flown.stages)
        flown.recorded = flight.land()
    flown.figures = {name: conclusion(flown.recorded) for name, conclusion in rows.items()}
    flown.figures |= {name: stage_figures(stage, flown.recorded) for name, stage in flown.stages.items()}
    return flown


def test_every_frame_is_answered_and_recorded_once_and_no_aircraft_fails(flown):
    for name, figures in flown.figures.items():
        assert (figures["unanswered"], figures["not_recorded_once"]) == (0, 0), (name, figures)
        assert figures["recorded_otherwise"] == 0, (name, figures)
    summary = flown.recorded.summary
    assert summary["tasks_published"] == summary["tasks_completed"] + summary["tasks_failed"]
    assert (summary["failsafes"], summary["aircraft_landed"]) == (0, 3)


def test_three_cameras_are_served_and_each_frame_is_sent_once(flown):
    figures = flown.figures["three-cars"]
    assert figures["done"] == figures["sent"] == 30, figures
    assert 1 < figures["times_frame_bytes"] < 1.15
    assert flown.recorded.bag_bytes < FRAME_BYTES * flown.recorded.summary["tasks_completed"] / 10


def test_idle_and_slow_connections_keep_no_car_out(flown):
    figures = flown.figures["idle-connections"]
    assert figures["connections_opened"] >= 200
    assert figures["done"] == figures["sent"], figures


def test_traffic_leaves_a_slow_link_and_returns(flown):
    counts = [count_on(flown.stages[name], 1) for name in ("before", "slow", "recovered")]
    assert counts[0] >= 3
    assert counts[1] <= 1
    assert counts[2] >= 3


def test_overload_with_loss_is_refused_with_its_reason_and_no_node_falls_silent(flown):
    figures = flown.figures["loss"]
    assert figures["refused"] > 0
    assert all(reason.startswith("overloaded") for reason in figures["reasons"]), figures
    assert min(figures["done_by_car"].values()) > 0
    assert figures["alarm_texts"] == []


def test_frames_on_their_way_to_an_aircraft_that_is_cut_off_are_placed_again(flown):
    figures = flown.figures["aircraft cut"]
    assert figures["failed"] == 0, figures
    assert any("is silent" in text for text in figures["alarm_texts"])
    assert {"uav1", "uav2"} <= flown.figures["aircraft back"]["done_by_aircraft"].keys()


def test_cars_are_served_while_the_high_aircraft_is_cut_off_and_the_mission_goes_on(flown):
    figures = flown.figures["high-cut-off"]
    assert figures["done_ratio_while_cut_off"] >= 0.95, figures
    assert figures["high_serves_again_after_s"] is not None, figures


def test_a_car_that_is_cut_off_in_mid_upload_is_told_why_and_served_again(flown):
    (task,) = flown.stages["car cut"].tasks
    assert task.outcome == "failed"
    assert re.search("the link is cut|the connection failed", task.reason), task.reason
    assert flown.figures["car back"]["done_ratio"] == 1


def test_a_car_that_vanishes_in_mid_upload_has_one_result(flown):
    last = max(task for task in flown.recorded.results if task[0] == "car1")
    (result,) = flown.recorded.results[last]
    assert "the vehicle was lost" in result.reason


@pytest.mark.skipif(not HAS_FAKETIME, reason="faketime is not installed")
def test_clocks_two_seconds_off_change_no_delay(flown):
    done = [task for name in ("before", "recovered") for task in flown.stages[name].done]
    for tasks in ([task for task in done if task.uav == 1], [task for task in done if task.car == "car2"]):
        assert min(task.seen_s for task in tasks) < 2
        for task in tasks:
            (result,) = flown.recorded.results[task.car, task.id]
            assert 8 * FRAME_BYTES / LINK_BPS * 0.9 < result.delay_s <= task.seen_s
