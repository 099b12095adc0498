"""Tells vehicles from the persons and the empty steps that simulators list among them."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from latus_ros.importers.columns.layout import Layout
from latus_ros.importers.columns.samples import Mask, Records
from latus_ros.importers.columns.units import plain
from latus_ros.importers.report import ImportReport
from latus_ros.model.slot import Ints

_ON_FOOT = re.compile(r"(^|[\W_])(pedestrians?|peds?|pedtype|persons?|walker|containertype)($|[\W_])", re.I)
_VEHICLE = 0
_PERSON = 1
_OFF_LANE = 2


@lru_cache(maxsize=1024)
def _is_on_foot(kind: str) -> bool:
    return bool(_ON_FOOT.search(kind)) and not re.search("car|veh|bus", kind, re.I)


def _filled(cells: Sequence[str]) -> Mask:
    return np.array([bool(cell.strip()) for cell in cells])


class PersonFinder:
    """Finds the rows of persons and of empty steps.

    SUMO heads a table's columns after whoever comes first, and gives a person an edge but no lane.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        names = [plain(heading) for heading in layout.header[:100]]
        self._is_sumo = "timesteptime" in names
        self._is_headed_person = self._is_sumo and plain(layout.heading("x")) == "personx"
        owner = "person" if self._is_headed_person else "vehicle"
        wanted = {"lane": f"{owner}lane", "edge": f"{owner}edge", "person": "personid"}
        if owner == "person":
            del wanted["person"]
        self._sumo = {
            key: names.index(name) for key, name in wanted.items() if self._is_sumo and name and name in names
        }
        self._has_seen_a_lane = False
        self._kinds: list[np.typing.NDArray[np.int8]] = []

    def columns(self) -> list[int]:
        """Returns the indices of the columns that it needs besides the layout's."""
        return list(self._sumo.values())

    def classify(self, columns: list[Sequence[str]], places: Ints) -> Mask:
        """Notes who is in a batch, and returns the rows that are not expected to hold a position."""
        layout = self._layout
        kinds = np.full(len(places), _VEHICLE, np.int8)
        if "type" in layout.columns:
            kinds[[_is_on_foot(kind[:100]) for kind in columns[layout.columns["type"]]]] = _PERSON
        if self._sumo.keys() >= {"lane", "edge"}:
            on_lane = _filled(columns[self._sumo["lane"]])
            self._has_seen_a_lane |= bool(on_lane.any())
            kinds[(kinds == _VEHICLE) & ~on_lane & _filled(columns[self._sumo["edge"]])] = _OFF_LANE
        is_empty = np.zeros(len(places), bool)
        if self._is_sumo and layout.position:
            used = [*layout.ids[:1], *(layout.columns[meaning] for meaning in layout.position)]
            is_empty = ~np.logical_or.reduce([_filled(columns[index]) for index in used])
        if "person" in self._sumo:
            kinds[is_empty & _filled(columns[self._sumo["person"]])] = _PERSON
        self._kinds.append(kinds)
        return is_empty

    def forget(self, indices: list[int]) -> None:
        """Drops these rows of the last batch, which were skipped."""
        self._kinds[-1] = np.delete(self._kinds[-1], indices)

    def without_persons(self, records: Records, report: ImportReport) -> Records:
        kinds = np.concatenate(self._kinds or [np.zeros(0, np.int8)])
        is_person = kinds == _PERSON
        # In a mesoscopic simulation no vehicle has a lane either.
        if self._has_seen_a_lane:
            is_person |= kinds == _OFF_LANE
        elif self._is_headed_person:
            report.warn("SUMO wrote persons and no lanes, so only their types told persons from vehicles")
        report.leave_out("of persons", records["location"][is_person])
        report.rows -= int((is_person & records["is_vehicle"]).sum())
        records["is_vehicle"] &= ~is_person
        if is_person.any() and not records["is_vehicle"].any():
            report.refuse_many_faults()
            advice = "" if not report.columns else "; to take them for vehicles, give --columns type=none"
            raise report.refusal(f"holds persons and no vehicles{advice}")
        return records if self._is_sumo or not is_person.any() else records[~is_person]
