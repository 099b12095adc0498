"""The summary's separation, when aircraft report at different times."""

import pytest

from latus_ros.analysis.summary import Summary
from latus_ros.display.figures_text import figure_rows
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.scenario.keys import Scenario


def report(uav, time_s, x, y, speed_mps=0.0):
    return m.FlightStatus(
        stamp=time_s,
        uav=uav,
        state=m.FlightState.FLYING,
        armed=True,
        located=True,
        position=(x, y, 100.0),
        velocity=(speed_mps, 0.0, 0.0),
    )


def figures_of(reports):
    summary = Summary(Scenario())
    for status in reports:
        summary(topics.FLIGHT.of(status.uav), status)
    return summary.figures()


def close_pass(passing_uav, ticks_heard):
    """One aircraft passes 3 m from uav1 at 10 s. uav2 stays 200 m away."""
    for tick in range(200):
        time_s = tick / 10
        yield report(1, time_s, 0.0, 0.0)
        yield report(2, time_s, 0.0, 200.0)
        if tick in ticks_heard:
            yield report(passing_uav, time_s, 10 * (time_s - 10), 3.0, speed_mps=10.0)


@pytest.mark.parametrize("missed_ticks", [1, 5, 20])
@pytest.mark.parametrize(("uav", "between_lows_m"), [(0, 200.0), (3, 3.0)])
def test_a_late_position_does_not_hide_a_close_pass(uav, between_lows_m, missed_ticks):
    heard = set(range(200)) - set(range(101 - missed_ticks, 100 + missed_ticks))
    figures = figures_of(close_pass(uav, heard))
    assert figures["min_separation_all_m"] == pytest.approx(3.0)
    assert figures["min_separation_m"] == pytest.approx(between_lows_m)
    assert figures["separation_unknown_s"] == 0


def test_aircraft_that_never_report_together_are_compared():
    reports = [report(tick % 2, tick / 10, 7.0 * (tick % 2), 0.0) for tick in range(20)]
    assert figures_of(reports)["min_separation_all_m"] == pytest.approx(7.0)


def test_a_long_silence_is_not_guessed_at_but_said():
    figures = figures_of(close_pass(0, ticks_heard=range(50)))
    assert figures["min_separation_all_m"] > 40
    assert figures["separation_unknown_s"] == pytest.approx(14.0, abs=0.11)
    assert "which the separation leaves out" in figure_rows(figures)["position unknown"]


def test_a_landed_aircraft_still_counts_after_its_link_has_ended():
    landed = m.FlightStatus(0.0, 0, m.FlightState.LANDED, located=True, position=(0.0, 0.0, 96.0))
    figures = figures_of([landed, *(report(1, tick / 10, tick - 150.0, 0.0) for tick in range(200))])
    assert (figures["min_separation_all_m"], figures["separation_unknown_s"]) == (pytest.approx(4.0), 0)


def test_the_summary_says_which_aircraft_each_distance_is_between():
    rows = figure_rows(figures_of(close_pass(0, range(200))))
    assert rows["separation"] == "at least 3.0 m between any two aircraft, 200.0 m between L-UAVs"
