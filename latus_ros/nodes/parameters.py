"""A node's scenario as ROS parameters: read from them at the start, and shown in them."""

import json
import re
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.parameter import Parameter

from latus_ros.base.errors import InputError
from latus_ros.scenario.flat_keys import explanation, flat_keys
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import parse_yaml

TUNABLE = ("system.k", "energy.quota_j")
TUNERS = ("mission", "planner")
"""The nodes on which those can be set in flight."""
_NOT_A_WORD = re.compile(r"null|\[.*\]|\{.*\}|\d{19,}", re.DOTALL)
"""Text that stands for what ROS has no type for."""
_SECTIONS = {
    "link": ("area", "high", "lows", "flight"),
    "agent": ("system", "high", "lows", "energy", "service"),
    "vehicles": ("run", "area", "traffic"),
    "world": ("area", "flight"),
    "player": (),
}
"""What a node shows, where that is not every key."""


def _given(node: Any) -> dict[str, Any]:
    """By --ros-args or a file. rclpy has no public way to list those that are not yet declared."""
    return {name: parameter.value for name, parameter in node._parameter_overrides.items()}


def given_text(node: Any, name: str) -> str:
    return str(_given(node).get(name, ""))


def _is_plain_number(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < 2**63)


def _as_parameter(value: Any) -> Any:
    if isinstance(value, bool | str) or _is_plain_number(value):
        return value
    is_array = isinstance(value, list) and len(set(map(type, value))) == 1
    return value if is_array and all(map(_is_plain_number, value)) else json.dumps(value)


def with_given_keys(node: Any, scenario: Scenario) -> Scenario:
    """Parameters outside the scenario's sections are left alone, since a file may serve other nodes too."""
    changes = {}
    for key, value in _given(node).items():
        if key.partition(".")[0] in Scenario.model_fields:
            is_yaml = isinstance(value, str) and _NOT_A_WORD.fullmatch(value)
            changes[key] = parse_yaml(value, f"parameter {key}") if is_yaml else value
    return scenario.updated(changes, "parameters") if changes else scenario


def declare_fixed(node: Any, name: str, value: Any, description: str) -> None:
    descriptor = ParameterDescriptor(description=description, read_only=True)
    node.declare_parameter(name, value, descriptor, ignore_override=True)


def declare_scenario(node: Any, kind: str, scenario: Scenario) -> None:
    sections, given = _SECTIONS.get(kind, Scenario.model_fields), _given(node)
    for key, value in flat_keys(scenario).items():
        if key.partition(".")[0] not in sections and key not in given:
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
    """All nodes must keep one time, so the scenario decides."""
    if _given(node).get("use_sim_time", needed) is not needed:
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
