"""Tells vehicles from the persons, roads and empty steps that SUMO lists among them."""

from collections.abc import Sequence

import numpy as np

from latus_ros.importers.columns.layout import Layout
from latus_ros.importers.columns.row_filter import PERSONS, type_reason
from latus_ros.importers.columns.samples import Mask, Records
from latus_ros.importers.columns.units import plain
from latus_ros.importers.report import ImportReport

_VEHICLE = 0
_PERSON = 1
_OFF_LANE = 2


def _filled(cells: Sequence[str]) -> Mask:
    return np.array([bool(cell.strip()) for cell in cells])


class SumoRows:
    """Finds the rows of one of SUMO's tables that hold no vehicle. They still show that time has passed.

    SUMO heads a table's columns after whoever comes first, and gives a person an edge but no lane.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        names = [plain(heading) for heading in layout.header[:100]]
        self._is_headed_person = plain(layout.heading("x")) == "personx"
        if self._is_headed_person:
            wanted = {"lane": "personlane", "edge": "personedge"}
        else:
            wanted = {"lane": "vehiclelane", "edge": "vehicleedge", "person": "personid"}
        self._columns = {key: names.index(name) for key, name in wanted.items() if name in names}
        self._has_seen_a_lane = False
        self._kinds: list[np.typing.NDArray[np.int8]] = []

    def columns(self) -> list[int]:
        """Returns the indices of the columns that it needs besides the layout's."""
        return list(self._columns.values())

    def classify(self, columns: list[Sequence[str]]) -> Mask:
        """Notes who is in a batch, and returns the rows that are not expected to hold a position."""
        layout = self._layout
        kinds = np.full(len(columns[0]), _VEHICLE, np.int8)
        if "type" in layout.columns:
            kinds[[type_reason(kind[:100]) == PERSONS for kind in columns[layout.columns["type"]]]] = _PERSON
        if self._columns.keys() >= {"lane", "edge"}:
            on_lane = _filled(columns[self._columns["lane"]])
            self._has_seen_a_lane |= bool(on_lane.any())
            kinds[(kinds == _VEHICLE) & ~on_lane & _filled(columns[self._columns["edge"]])] = _OFF_LANE
        is_empty = np.zeros(len(kinds), bool)
        if layout.position:
            used = [*layout.ids[:1], *(layout.columns[meaning] for meaning in layout.position)]
            is_empty = ~np.logical_or.reduce([_filled(columns[index]) for index in used])
        if "person" in self._columns:
            kinds[is_empty & _filled(columns[self._columns["person"]])] = _PERSON
        self._kinds.append(kinds)
        return is_empty

    def forget(self, indices: list[int]) -> None:
        """Drops these rows of the last batch, which were skipped."""
        self._kinds[-1] = np.delete(self._kinds[-1], indices)

    def mark_persons(self, records: Records, report: ImportReport) -> None:
        """Clears `is_vehicle` in the rows of persons, once all batches have been classified."""
        kinds = np.concatenate(self._kinds or [np.zeros(0, np.int8)])
        is_person = kinds == _PERSON
        # In a mesoscopic simulation no vehicle has a lane either.
        if self._has_seen_a_lane:
            is_person |= kinds == _OFF_LANE
        elif self._is_headed_person:
            report.warn("SUMO wrote persons and no lanes, so only their types told persons from vehicles")
        report.leave_out(PERSONS, records["location"][is_person])
        report.rows -= int((is_person & records["is_vehicle"]).sum())
        records["is_vehicle"] &= ~is_person
