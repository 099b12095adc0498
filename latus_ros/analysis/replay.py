"""Plans each recorded slot and places each recorded task again, exactly as they were seen."""

import json
import math
from collections import Counter
from typing import Any

from latus_ros.analysis.summary import Summary
from latus_ros.bags.recording import Recording
from latus_ros.bags.trust import check_recorded_channel
from latus_ros.base.errors import InputError
from latus_ros.model.hops import Hops
from latus_ros.planning.budget import Budget
from latus_ros.planning.context import restore
from latus_ros.planning.fallback import plan_or_fall_back
from latus_ros.planning.placing import place_all
from latus_ros.planning.policy import Policy
from latus_ros.planning.registry import policy_class, recorded_name
from latus_ros.protocol import messages as m
from latus_ros.scenario.slot_json import parse_slot, plan_to_json
from latus_ros.service.router_log import placement_rows, read_log


def _nearly_equal(one: Any, other: Any) -> bool:
    """Equal, but for the last digits, in which machines' maths libraries differ."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_nearly_equal(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_nearly_equal, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-9)
    return bool(one == other)


class _Replayer:
    """A policy that is kept in step with one node's records."""

    def __init__(self, recording: Recording) -> None:
        self._name = recording.scenario.planner.policy
        self.world = policy_class(self._name).world(recording.scenario)
        self._policy: Policy | None = None
        self._expected = 0
        self.lacks_memory = False
        """The bag lacks records whose effect on the policy is not known."""
        self._missed_records = False

    def next_record(self, sequence: int) -> None:
        """Notes a record's number. A lower one means a restarted node, and a gap means lost records."""
        if sequence < self._expected:
            self._policy = None
            self._expected = 0
        self._missed_records |= sequence != self._expected
        self._expected = sequence + 1

    def policy(self, context: dict[str, Any] | None) -> Policy:
        """Returns the policy with the record's settings, and with its memory if records were lost."""
        if self._policy is None:
            self._policy = policy_class(recorded_name(self._name, context))(self.world)
            self._policy.warm_up()
        if context is not None:
            recalled = restore(self._policy, context, with_memory=self._missed_records)
            self.lacks_memory |= self._missed_records and not recalled
            self._missed_records = False
        return self._policy


def _plan_differs(record: m.PlannerRecord, planner: _Replayer, where: str) -> bool:
    planner.next_record(record.sequence)
    slot = parse_slot(record.slot_json, where)
    check_recorded_channel(slot.system, planner.world, where)
    policy = planner.policy(json.loads(record.slot_json).get("context", {}))
    plan = plan_or_fall_back(policy.plan, slot, Budget.repeat(record.checkpoints, record.cut_short))
    again = plan_to_json(slot, plan)
    recorded = json.loads(record.plan_json)
    return again != recorded and not _nearly_equal(again, recorded)


def _placements_differing(record: m.RouterRecord, router: _Replayer, where: str) -> list[bool]:
    """Whether each placement differs. Tasks that the policy was too slow for in flight are left out."""
    router.next_record(record.sequence)
    differing: list[bool] = []
    for batch in read_log(record.log_json, where):
        policy = router.policy(batch.context)
        swarm = batch.swarm
        check_recorded_channel(swarm.system, router.world, where)
        if batch.from_policy:
            slot = swarm.with_tasks(batch.tasks)
            requests = Hops.predicted(slot, swarm.has_high, batch.link_factors).requests(batch.kind)
            again = placement_rows(place_all(policy.place, requests, swarm))
            pairs = zip(again, batch.placements, strict=True)
            differing += [one != other and not _nearly_equal(one, other) for one, other in pairs]
    return differing


def replay(recording: Recording) -> tuple[dict[str, Any], list[str]]:
    """The recorded run's figures with `plans_differing`, and notes for the user."""
    summary = Summary(recording.scenario)
    planner = _Replayer(recording)
    router = _Replayer(recording)
    counts: Counter[str] = Counter()
    for topic, message, _ in recording.messages():
        summary(topic, message)
        if not isinstance(message, m.PlannerRecord | m.RouterRecord):
            continue
        where = f"{recording.path}: slot {message.slot}"
        try:
            if isinstance(message, m.PlannerRecord):
                counts["plans_differing"] += _plan_differs(message, planner, where)
                counts["plans_replayed"] += 1
            else:
                differing = _placements_differing(message, router, where)
                counts["placements_differing"] += sum(differing)
                counts["placements_replayed"] += len(differing)
                counts["plans_differing"] += any(differing)
        except (ValueError, KeyError, TypeError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"{where}: the record on {topic.name} is not the JSON expected: {error}"
            ) from None

    names = ("plans_replayed", "plans_differing", "placements_replayed", "placements_differing")
    figures = summary.figures() | {name: counts[name] for name in names}
    if figures["slots"] and not counts["plans_replayed"]:
        raise InputError(
            f"{recording.path}: no message on /latus/planner_record, so there is nothing to plan again"
        )
    is_unsure = (planner.lacks_memory or router.lacks_memory) and counts["plans_differing"]
    lost = "the bag lacks some of the policy's calls, and its memory too: that may be why plans differ"
    return figures, [lost] if is_unsure else []
