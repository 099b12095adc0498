"""What HURA, UTDC and HUEC share: a backup server that does not move."""

from abc import abstractmethod

from latus_ros.model.slot import Plan, Slot
from latus_ros.planning.budget import Budget
from latus_ros.planning.policy import Policy
from latus_ros.planning.published import bcd
from latus_ros.planning.published.prices import Prices
from latus_ros.scenario.keys import Scenario


class FixedServerPolicy(Policy):
    """LATUS's solver under another objective. The server has the H-UAV's CPU and starting point."""

    @abstractmethod
    def prices(self, slot: Slot) -> Prices:
        """The objective that this baseline minimises in the slot."""

    def plan(self, slot: Slot, budget: Budget) -> Plan:
        # A vehicle's link to such a server is poor, and forcing it would handicap the baseline.
        return bcd.descend(slot, budget, self.prices(slot), direct_only_if_faster=True)


class HapPolicy(FixedServerPolicy):
    """A baseline whose backup server is a high-altitude platform."""

    cannot_fly = "its backup server is a high-altitude platform"

    @classmethod
    def world(cls, scenario: Scenario) -> Scenario:
        return scenario.updated(
            {"high.altitude_m": scenario.baselines.hap_altitude_m, "high.max_speed_mps": 0}
        )
