"""Carries `ros2 param set` from the node that was asked to the logic of every node."""

import math
from collections.abc import Callable
from typing import Any

from latus_ros.bags.trust import safe_scenario
from latus_ros.base.errors import InputError
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic
from latus_ros.protocol.run_info import run_info
from latus_ros.scenario.flat_keys import flat_keys
from latus_ros.scenario.keys import Scenario

TUNABLE = ("system.k", "energy.quota_j")
TUNERS = ("mission", "planner")
"""The nodes on which those keys can be set in flight."""
_SOONEST_AFTER_S = 1e-4
"""Orders two changes between which a simulated clock has not moved."""


def _tunables(scenario: Scenario) -> dict[str, float]:
    keys = flat_keys(scenario)
    return {key: keys[key] for key in TUNABLE}


class Tuning:
    """Keeps one logic's tunable keys equal to the swarm's. The newest change wins.

    Both tuners publish each change on a latched topic, so it outlives a restart of either. `show` is given
    the values at the start, and whenever another node changes them.
    """

    def __init__(self, logic: Logic, is_tuner: bool, show: Callable[[dict[str, float]], None]) -> None:
        self._logic = logic
        self._is_tuner = is_tuner
        self._show = show
        self._changed_at = -math.inf
        show(_tunables(logic.scenario))

    def change(self, changes: dict[str, Any], now: float) -> str:
        """Sets keys for the whole swarm. Returns why the values are refused, or an empty string."""
        try:
            scenario = self._logic.scenario.updated(changes)
        except InputError as error:
            return str(error)
        self._adopt(scenario, run_info(scenario, "swarm", max(now, self._changed_at + _SOONEST_AFTER_S)))
        words = ", ".join(f"{key} is now {_tunables(scenario)[key]:g}" for key in changes)
        self._logic.report(now, m.Level.OK, words)
        return ""

    def hear(self, tuning: m.RunInfo, now: float) -> None:
        """Takes the tunable keys, and no others, from a change that a tuner has published."""
        if tuning.stamp < self._changed_at + _SOONEST_AFTER_S / 2:
            return
        try:
            values = _tunables(safe_scenario(tuning.scenario_yaml, topics.TUNING.name).scenario)
            scenario = self._logic.scenario.updated(values, topics.TUNING.name)
        except InputError as error:
            self._logic.report_once(now, m.Level.WARN, f"ignoring {error}")
            return
        self._adopt(scenario, tuning)
        self._show(values)

    def _adopt(self, scenario: Scenario, tuning: m.RunInfo) -> None:
        self._changed_at = tuning.stamp
        self._logic.retune(scenario)
        if self._is_tuner:
            self._logic.send(topics.TUNING, tuning)
