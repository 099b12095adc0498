"""`latus bench --live` against a real flight. Counts and sums are checked here, and speed is not."""

import pytest
from live import LATUS, needs_ros


@needs_ros
@pytest.mark.slow
def test_outside_vehicle_gets_one_answer_a_task_even_past_the_rate_limit(lab):
    sets = [f"--set={setting}" for setting in lab.settings("lows.count=1 service.max_rate_hz=150")]
    figures = (
        lab.start(*LATUS, "bench", "--live", "--rates=50,600", "--seconds=2", "--json", *sets).ends().json
    )
    calm, flood = figures["stages"]
    assert (calm["sent"], calm["done"], calm["answered_twice"]) == (100, 100, 0)
    assert 0 < calm["modelled_ms_mean"] < calm["reported_ms_mean"] < calm["seen_ms_mean"]
    assert (flood["answered"], flood["answered_twice"]) == (1200, 0)
    assert flood["refused"] == 1200 - flood["done"] > 0
    assert figures["echo_ms_p50"] > 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--live", "--rates=fast"], "--rates: expected a number"),
        (["--live", "--set=flight.speed=2"], "wall clock"),
        (["small_tasks"], "go with --live"),
    ],
)
def test_bad_options_are_refused(latus, options, words):
    assert words in latus("bench", *options).err
