"""The JSON forms of a slot and a plan. Floats survive the round trip exactly."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from latus_ros.base.errors import InputError
from latus_ros.base.json_text import parse_json
from latus_ros.base.schema import NonNegative, Positive, Section, Whole, Xy, check_version, validate
from latus_ros.base.textfile import read_text
from latus_ros.model.columns import from_rows, to_rows
from latus_ros.model.slot import DIRECT, Backlog, High, Lows, Placed, Plan, Slot, System, Tasks

VERSION = 1
MAX_FILE_BYTES = 64 * 2**20

Id = Annotated[Whole, Field(ge=-(2**63), lt=2**63)]


class _High(Section):
    xy: Xy
    altitude_m: Positive
    cpu_hz: Positive
    max_speed_mps: NonNegative
    backlog_cycles: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0.0
    backlog_tasks: Annotated[Whole, Field(ge=0, lt=2**63)] = 0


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


class _PlacedTask(_Task):
    low: Id | None
    alpha: Annotated[NonNegative, Field(le=1)]


class _Placed(Section):
    count: Annotated[Whole, Field(ge=0)]
    tasks: list[_PlacedTask]


class _Slot(Section):
    version: Literal[1] = 1
    system: System = System()
    high: _High
    lows: list[_Low]
    tasks: list[_Task]
    placed: _Placed | None = None
    context: dict[str, Any] | None = None
    """What else a replay needs. It is no part of the slot."""

    @model_validator(mode="after")
    def _consistent(self) -> "_Slot":
        for name, rows in (("lows", self.lows), ("tasks", self.tasks)):
            for repeated, count in Counter(row.id for row in rows).most_common(1):
                if count > 1:
                    raise ValueError(f"{name}: id {repeated} is used {count} times")
        if self.tasks and not self.lows and not self.system.direct_hz:
            raise ValueError("no task has a route: lows is empty and system.direct_hz is 0")
        known = {None, *(low.id for low in self.lows)}
        if self.placed and any(task.low not in known for task in self.placed.tasks):
            raise ValueError("placed: a task names an L-UAV that is not in lows")
        return self


def slot_from_json(data: object, where: str = "slot") -> Slot:
    """Builds a slot from its JSON form, as `latus solve` reads it.

    Args:
        data: The parsed JSON object.
        where: The name of its source, for error messages.

    Raises:
        InputError: If a key is missing, unknown or out of range. The message names it.
    """
    check_version(data, VERSION, where)
    slot = validate(_Slot, data, where)
    high = High(np.array(slot.high.xy), slot.high.altitude_m, slot.high.cpu_hz, slot.high.max_speed_mps)
    lows = from_rows(Lows, [vars(low) for low in slot.lows])
    tasks = from_rows(Tasks, [vars(task) for task in slot.tasks])
    processors = [*slot.lows, slot.high]
    backlog = Backlog(
        np.array([one.backlog_cycles for one in processors], np.float64),
        np.array([one.backlog_tasks for one in processors], np.int64),
    )
    placed = _placed_from_json(slot.placed, lows) if slot.placed else None
    return Slot(slot.system, high, lows, tasks, backlog, placed)


def _placed_from_json(placed: _Placed, lows: Lows) -> Placed:
    index = {None: DIRECT} | {low: position for position, low in enumerate(lows.id.tolist())}
    return Placed(
        tasks=from_rows(Tasks, [vars(task) for task in placed.tasks]),
        low=np.array([index[task.low] for task in placed.tasks], np.int64),
        alpha=np.array([task.alpha for task in placed.tasks], np.float64),
        count=placed.count,
    )


def _placed_to_json(placed: Placed, lows: Lows) -> dict[str, Any]:
    ids = [*lows.id.tolist(), None]
    columns = zip(to_rows(placed.tasks), placed.low.tolist(), placed.alpha.tolist(), strict=True)
    tasks = [task | {"low": ids[low], "alpha": alpha} for task, low, alpha in columns]
    return {"count": placed.count, "tasks": tasks}


def slot_to_json(slot: Slot) -> dict[str, Any]:
    """The JSON form of a slot, which `slot_from_json` reads back exactly."""
    data: dict[str, Any] = {
        "version": VERSION,
        "system": slot.system.model_dump(exclude_none=True),
        "high": {**vars(slot.high), "xy": slot.high.xy.tolist()},
        "lows": to_rows(slot.lows),
        "tasks": to_rows(slot.tasks),
    }
    backlog = (slot.backlog.cycles.tolist(), slot.backlog.tasks.tolist())
    for processor, cycles, tasks in zip([*data["lows"], data["high"]], *backlog, strict=False):
        if cycles or tasks:
            processor.update(backlog_cycles=cycles, backlog_tasks=tasks)
    if slot.placed:
        data["placed"] = _placed_to_json(slot.placed, slot.lows)
    return data


def plan_to_json(slot: Slot, plan: Plan) -> dict[str, Any]:
    """Returns the JSON form of a plan, as `latus solve` prints it.

    Args:
        slot: The slot that was planned. It supplies the ids by which L-UAVs and tasks are named.
        plan: The plan for that slot.
    """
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
        **({} if plan.energy_price is None else {"energy_price": plan.energy_price.tolist()}),
    }


def parse_slot(text: str, where: str) -> Slot:
    """Reads a slot, alone or under the key "slot" beside other facts about it."""
    data = parse_json(text, where)
    return slot_from_json(data.get("slot", data) if isinstance(data, dict) else data, where)


def read_slots(path: Path) -> Iterator[Slot]:
    """Yields the slot in a JSON file, or each slot in a `.jsonl` file."""
    text = read_text(path, MAX_FILE_BYTES)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if ".jsonl" not in path.name.lower():
        yield parse_slot(text, str(path))
        return
    for number, line in enumerate(text.split("\n"), start=1):
        if line.strip() and not line.lstrip().startswith("//"):
            yield parse_slot(line, f"{path}: line {number}")
