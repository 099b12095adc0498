import json

import pytest

from latus_ros.api import InputError
from latus_ros.scenario.slot_json import read_slots, slot_to_json

SLOT = {
    "version": 1,
    "high": {"xy": [0, -5], "altitude_m": 150, "cpu_hz": 5e10, "max_speed_mps": 25},
    "lows": [],
    "tasks": [{"id": 1, "xy": [3, 2], "bits": 2e6, "cycles_per_bit": 50, "deadline_s": 0.1}],
}
TEXT = json.dumps(SLOT, indent=1)
TYPED = {
    "comments": f"// exported\n{TEXT} /* the end */",
    "a last comma": TEXT.replace("0.1", "0.1,"),
    "a code fence": f"```json\n{TEXT}\n```",
    "no-break spaces": TEXT.replace(": ", ":\u00a0"),
    "numbers as text": json.dumps(json.loads(TEXT, parse_int=str, parse_float=str)),
    "whole numbers with a point": json.dumps(json.loads(TEXT, parse_int=float)),
    "marks inside a text": f'{{"note": "a // b ,] \\" /*", "slot": {TEXT},}}',
}


def slots_in(tmp_path, text, name="slot.json"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return [slot_to_json(slot) for slot in read_slots(tmp_path / name)]


@pytest.mark.parametrize("kind", TYPED)
def test_slot_reads_the_same_however_it_was_typed(tmp_path, kind):
    assert slots_in(tmp_path, TYPED[kind]) == slots_in(tmp_path, TEXT)


def test_lines_of_slots_may_have_comments_between_them(tmp_path):
    assert slots_in(tmp_path, f"// first\n{json.dumps(SLOT)}\n", "slots.jsonl") == slots_in(tmp_path, TEXT)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TEXT.replace('"lows"', '"tasks": [], "lows"'), "key 'tasks' is given twice"),
        ("/* a\nb */\n{oops}", "line 3 column 2"),
    ],
)
def test_bad_slot_names_the_cause(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        slots_in(tmp_path, text)
