"""UTDC: a server on the ground, and no energy limit."""

from dataclasses import replace

import numpy as np

from latus_ros.model.slot import Slot
from latus_ros.planning.published.fixed_server import FixedServerPolicy
from latus_ros.planning.published.prices import Prices, drift_plus_penalty
from latus_ros.scenario.keys import Scenario


class Utdc(FixedServerPolicy):
    """Minimises delay alone. Links to the base station have extra loss, for want of a line of sight."""

    cannot_fly = "its backup server is on the ground"

    @classmethod
    def world(cls, scenario: Scenario) -> Scenario:
        return scenario.updated(
            {
                "high.altitude_m": scenario.baselines.ground_height_m,
                "high.max_speed_mps": 0,
                "system.backhaul_loss_db": scenario.baselines.ground_loss_db,
            }
        )

    def prices(self, slot: Slot) -> Prices:
        return replace(drift_plus_penalty(slot), energy=np.zeros(len(slot.lows)))
