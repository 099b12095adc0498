"""FT-LATUS: LATUS with the H-UAV on a fixed path."""

from dataclasses import replace

import numpy as np

from latus_ros.model.slot import Plan, Slot
from latus_ros.planning.budget import Budget
from latus_ros.planning.published.latus import Latus
from latus_ros.planning.separation import within_reach
from latus_ros.scenario.fleet import area_corners
from latus_ros.scenario.keys import Scenario


class FtLatus(Latus):
    """The H-UAV shuttles along the area's diagonal at full speed, north-east first."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._behind, self._ahead = area_corners(scenario)

    def plan(self, slot: Slot, budget: Budget) -> Plan:
        reach_m = slot.high.max_speed_mps * slot.system.slot_s
        if np.linalg.norm(self._ahead - slot.high.xy) <= reach_m:
            self._behind, self._ahead = self._ahead, self._behind
        high_xy = slot.high.xy + within_reach(self._ahead - slot.high.xy, reach_m)
        return super().plan(replace(slot, high=replace(slot.high, xy=high_xy, max_speed_mps=0.0)), budget)
