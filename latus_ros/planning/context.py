"""The settings and the policy's memory that each record holds, so that a replay can begin at it."""

from typing import Any

from latus_ros.planning.policy import Policy, RecordsMemory
from latus_ros.scenario.keys import Scenario


def _settings(scenario: Scenario) -> dict[str, float]:
    """The settings that can change in flight."""
    return {"system.k": scenario.system.k, "energy.quota_j": scenario.energy.quota_j}


def replay_context(scenario: Scenario, memory: dict[str, Any] | None) -> dict[str, Any]:
    """The JSON values to record. `restore` reads them."""
    return {"settings": _settings(scenario), "memory": memory}


def restore(policy: Policy, context: dict[str, Any], with_memory: bool) -> bool:
    """Gives the policy the recorded settings and, if asked, memory. Returns whether it got the memory."""
    # Only these keys, since a bag must not be able to name code.
    settings = _settings(policy.scenario)
    recorded = {key: context.get("settings", settings)[key] for key in settings}
    if recorded != settings:
        policy.scenario = policy.scenario.updated(recorded, "the recorded settings")
    if not (with_memory and context.get("memory") and isinstance(policy, RecordsMemory)):
        return False
    policy.recall(context["memory"])
    return True
