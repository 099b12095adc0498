"""Plans each recorded slot again, exactly as it was seen."""

import json
import math
from typing import Any

from latus_ros.analysis.summary import Summary
from latus_ros.bags.recording import Recording
from latus_ros.base.errors import InputError
from latus_ros.planning.budget import Budget
from latus_ros.planning.fallback import plan_or_fall_back
from latus_ros.planning.policy import Policy
from latus_ros.planning.registry import policy_class
from latus_ros.protocol import messages as m
from latus_ros.scenario.slot_json import parse_slot, plan_to_json


def _alike(one: Any, other: Any) -> bool:
    """Equal, but for the last digits, in which machines' maths libraries differ."""
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_alike(one[key], other[key]) for key in one)
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_alike, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-9)
    return bool(one == other)


def replay(recording: Recording) -> tuple[dict[str, Any], list[str]]:
    """The recorded run's figures with `plans_differing`, and notes for the user."""
    kind, summary = policy_class(recording.scenario.planner.policy), Summary(recording.scenario)
    policy: Policy | None = None
    replayed = differing = missing = expected = 0
    for topic, message, _ in recording.messages():
        summary(topic, message)
        if not isinstance(message, m.PlannerRecord):
            continue
        if policy is None or message.sequence < expected:
            policy, expected = kind(kind.world(recording.scenario)), 0
            policy.warm_up()
        missing, expected = missing + message.sequence - expected, message.sequence + 1
        where = f"{recording.path}: slot {message.slot}"
        slot = parse_slot(message.slot_json, where)
        plan = plan_or_fall_back(policy.plan, slot, Budget.repeat(message.checkpoints, message.cut_short))
        try:
            recorded = json.loads(message.plan_json)
        except ValueError as error:
            raise InputError(f"{where}: the recorded plan is not JSON: {error}") from None
        again = plan_to_json(slot, plan)
        differing += again != recorded and not _alike(again, recorded)
        replayed += 1

    figures = summary.figures() | {"plans_replayed": replayed, "plans_differing": differing}
    if figures["slots"] and not replayed:
        raise InputError(
            f"{recording.path}: no message on /latus/planner_record, so there is nothing to plan again"
        )
    lost = f"the bag lacks {missing} of the planner's slots, so a policy with a memory may plan differently"
    return figures, [lost] if missing else []
