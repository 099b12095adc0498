import math

import pytest
from traffic_files import read, refusal, table, workbook, write

from latus_ros.api import Scenario
from latus_ros.traffic.workload import load_workload

HEADER = "time,id,x,y,bits,cycles_per_bit,deadline_s"
ROWS = "\n0,a,200,300,2e6,50,0.1\n0.25,b,1200,-300,2e6,50,0.1\n"
SAME = {
    "milliseconds": "time_ms,id,x,y,bits,cycles_per_bit,deadline_ms\n"
    "0,a,200,300,2e6,50,100\n250,b,1200,-300,2e6,50,100",
    "bytes and cycles": "t,id,x,y,Size (kbyte),Mcycles,Deadline [us]\n"
    "0,a,200,300,250,100,1e5\n.25,b,1200,-300,250,100,1e5",
    "units in cells": HEADER + ROWS.replace("0.1", "100 ms").replace("2e6", "2 Mbit"),
    "accounts": HEADER + ROWS.replace("-300", "(300)").replace("2e6", '"2,000,000"'),
    "totals": HEADER + ROWS + "Total,,1400,0,4e6,100,0.2",
}


@pytest.mark.parametrize("kind", SAME)
def test_tasks_read_the_same_in_any_unit(kind):
    file = read(tasks=SAME[kind])
    assert (file.time_s.tolist(), file.xy.tolist()) == ([0, 0.25], [[200, 300], [1200, -300]])
    assert file.sizes.ravel() == pytest.approx([2e6, 50, 0.1] * 2)
    assert len(file.notes()) == 1


def test_tasks_come_from_a_workbook():
    assert read(tasks=workbook([HEADER.split(","), (0, "a", 200, 300, 2e6, 50, 0.1)])).sizes.tolist() == [
        [2e6, 50, 0.1]
    ]


@pytest.mark.parametrize(("timing", "stamp"), [("realised", 0.05), ("paper", 0)])
def test_task_keeps_its_moment_in_the_slot(timing, stamp):
    changes = {"traffic.tasks_file": write("tasks", HEADER + ROWS), "run.timing": timing}
    assert [task.stamp for task in load_workload(Scenario().updated(changes)).tasks(2)] == [stamp]


def test_degrees_are_not_taken_for_metres():
    tasks = f"{HEADER}\n0,a,9.001,45.001,1e6,20,0.1\n0.2,b,9.011,45.006,1e6,20,0.1\n"
    assert "--coordinates metres|degrees" in refusal(tasks=tasks)
    assert read(tasks=tasks, coordinates="degrees").xy[1] == pytest.approx([786, 556], abs=1)


def test_tasks_share_the_frame_and_the_clock_of_their_tracks():
    in_degrees = table("id,t,lat,lon", "{n},{t},{lat},{lon}")
    at_the_end = table(HEADER, "{t},1,{lon},{lat},1e6,20,0.1", vehicles=1)
    assert read(in_degrees, at_the_end).xy[-1] == pytest.approx([80, 0], abs=0.1)
    in_frames = table("id,frame,x,y", "{n},{frame},{x},{y}", step_s=0.1)
    unplaced = "frame,id,bits,cpb,due\n15,2,1e6,20,1"
    file = read(in_frames, unplaced, frame_rate_hz=10, columns={"deadline_s": "due"})
    assert (file.time_s.tolist(), file.xy.tolist()) == ([1.5], [[255, 308]])
    in_metres = table("id,t,x,y", "{n},{t},{x},{y}")
    assert "set area.origin" in refusal(in_metres, at_the_end.replace(",x,y,", ",lon,lat,"))


def sent_tasks(tasks, **changes):
    scenario = Scenario().updated({"traffic.tasks_file": write("tasks", tasks)} | changes)
    workload = load_workload(scenario)
    return [
        task for slot in range(1, workload.scenario.run.slots + 1) for task in workload.tasks(slot)
    ], workload


UNPLACED = "task_id,user_id,time,bits,cpb,deadline\n" + "".join(
    f"{n},u{n % 2},{500 + n / 2},1e6,20,1\n" for n in range(12)
)


def test_tasks_without_positions_come_from_the_scenarios_vehicles():
    without_ids = UNPLACED.replace("user_id", "note")
    tasks, _ = sent_tasks(without_ids, **{"traffic.distribution": "point"})
    assert [task.position[:2] for task in tasks] == [pytest.approx((500, 500))] * 12
    assert len({task.vehicle_id for task in tasks}) > 5
    assert (
        sent_tasks(without_ids)[0]
        == sent_tasks(without_ids)[0]
        != sent_tasks(without_ids, **{"run.seed": 1})[0]
    )


def test_each_id_without_a_position_keeps_to_one_vehicle():
    tasks, _ = sent_tasks(UNPLACED, **{"traffic.speed_kmh": 36})
    assert [task.vehicle_id for task in tasks] == ["u0", "u1"] * 6
    steps_m = [math.dist(one.position, later.position) for one, later in zip(tasks, tasks[2:], strict=False)]
    assert steps_m == pytest.approx([10] * 10)


def test_tasks_of_unknown_vehicles_come_from_those_of_the_traffic_file():
    tracks = write("tracks", table("id,t,x,y", "{n},{t},{x},{y}", seconds=4))
    tasks, workload = sent_tasks(UNPLACED, **{"traffic.file": tracks})
    expected = [
        (200 + 20 * int(task.vehicle_id) + 5 * n, 300 + 4 * int(task.vehicle_id))
        for n, task in enumerate(tasks)
    ]
    assert [task.position[:2] for task in tasks] == expected
    assert len(tasks) == 9
    assert "left out 3 tasks for lack of a vehicle" in "".join(workload.notes)
    assert "ids were not used" in "".join(workload.notes)


def test_totals_under_an_unused_column_are_no_task():
    assert len(read(tasks=UNPLACED + "Total,u0,6033,12e6,240,12\n").time_s) == 12


def test_tasks_that_lack_a_column_are_not_taken_for_tracks(latus):
    assert (
        "no column for deadline_s"
        in latus("traffic", write("tasks", UNPLACED.replace("deadline", "d"))).refusal
    )


def test_position_under_an_unknown_heading_is_not_overlooked():
    tasks = HEADER.replace("x,y", "src_x,src_y") + ROWS
    assert "--columns x=NAME,y=NAME" in refusal(tasks=tasks)
    assert not read(tasks=tasks, columns={"x": "none"}).has_positions


def test_size_that_could_be_bits_or_bytes_is_refused():
    assert "size_mbit or size_mbyte" in refusal(tasks=HEADER.replace("bits", "size_MB") + ROWS)


@pytest.mark.parametrize(
    ("tasks", "words"),
    [
        (HEADER.removesuffix("_s") + ROWS.replace("0.1", "100"), "deadline_ms"),
        (HEADER + ROWS.replace("0.25", "250"), "--time-unit ms"),
        (HEADER + "".join(f"\n{t},a,200,300,2e6,50,{t + 0.1}" for t in range(4)), "rises with the time"),
    ],
)
def test_unlikely_units_are_warned_of(tasks, words):
    assert words in read(tasks=tasks).notes()[1]


def test_a_few_tasks_out_of_range_are_skipped_and_many_refused():
    bad = "0.3,c,200,300,-1,50,0.1\n"
    assert "1 row out of range (line 4: bits is -1" in read(tasks=HEADER + ROWS + bad).notes()[0]
    assert "line 4: bits is -1" in refusal(tasks=HEADER + ROWS + 2 * bad)
