"""What a flight learned of each kind's cost, as a JSON file. docs/reference/files.md describes the format."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from latus_ros.base.json_text import parse_json
from latus_ros.base.schema import NonNegative, Number, Section, Whole, check_version, validate
from latus_ros.base.textfile import read_text
from latus_ros.protocol import messages as m
from latus_ros.service.work.cost_fit import seconds_for

VERSION = 1
_MAX_FILE_BYTES = 2**22
_AVERAGED = ("fixed_s", "per_byte_s", "spread", "cpu_ratio", "payload_bytes", "output_bytes")


class _Row(Section):
    """The fields of a KindCost, and the aircraft that measured it."""

    uav: Annotated[Whole, Field(ge=0)]
    kind: str = ""
    samples: Annotated[Whole, Field(ge=0)] = 0
    fixed_s: NonNegative
    per_byte_s: NonNegative = 0.0
    spread: Annotated[Number, Field(ge=0, le=10)] = 0.0
    cpu_ratio: NonNegative = 1.0
    payload_bytes: NonNegative = 0.0
    output_bytes: NonNegative = 0.0

    def cost(self) -> m.KindCost:
        return m.KindCost(**self.model_dump(exclude={"uav"}))


class SavedCosts(Section):
    """The contents of a costs file."""

    version: Literal[1] = 1
    costs: tuple[_Row, ...]

    def of_aircraft(self, uav: int) -> dict[str, m.KindCost]:
        """By kind. Where this aircraft was not measured, the median of those that were stands for it."""
        by_kind: dict[str, dict[int, m.KindCost]] = defaultdict(dict)
        for row in self.costs:
            by_kind[row.kind][row.uav] = row.cost()
        return {kind: costs.get(uav) or _median(list(costs.values())) for kind, costs in by_kind.items()}


def _median(costs: list[m.KindCost]) -> m.KindCost:
    return sorted(costs, key=lambda cost: seconds_for(cost, costs[0].payload_bytes))[(len(costs) - 1) // 2]


def read_costs(path: Path) -> SavedCosts:
    """Raises InputError, with the place and the cause, if the file is not a costs file."""
    data = parse_json(read_text(path, _MAX_FILE_BYTES), str(path))
    check_version(data, VERSION, str(path))
    return validate(SavedCosts, data, str(path))


class CostAverages:
    """Averages the estimates of a whole flight, each weighted by the tasks that were measured for it."""

    def __init__(self) -> None:
        self._rows: dict[tuple[int, str], dict[str, Any]] = {}
        self._samples_seen: dict[tuple[int, str], int] = {}

    def add(self, status: m.WorkStatus) -> None:
        for cost in status.costs:
            key = (status.uav, cost.kind)
            seen = self._samples_seen.get(key, 0)
            # A restarted agent counts from zero.
            new = cost.samples - seen if cost.samples >= seen else cost.samples
            self._samples_seen[key] = cost.samples
            if not new:
                continue
            row = self._rows.setdefault(key, dict.fromkeys(("samples", *_AVERAGED), 0))
            row["samples"] += new
            for name in _AVERAGED:
                row[name] += (getattr(cost, name) - row[name]) * new / row["samples"]

    def rows(self) -> list[dict[str, Any]]:
        """One for each aircraft and kind that was measured."""
        return [{"uav": uav, "kind": kind, **row} for (uav, kind), row in sorted(self._rows.items())]

    def file_text(self) -> str:
        return json.dumps({"version": VERSION, "costs": self.rows()}, indent=1) + "\n"
