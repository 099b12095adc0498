"""What the router asked its policy and was told, in the JSON of a RouterRecord. docs/bags.md describes it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic_core import to_json

from latus_ros.base.schema import check_version
from latus_ros.model.columns import from_rows
from latus_ros.model.hops import LinkFactors
from latus_ros.model.placement import PLAIN_KIND, Airtime, Swarm, TaskKind
from latus_ros.model.slot import Tasks
from latus_ros.planning.placing import Answers
from latus_ros.scenario.slot_json import slot_from_json, slot_to_json

VERSION = 2
"""Version 2 adds optional keys, and refusals, so version 1 is read in the same way."""


def placement_rows(answers: Answers) -> list[list[float] | str]:
    """The placements as the log holds them. A refusal is its reason."""
    return [one.refusal or [one.low, one.alpha, one.low_hz] for one in answers.placements]


def load_of(swarm: Swarm, kind: TaskKind, factors: LinkFactors | None) -> dict[str, Any]:
    """What changes from one batch to the next: the load, the kind and the corrections of real links."""
    load = {"backlog_cycles": swarm.backlog.cycles.tolist(), "backlog_tasks": swarm.backlog.tasks.tolist()}
    load["waits"] = {name: waits_s.tolist() for name, waits_s in vars(swarm.waits).items()}
    if kind != PLAIN_KIND:
        load["kind"] = vars(kind)
    if swarm.airtime:
        load["airtime"] = {"upload_s": swarm.airtime.upload_s.tolist(), "relay_s": swarm.airtime.relay_s}
    if factors:
        load["link_factors"] = {name: rows.tolist() for name, rows in vars(factors).items()}
    return load


class RouterLog:
    """Collects a slot's placements as views. A view is one Swarm, with the batches that were placed in it."""

    def __init__(self) -> None:
        self._views: list[tuple[Swarm, dict[str, Any], list[tuple[dict[str, Any], Tasks, Answers]]]] = []

    def __bool__(self) -> bool:
        return bool(self._views)

    def is_in(self, swarm: Swarm) -> bool:
        """Whether the latest view is of this swarm."""
        return bool(self._views) and self._views[-1][0] is swarm

    def begin_view(self, swarm: Swarm, context: dict[str, Any]) -> None:
        self._views.append((swarm, context, []))

    def add(self, load_before: dict[str, Any], tasks: Tasks, answers: Answers) -> None:
        self._views[-1][2].append((load_before, tasks, answers))

    def take_json(self) -> str:
        """Returns the log as JSON, and empties it."""
        views = [
            {
                "slot": slot_to_json(swarm.with_tasks(from_rows(Tasks, []))) | {"context": context},
                "energy_price": swarm.energy_price.tolist(),
                "has_high": swarm.has_high,
                "workers": swarm.workers,
                "batches": [_batch_to_json(*batch) for batch in batches],
            }
            for swarm, context, batches in self._views
        ]
        self._views = []
        return to_json({"version": VERSION, "views": views}).decode()


def _batch_to_json(load: dict[str, Any], tasks: Tasks, answers: Answers) -> dict[str, Any]:
    return {
        **load,
        "tasks": {name: column.tolist() for name, column in vars(tasks).items()},
        "placements": placement_rows(answers),
        "from_policy": answers.from_policy,
    }


@dataclass(frozen=True)
class RecordedBatch:
    """Tasks that were placed together, with what the policy was shown and what it answered."""

    swarm: Swarm
    context: dict[str, Any] | None
    """Given with the first batch of each view."""
    tasks: Tasks
    kind: TaskKind
    placements: list[list[float] | str]
    from_policy: bool
    link_factors: LinkFactors | None


def read_log(text: str, where: str) -> Iterator[RecordedBatch]:
    """The batches in a record's JSON. They share a Swarm, whose backlog is set as each is yielded."""
    log = json.loads(text)
    check_version(log, VERSION, where)
    for view in log["views"]:
        slot = slot_from_json(view["slot"], where)
        context = view["slot"]["context"]
        price = np.array(view["energy_price"], np.float64)
        airtime = Airtime.idle(slot.system, slot.lows)
        swarm = Swarm(
            system=slot.system,
            high=slot.high,
            lows=slot.lows,
            energy_price=price,
            backlog=slot.backlog,
            has_high=view["has_high"],
            airtime=airtime,
            workers=view.get("workers", 0),
        )
        for batch in view["batches"]:
            swarm.backlog.cycles[:] = batch["backlog_cycles"]
            swarm.backlog.tasks[:] = batch["backlog_tasks"]
            for name, waits_s in batch.get("waits", {}).items():
                vars(swarm.waits)[name][:] = waits_s
            if airtime:
                airtime.upload_s[:] = batch["airtime"]["upload_s"]
                airtime.relay_s = batch["airtime"]["relay_s"]
            tasks = Tasks(**{name: np.array(column) for name, column in batch["tasks"].items()})
            factors = {name: np.array(rows) for name, rows in batch.get("link_factors", {}).items()}
            yield RecordedBatch(
                swarm=swarm,
                context=context,
                tasks=tasks,
                kind=TaskKind(**batch.get("kind", {})),
                placements=batch["placements"],
                from_policy=batch["from_policy"],
                link_factors=LinkFactors(**factors) if factors else None,
            )
            context = None
