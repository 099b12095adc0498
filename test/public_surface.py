"""Lists what outside programs may rely on, one fact a line. Run it to print the list."""

import argparse
import ast
import dataclasses
import inspect
import typing
from pathlib import Path

from pydantic import BaseModel
from stepped_swarm import SteppedSwarm

from latus_ros import api
from latus_ros.cli.arguments import parser
from latus_ros.protocol import wire

ROOT = Path(__file__).resolve().parents[1]
SLOT = {
    "high": {"xy": [0, 0], "altitude_m": 150, "cpu_hz": 5e10, "max_speed_mps": 25},
    "lows": [],
    "tasks": [{"id": 1, "xy": [3, 2], "bits": 2e6, "cycles_per_bit": 50, "deadline_s": 0.1}],
}


def _arguments(name, function):
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        need = "required" if argument.default is argument.empty else "optional"
        yield f"api {name} argument {position} {argument.name} {need}"


def _class_members(name, kind):
    if dataclasses.is_dataclass(kind) or kind in (api.Policy, api.Budget):
        yield from _arguments(name, kind)
    for member, value in vars(kind).items():
        if not member.startswith(("_", "model_")):
            yield f"api {name}.{member}"
            if inspect.isfunction(value):
                yield from _arguments(f"{name}.{member}", value)
    if dataclasses.is_dataclass(kind):
        for field, hint in typing.get_type_hints(kind).items():
            yield f"api {name}.{field}"
            if dataclasses.is_dataclass(hint):
                yield from _class_members(f"{name}.{field}", hint)


def python_api():
    for name in api.__all__:
        yield f"api {name}"
        value = getattr(api, name)
        if inspect.isclass(value):
            yield from _class_members(name, value)
        elif callable(value):
            yield from _arguments(name, value)


def lazy_api():
    """These need ROS or Gymnasium, which not every test environment has, so they are read from the text."""
    for file, names in (("nodes/client.py", {"Client"}), ("gym.py", {"LatusEnv", "LearnedPolicy"})):
        for kind in ast.parse((ROOT / "latus_ros" / file).read_text()).body:
            if isinstance(kind, ast.ClassDef) and kind.name in names:
                yield f"class {kind.name}"
                yield from _methods(kind)


def _methods(kind):
    for method in kind.body:
        if isinstance(method, ast.FunctionDef) and (method.name == "__init__" or method.name[0] != "_"):
            for argument in (*method.args.args, *method.args.kwonlyargs):
                yield f"class {kind.name}.{method.name} argument {argument.arg}"


def commands():
    (subparsers,) = (one for one in parser()._actions if isinstance(one, argparse._SubParsersAction))
    for name, command in subparsers.choices.items():
        for action in command._actions:
            for word in action.option_strings or [action.dest]:
                yield f"command {name} {word}"
                yield from (f"command {name} {word} {choice}" for choice in action.choices or ())


def _sections(hint):
    if inspect.isclass(hint) and issubclass(hint, BaseModel):
        yield hint
    for inner in typing.get_args(hint):
        yield from _sections(inner)


def scenario_keys(section=api.Scenario, prefix=""):
    for name, field in section.model_fields.items():
        yield f"scenario {prefix}{name}"
        for inner in _sections(field.annotation):
            yield from scenario_keys(inner, f"{prefix}{name}.")


def json_keys():
    yield from (f"figure {key}" for key in api.simulate(api.Scenario().updated({"run.slots": 1})))
    slot = api.slot_from_json(SLOT)
    plan = api.plan_to_json(slot, api.solve(slot))
    yield from (f"plan {key}" for key in plan)
    yield from (f"plan tasks.{key}" for key in plan["tasks"][0])


def topics_and_services():
    for logic in SteppedSwarm({"lows.count": 1}).nodes.values():
        for topic in logic.publications():
            yield f"topic {topic.path()} {wire.type_name(topic.message)} {topic.delivery.name}"
        yield from (f"service {name}" for name in logic.services())


def launch_arguments():
    """Read from the files' text, since `launch` is not everywhere that these tests run."""
    common = ast.parse((ROOT / "latus_ros" / "deploy" / "launching.py").read_text()).body
    for file in (ROOT / "launch").glob("*.launch.py"):
        for statement in (*ast.parse(file.read_text()).body, *common):
            if isinstance(statement, ast.Assign) and statement.targets[0].id == "ARGUMENTS":
                yield from (f"launch {file.name} {key.value}" for key in statement.value.keys)


def surface():
    parts = (python_api, lazy_api, commands, scenario_keys, json_keys, topics_and_services, launch_arguments)
    return {line for part in parts for line in part()}


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
