"""Drives a simulation with a recording's tasks and harvest, under another policy."""

import json
from array import array
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.analysis.summary import Summary
from latus_ros.bags.recording import Recording
from latus_ros.base.errors import InputError
from latus_ros.base.recent import RecentKeys
from latus_ros.planning.registry import policy_class, recorded_name
from latus_ros.protocol import messages as m
from latus_ros.protocol.task_check import task_problem
from latus_ros.protocol.topics import Topic
from latus_ros.scenario.fleet import harvest_j
from latus_ros.service.ledger import sent_at
from latus_ros.traffic.workload import Workload

_STAMP_TOLERANCE_S = 1e-6


def _digest(plan: m.Plan) -> int:
    return hash(tuple((one.uav, one.alpha, one.low_hz, one.high_hz) for one in plan.decisions))


class _Inputs:
    """A recording's tasks and harvest, by slot. Slots count from 1 here, wherever the recording began."""

    def __init__(self, recording: Recording) -> None:
        self.scenario = recording.scenario
        self.summary = Summary(recording.scenario)
        self.policy = ""
        """Today's name of the recorded policy, once a record has shown its version."""
        self._kinds = list(self.scenario.service.all_kinds())
        self.digests: dict[int, int] = {}
        self._harvest_j: dict[tuple[int, int], float] = {}
        began_s: dict[int, float] = {}
        rows = array("d")
        seen = RecentKeys()
        for topic, message, recorded_s in recording.messages():
            self.summary(topic, message)
            if isinstance(message, m.Task) and seen.is_new(message.fingerprint):
                self._add_task(rows, message, recorded_s)
            elif isinstance(message, m.PlannerRecord) and not self.policy:
                with suppress(ValueError, TypeError, AttributeError):  # A what-if needs no records.
                    context = json.loads(message.slot_json).get("context")
                    self.policy = recorded_name(self.scenario.planner.policy, context)
            elif isinstance(message, m.MissionStatus) and message.slot:
                began_s[message.slot] = message.stamp
            elif isinstance(message, m.UavStatus):
                self._harvest_j[message.uav, message.slot] = message.harvested_j
            elif isinstance(message, m.Plan):
                self.digests.setdefault(message.slot, _digest(message))
        if not began_s:
            raise InputError(f"{recording.path}: no slot of service was recorded")
        self.numbers = sorted(began_s)
        table = np.frombuffer(rows).reshape(-1, 7)
        self._rows = table[table[:, 0].argsort(kind="stable")]
        edges_s = [
            *(began_s[number] for number in self.numbers),
            max(began_s.values()) + self.scenario.system.slot_s,
        ]
        self._began_s = edges_s
        self._bounds = self._rows[:, 0].searchsorted(np.array(edges_s) - _STAMP_TOLERANCE_S)

    def _add_task(self, rows: "array[float]", task: m.Task, recorded_s: float) -> None:
        """Leaves out a task that the swarm refused as unfit."""
        task.cycles_per_bit = task.cycles_per_bit or sum(self.scenario.traffic.cycles_per_bit) / 2
        if task.kind in self._kinds and not task_problem(task):
            rows.extend((sent_at(task, recorded_s) or recorded_s, *task.position[:2]))
            rows.extend((task.bits, task.cycles_per_bit, task.deadline_s, self._kinds.index(task.kind)))

    def tasks(self, slot: int) -> list[m.Task]:
        first, end = self._bounds[slot - 1 : slot + 1].tolist()
        tasks = []
        for number, (stamp, x, y, *sizes, kind) in enumerate(self._rows[first:end].tolist(), first):
            offset_s = stamp - self._began_s[slot - 1]
            offset_s = min(offset_s, self.scenario.system.slot_s) if offset_s > _STAMP_TOLERANCE_S else 0.0
            tasks.append(m.Task(offset_s, "recorded", number, m.Point((x, y, 0.0)), *sizes))
            tasks[-1].kind = self._kinds[int(kind)]
        return tasks

    def harvest(self, uav: int, slot: int) -> float:
        """The joules recorded, or the seed's draw for an aircraft that was out of service."""
        recorded = self._harvest_j.get((uav, self.numbers[slot - 1]))
        return harvest_j(self.scenario, uav, self.numbers[slot - 1]) if recorded is None else recorded


def _simulate(inputs: _Inputs, policy: str, progress: Callable[[str, float], None]) -> dict[str, Any]:
    digests: dict[int, int] = {}

    def compare(_: Topic[Any], message: Any, /) -> None:
        if isinstance(message, m.Plan) and message.slot:
            digests.setdefault(inputs.numbers[message.slot - 1], _digest(message))
            progress(f"simulating {policy}", message.slot / len(inputs.numbers))

    scenario = inputs.scenario.updated({"planner.policy": policy, "run.slots": len(inputs.numbers)})
    figures = SimulatedRun(Workload(scenario, inputs.tasks), compare, inputs.harvest).run()
    differing = sum(digest != inputs.digests.get(slot) for slot, digest in digests.items())
    return figures | {"plans_differing": differing}


def what_if(recording: Recording, policy: str) -> dict[str, Any]:
    """Returns the figures of `policy` on the recording's tasks, with the recorded ones as "original".

    A flight's own policy is simulated as well, as "original_simulated", for a comparison on equal terms.
    """
    policy_class(policy)
    inputs = _Inputs(recording)
    figures = _simulate(inputs, policy, recording.progress) | {"original": inputs.summary.figures()}
    if recording.run.source != "simulate":
        figures["original_simulated"] = _simulate(
            inputs, inputs.policy or recording.scenario.planner.policy, recording.progress
        )
    return figures
