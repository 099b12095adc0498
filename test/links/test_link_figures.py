"""The link benchmark's figures, on made-up observations whose right answers are known, and its options."""

import pytest

from latus_ros.cli import bench
from latus_ros.cli.arguments import parser
from latus_ros.deploy.link_bench.rows import ROWS
from latus_ros.deploy.link_bench.run import chosen_rows
from latus_ros.protocol import messages as m
from latus_ros.studies import link_figures
from latus_ros.studies.link_figures import Recorded, SeenTask, Stage, Target


def stage_of(tasks):
    return Stage(list(tasks), began_at=100.0, ended_at=110.0, sent_bytes=0, car_cpu_s=0.0, swarm_cpu_s=0.0)


def test_the_bag_is_held_against_what_the_cars_saw():
    stage = stage_of(SeenTask(0.0, 0.1, "done", id=number, car="car") for number in range(4))
    recorded = Recorded({"failsafes": 0}, bag_bytes=0)
    for number, status in (
        (0, m.Outcome.DONE),
        (1, m.Outcome.DONE),
        (1, m.Outcome.DONE),
        (2, m.Outcome.FAILED),
    ):
        recorded.add(m.TaskResult(0.0, "car", number, status, delay_s=0.08), 101.0)
    recorded.add(m.Event(0.0, "mission", m.Level.ERROR, "before the stage"), 99.0)
    recorded.add(m.Event(0.0, "mission", m.Level.WARN, "tasks were refused"), 101.0)
    recorded.add(m.Event(0.0, "uav1/link", m.Level.WARN, "no setpoints"), 101.0)
    figures = link_figures.stage_figures(stage, recorded)
    assert (figures["not_recorded_once"], figures["recorded_otherwise"]) == (2, 1)
    assert figures["reported_off_ms_p95"] == pytest.approx(20)
    assert figures["alarm_texts"] == ["uav1/link: no setpoints"]


def test_frames_that_finish_after_the_cars_stop_add_no_throughput():
    stage = stage_of(SeenTask(number / 10, 2.05, "done") for number in range(100))
    assert link_figures.finished_bps(stage, seconds=10, frame_bytes=1000) == 80_000


def test_traffic_is_seen_to_leave_and_return_and_not_if_it_stays():
    moments_s = [(number + 0.5) / 10 for number in range(300)]
    moves = stage_of(SeenTask(at, 0.1, "done", uav=0 if 12 <= at < 24 else 1) for at in moments_s)
    figures = link_figures.shift_figures(moves, uav=1, phase_s=10)
    assert (figures["left_after_s"], figures["returned_after_s"]) == pytest.approx((2.6, 4.5))
    stays = stage_of(SeenTask(at, 0.1, "done", uav=1) for at in moments_s)
    figures = link_figures.shift_figures(stays, uav=1, phase_s=10)
    assert not Target("left_after_s", at_most=3).judge(figures)["is_met"]


def test_a_leak_shows_and_a_passing_peak_does_not():
    samples = [{1: 10**8 + 10**6 * second, 2: 10**9 if second == 35 else 10**8} for second in range(40)]
    assert link_figures.memory_figures(samples)["most_growth_of_a_process_mb"] == pytest.approx(20)


def test_the_table_marks_each_target(capsys):
    figures = {"done_ratio": 0.5, "sent": 2, "refusal_ms_p50": None, "reasons": {"overloaded": 1}}
    figures["targets"] = [Target(name, at_least=1).judge(figures) for name in ("done_ratio", "sent")]
    bench._print_link_row("a row", figures)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"done_ratio 0.5 MISSED: at least 1", "sent 2 met: at least 1"} <= set(lines)


def test_all_is_every_row_but_the_long_one_and_the_help_names_each(capsys):
    assert chosen_rows("all") == [name for name in ROWS if name != "cameras"]
    with pytest.raises(SystemExit):
        parser().parse_args(["bench", "--help"])
    help_text = "".join(capsys.readouterr().out.split())
    assert [name for name in ROWS if name not in help_text] == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--links=one-cat", "no row is named 'one-cat'"),
        ("--links --live", "flies its own scenarios"),
        ("--links --seconds=0", "--seconds: expected a number"),
        ("--links --set=lows.cuont=3", "unknown key 'cuont'"),
        ("--tls", "goes with --links"),
    ],
)
def test_bad_options_are_refused(latus, options, words):
    assert words in latus("bench", *options.split()).err
