"""A suggested --columns has been tried, says what it gives, and is the only one that fits."""

import random
import re
import shlex

import pytest
from traffic_files import fixes, read, refusal, table, write

HINT = re.compile(r"With (--columns .*) it reads as (\d+) vehicles? over (\S+) s at a median of (\S+) m/s")


def test_hint_says_what_following_it_gives(latus):
    content = table("Kfz,Zeit in Sek.,Ost,Nord", "{n},{t},{x},{y}")
    given = ["--columns", "x=Ost,y=Nord,id=Kfz"]
    options, *promised = HINT.search(latus("traffic", write("tracks", content), *given).refusal).groups()
    found = latus("traffic", "tracks", "--json", *shlex.split(options)).json
    assert [found["vehicles"], found["duration_s"], found["median_speed_mps"]] == [3, 8, 10]
    assert promised == ["3", "8", "10"]


def test_column_that_gives_no_sound_reading_is_not_suggested():
    assert not HINT.search(
        refusal(table("id,x,y,odometer", lambda fix: f"{fix.n},{fix.x},{fix.y},{fix.t * 900.5}"))
    )


def test_none_is_suggested_where_several_fit():
    refused = refusal(table("id,a,b,x,y", lambda fix: f"{fix.n},{fix.t},{fix.t / 2},{fix.x},{fix.y}"))
    assert refused.endswith("Several readings fit, so none is suggested; two of them differ in time")


def test_warnings_hint_is_tried_too():
    upright = read(table("id,t,pos_x,pos_y,pos_z", "{n},{t},{y},0.5,{x}"))
    assert (
        "With --columns y=pos_z it reads as 3 vehicles over 8 s at a median of 10 m/s" in upright.notes()[1]
    )


@pytest.mark.slow
def test_hints_for_seeded_tables_without_a_header_are_all_right():
    extras = [
        lambda fix: f"{-1.2 - fix.t / 100:.2f}",
        lambda fix: f"{8.25 + fix.t:.2f}",
        lambda fix: "0",
        lambda fix: f"{fix.n * 9 + fix.frame}",
        lambda fix: "ok",
    ]
    times = [
        lambda fix: f"{fix.t:.1f}",
        lambda fix: f"{fix.ms}",
        lambda fix: f"{fix.unix}",
        lambda fix: f"{fix.at}",
    ]
    places = [lambda fix: f"{fix.x:.2f},{fix.y:.2f}", lambda fix: f"{fix.lon},{fix.lat}"]
    hints = []
    for seed in range(60):
        rng = random.Random(seed)
        columns = [
            lambda fix: f"v{fix.n}",
            rng.choice(times),
            rng.choice(places),
            *rng.sample(extras, rng.randint(0, 2)),
        ]
        rng.shuffle(columns)
        rows = (",".join(write(fix) for write in columns) for fix in fixes(lon=rng.choice([9, 150])))
        hints += HINT.findall(refusal("\n".join(rows)))
    assert len(hints) >= 10
    assert [hint for hint in hints if hint[1:] != ("3", "8", "10")] == []
