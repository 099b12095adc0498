"""ns-2 mobility files, as SUMO's exporter, BonnMotion and setdest write them."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from latus_ros.base.textfile import Text
from latus_ros.importers import limits
from latus_ros.importers.formats.delimited import Lines
from latus_ros.importers.formats.sheet import Row, Sheet
from latus_ros.importers.report import ImportReport
from latus_ros.model.slot import Floats

_NUMBER = r"([-+]?(?:\d{1,12}(?:\.\d{0,40})?|\.\d{1,40})(?:[eE](?:-\d{1,3}|\+?0?\d))?)"
_AT = rf"\$ns_ at {_NUMBER} \" ?\\?"
_NODE = r"\$node_\((\d{1,9})\)"
_SET = re.compile(rf"(?:{_AT})?{_NODE} set ([XYZ])_ {_NUMBER} ?\"?;?")
_SETDEST = re.compile(rf"{_AT}{_NODE} setdest {_NUMBER} {_NUMBER} {_NUMBER} ?\";?")
_LONGEST_SAMPLED_STEP_S = 5.0
_JUMP_S = 1e-3


@dataclass
class _MobileNode:
    """One node's starting position and its movement commands."""

    line: int = 0
    start: dict[str, float] = field(default_factory=dict)
    orders: "array[float]" = field(default_factory=lambda: array("d"))
    """Line, time, x, y and speed of each. A jump has no speed, and may leave x or y as it is: both NaN."""

    def table(self) -> Floats:
        orders = np.frombuffer(self.orders).reshape(-1, 5)
        return np.asarray(orders[np.argsort(orders[:, 1], kind="stable")])


def _read_nodes(text: Text, report: ImportReport) -> dict[str, _MobileNode]:
    nodes: dict[str, _MobileNode] = defaultdict(_MobileNode)
    for number, line in Lines(text, report):
        line = " ".join(line.partition("#")[0].split())
        if order := _SETDEST.fullmatch(line):
            nodes[order[2]].orders.extend((number, *map(float, order.group(1, 3, 4, 5))))
        elif setting := _SET.fullmatch(line):
            time, name, axis, value = setting.groups()
            if time is None:
                nodes[name].start.setdefault(axis, float(value))
                nodes[name].line = number
            elif axis != "Z":
                x, y = (float(value), math.nan) if axis == "X" else (math.nan, float(value))
                nodes[name].orders.extend((number, float(time), x, y, math.nan))
        elif "$node_" in line or (line.startswith("$ns_") and "$god_" not in line):
            report.rows += 1
            report.leave_out("that cannot be read", [number], f"expected set X_ or setdest, got {line!r:.60}")
        if len(nodes) > limits.MAX_VEHICLES:
            raise report.refusal(f"line {number}: past the limit of {limits.MAX_VEHICLES:,} vehicles")
    return nodes


def _lists_positions(nodes: dict[str, _MobileNode]) -> bool:
    """Whether each destination is really the node's present position, as SUMO's exporter writes it."""
    steps_s = []
    for node in nodes.values():
        orders = node.table()
        start = (node.start.get("X"), node.start.get("Y"))
        if not len(orders) or np.isnan(orders).any() or (node.start and tuple(orders[0, 2:4]) != start):
            return False
        steps_s.append(np.diff(orders[:, 1]))
    steps = np.concatenate(steps_s or [np.zeros(0)])
    return len(steps) > 0 and float(np.median(steps)) <= _LONGEST_SAMPLED_STEP_S


def _waypoints(node: _MobileNode) -> list[tuple[float, float, complex]]:
    """Returns the line, time and position of each turn. A node moves until it arrives or gets a new
    destination.
    """
    path = [(float(node.line), 0.0, complex(node.start.get("X", 0.0), node.start.get("Y", 0.0)))]
    for line, time_s, x, y, speed_mps in node.table().tolist():
        _, last_s, here = path[-1]
        if last_s > time_s and len(path) > 1:
            path.pop()
            _, left_s, left = path[-1]
            here = left + (here - left) * max(time_s - left_s, 0.0) / (last_s - left_s)
        target = complex(here.real if math.isnan(x) else x, here.imag if math.isnan(y) else y)
        if math.isnan(speed_mps):
            if path[-1][1] >= time_s:
                path.pop()
            elif path[-1][1] < time_s - 2 * _JUMP_S and last_s > time_s:
                path.append((line, time_s - _JUMP_S, here))
            path.append((line, time_s, target))
            continue
        if time_s > path[-1][1]:
            path.append((line, time_s, here))
        if speed_mps > 0 and (travel_s := abs(target - here) / speed_mps) > _JUMP_S:
            path.append((line, path[-1][1] + min(travel_s, 1e12), target))
    return path


def _rows_of_waypoints(nodes: dict[str, _MobileNode]) -> Iterator[Row]:
    """Every node is there from time 0 until the last one stops."""
    end_s = max((_waypoints(node)[-1][1] for node in nodes.values()), default=0.0)
    for name, node in nodes.items():
        path = _waypoints(node)
        if path[-1][1] < end_s:
            path.append((path[-1][0], end_s, path[-1][2]))
        for line, time_s, place in path:
            yield int(line), [name, repr(time_s), repr(place.real), repr(place.imag)]


def open_ns2(text: Text, report: ImportReport) -> Sheet:
    """Opens a mobility file as a table of positions."""
    nodes = _read_nodes(text, report)
    header = ["id", "time", "x", "y"]
    rows: Iterator[Row]
    if is_sampled := _lists_positions(nodes):
        report.format = "ns-2 mobility that lists positions, as SUMO exports it"
        orders = ((name, order.tolist()) for name, node in nodes.items() for order in node.table())
        rows = ((int(line), [name, *map(repr, values[:3])]) for name, (line, *values) in orders)
    elif any(node.orders for node in nodes.values()):
        report.format = "ns-2 mobility"
        rows = _rows_of_waypoints(nodes)
    else:
        report.format = "ns-2 positions"
        header = ["id", "x", "y"]
        rows = (
            (node.line, [name, *(str(node.start.get(axis, "")) for axis in "XY")])
            for name, node in nodes.items()
        )
    return Sheet(
        header,
        rows,
        has_own_layout=True,
        coordinates="metres",
        is_simulated=True,
        has_no_absences=not is_sampled,
    )
