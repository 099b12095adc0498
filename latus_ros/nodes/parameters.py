"""A node's scenario as ROS parameters: read from them at the start, and shown in them."""

import json
import re
from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.parameter import Parameter

from latus_ros.base.errors import InputError
from latus_ros.nodes.rclpy_internals import parameter_overrides
from latus_ros.nodes.tuning import TUNABLE, TUNERS
from latus_ros.scenario.flat_keys import explanation, flat_keys
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import parse_yaml

_YAML_TEXT = re.compile(r"null|\[.*\]|\{.*\}|\d{19,}", re.DOTALL)
"""A value for which ROS has no parameter type is given as YAML text."""
_SECTIONS = {
    "link": ("area", "high", "lows", "flight"),
    "agent": ("system", "high", "lows", "energy", "service"),
    "vehicles": ("run", "area", "traffic"),
    "world": ("area", "flight"),
    "radios": ("system", "high", "lows", "service"),
    "player": (),
}
"""The sections that a kind of node declares. Other kinds declare every key."""


def given_text(node: Any, name: str) -> str:
    """The value that --ros-args or a parameter file gave to this name, or an empty string."""
    return str(parameter_overrides(node).get(name, ""))


def _is_plain_number(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < 2**63)


def _as_parameter(value: Any) -> Any:
    if isinstance(value, bool | str) or _is_plain_number(value):
        return value
    is_array = isinstance(value, list) and len(set(map(type, value))) == 1
    return value if is_array and all(map(_is_plain_number, value)) else json.dumps(value)


def with_given_keys(node: Any, scenario: Scenario) -> Scenario:
    """The scenario, with the keys that the node was given as parameters.

    Parameters outside the scenario's sections are left alone, since a file may serve other nodes too.
    """
    changes = {}
    for key, value in parameter_overrides(node).items():
        if key.partition(".")[0] in Scenario.model_fields:
            is_yaml = isinstance(value, str) and _YAML_TEXT.fullmatch(value)
            changes[key] = parse_yaml(value, f"parameter {key}") if is_yaml else value
    return scenario.updated(changes, "parameters") if changes else scenario


def declare_fixed(node: Any, name: str, value: Any, description: str) -> None:
    """Declares a read-only parameter that shows a value."""
    descriptor = ParameterDescriptor(description=description, read_only=True)
    node.declare_parameter(name, value, descriptor, ignore_override=True)


def declare_scenario(node: Any, kind: str, scenario: Scenario) -> None:
    """Declares a parameter for each key that this kind of node uses, was given, or is not the default.

    So the parameters alone say the whole scenario, and a dump of them starts the node again.
    """
    sections = _SECTIONS.get(kind, Scenario.model_fields)
    given = parameter_overrides(node)
    defaults = flat_keys(Scenario())
    for key, value in flat_keys(scenario).items():
        is_default = key in defaults and value == defaults[key]
        if key.partition(".")[0] not in sections and key not in given and is_default:
            continue
        if key in TUNABLE:
            descriptor = ParameterDescriptor(
                description=explanation(key),
                additional_constraints=f"Set it on the {' or the '.join(TUNERS)}, for the whole swarm",
                # `ros2 param set` takes 100 for an integer.
                dynamic_typing=True,
            )
            node.declare_parameter(key, value, descriptor, ignore_override=True)
        else:
            declare_fixed(node, key, _as_parameter(value), explanation(key))


def fix_use_sim_time(node: Any, needed: bool) -> None:
    """Sets `use_sim_time` and makes it read-only. All nodes must keep one time, so the scenario decides."""
    if parameter_overrides(node).get("use_sim_time", needed) is not needed:
        kept = "simulated time" if needed else "the wall clock"
        raise InputError(
            f"use_sim_time: must be {str(needed).lower()} or left out, since in this scenario the node keeps "
            f"{kept}; flight.speed and flight.autopilot decide that"
        )
    node.set_parameters([Parameter("use_sim_time", value=needed)])
    descriptor = ParameterDescriptor(
        type=Parameter.Type.BOOL.value, description="Follows from the scenario", read_only=True
    )
    node.set_descriptor("use_sim_time", descriptor)


class TunableParameters:
    """The parameters of a node that `ros2 param set` may change in flight.

    `change` takes the new values by key, and returns why it refuses them, or an empty string.
    """

    def __init__(self, node: Any, change: Callable[[dict[str, Any]], str]) -> None:
        self._node = node
        self._change = change
        self._is_showing = False
        node.add_on_set_parameters_callback(self._on_set)

    def _on_set(self, parameters: list[Any]) -> Any:
        changes = {one.name: one.value for one in parameters if one.name in TUNABLE}
        refusal = self._change(changes) if changes and not self._is_showing else ""
        return SetParametersResult(successful=not refusal, reason=refusal)

    def show(self, values: dict[str, float]) -> None:
        """Makes the parameters say values that are already in force."""
        declared = [Parameter(key, value=values[key]) for key in values if self._node.has_parameter(key)]
        self._is_showing = True
        self._node.set_parameters(declared)
        self._is_showing = False
