"""Carries `ros2 param set` from the node that was asked to the logic of every node."""

import math
from typing import TYPE_CHECKING, Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter

from latus_ros.base.errors import InputError
from latus_ros.nodes.parameters import TUNABLE, TUNERS
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.run_info import run_info
from latus_ros.scenario.flat_keys import flat_keys
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import parse_scenario

if TYPE_CHECKING:
    from latus_ros.nodes.logic_node import LogicNode

_SOONEST_AFTER_S = 1e-4
"""Orders two changes between which a simulated clock has not moved."""


def _tunables(scenario: Scenario) -> dict[str, float]:
    keys = flat_keys(scenario)
    return {key: keys[key] for key in TUNABLE}


class Tuning:
    """The newest change wins. Both tuners keep it latched, so it outlives a restart of either."""

    def __init__(self, node: "LogicNode") -> None:
        self._node = node
        self.is_tuner = node.kind in TUNERS
        self._changed_at = -math.inf
        self._is_showing = False
        node.add_on_set_parameters_callback(self._on_set)

    def rewind(self) -> None:
        """For a replay that starts again."""
        self._changed_at = -math.inf
        self._show(_tunables(self._node.logic.scenario))

    def _on_set(self, parameters: list[Any]) -> Any:
        node = self._node
        changes = {one.name: one.value for one in parameters if one.name in TUNABLE}
        if self._is_showing or not changes:
            return SetParametersResult(successful=True)
        if node.wiring.replay_inputs:
            return SetParametersResult(successful=False, reason="a replay takes it from the bag")
        if not self.is_tuner:
            reason = f"it is the whole swarm's: set it on {node.swarm}/mission"
            return SetParametersResult(successful=False, reason=reason)
        try:
            scenario = node.logic.scenario.updated(changes)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        now = node.now()
        self._adopt(scenario, run_info(scenario, "swarm", max(now, self._changed_at + _SOONEST_AFTER_S)))
        words = ", ".join(f"{key} is now {_tunables(scenario)[key]:g}" for key in changes)
        node.logic.report(now, m.Level.OK, words)
        return SetParametersResult(successful=True)

    def hear(self, tuning: m.RunInfo, now: float) -> None:
        if tuning.stamp < self._changed_at + _SOONEST_AFTER_S / 2:
            return
        logic = self._node.logic
        try:
            values = _tunables(parse_scenario(tuning.scenario_yaml, topics.TUNING.name))
            scenario = logic.scenario.updated(values, topics.TUNING.name)
        except InputError as error:
            logic.report_once(now, m.Level.WARN, f"ignoring {error}")
            return
        self._adopt(scenario, tuning)
        self._show(values)

    def _adopt(self, scenario: Scenario, tuning: m.RunInfo) -> None:
        self._changed_at = tuning.stamp
        self._node.logic.retune(scenario)
        if self.is_tuner:
            self._node.send(topics.TUNING, tuning)

    def _show(self, values: dict[str, float]) -> None:
        node = self._node
        self._is_showing = True
        node.set_parameters([Parameter(key, value=values[key]) for key in values if node.has_parameter(key)])
        self._is_showing = False
