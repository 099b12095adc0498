"""The JSON forms of a slot and a plan. Floats survive the round trip exactly."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from latus_ros.base.errors import InputError
from latus_ros.base.schema import NonNegative, Positive, Section, Whole, Xy, check_version, validate
from latus_ros.base.textfile import read_text
from latus_ros.model.columns import from_rows, to_rows
from latus_ros.model.slot import DIRECT, High, Lows, Plan, Slot, System, Tasks

VERSION = 1
MAX_FILE_BYTES = 64 * 2**20

Id = Annotated[Whole, Field(ge=-(2**63), lt=2**63)]


class _High(Section):
    xy: Xy
    altitude_m: Positive
    cpu_hz: Positive
    max_speed_mps: NonNegative


class _Low(_High):
    id: Id
    mass_kg: Positive
    kappa: Annotated[NonNegative, Field(le=1e-15)]
    power_w: Positive
    queue_j: NonNegative


class _Task(Section):
    id: Id
    xy: Xy
    bits: Positive
    cycles_per_bit: Positive
    deadline_s: Positive


class _Slot(Section):
    version: Literal[1] = 1
    system: System = System()
    high: _High
    lows: list[_Low]
    tasks: list[_Task]

    @model_validator(mode="after")
    def _consistent(self) -> "_Slot":
        for name, rows in (("lows", self.lows), ("tasks", self.tasks)):
            for repeated, count in Counter(row.id for row in rows).most_common(1):
                if count > 1:
                    raise ValueError(f"{name}: id {repeated} is used {count} times")
        if self.tasks and not self.lows and not self.system.direct_hz:
            raise ValueError("no task has a route: lows is empty and system.direct_hz is 0")
        return self


def slot_from_json(data: object, where: str = "slot") -> Slot:
    check_version(data, VERSION, where)
    slot = validate(_Slot, data, where)
    high = High(np.array(slot.high.xy), slot.high.altitude_m, slot.high.cpu_hz, slot.high.max_speed_mps)
    lows = from_rows(Lows, [vars(low) for low in slot.lows])
    return Slot(slot.system, high, lows, from_rows(Tasks, [vars(task) for task in slot.tasks]))


def slot_to_json(slot: Slot) -> dict[str, Any]:
    return {
        "version": VERSION,
        "system": slot.system.model_dump(exclude_none=True),
        "high": {**vars(slot.high), "xy": slot.high.xy.tolist()},
        "lows": to_rows(slot.lows),
        "tasks": to_rows(slot.tasks),
    }


def plan_to_json(slot: Slot, plan: Plan) -> dict[str, Any]:
    ids = slot.lows.id.tolist()
    columns = (slot.tasks.id, plan.low, plan.alpha, plan.low_hz, plan.high_hz)
    return {
        "version": VERSION,
        "high": {"xy": plan.high_xy.tolist()},
        "lows": [{"id": low, "xy": xy} for low, xy in zip(ids, plan.low_xy.tolist(), strict=True)],
        "tasks": [
            {
                "id": task,
                "low": None if low == DIRECT else ids[low],
                "alpha": alpha,
                "low_hz": f,
                "high_hz": g,
            }
            for task, low, alpha, f, g in zip(*(column.tolist() for column in columns), strict=True)
        ],
        **({"note": plan.note} if plan.note else {}),
    }


def parse_slot(text: str, where: str) -> Slot:
    """Reads a slot, alone or under the key "slot" beside other facts about it."""
    try:
        data = json.loads(text)
    except RecursionError:
        raise InputError(f"{where}: nested too deeply to be a slot") from None
    except ValueError as error:
        raise InputError(f"{where}: not JSON: {error}") from None
    return slot_from_json(data.get("slot", data) if isinstance(data, dict) else data, where)


def read_slots(path: Path) -> Iterator[Slot]:
    text = read_text(path, MAX_FILE_BYTES)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if ".jsonl" not in path.name.lower():
        yield parse_slot(text, str(path))
        return
    for number, line in enumerate(text.split("\n"), start=1):
        if line.strip():
            yield parse_slot(line, f"{path}: line {number}")
