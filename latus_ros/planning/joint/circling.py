"""Keeps rotorcraft flying around their stations, since slow flight takes less power than a hover."""

import cmath
import math
from functools import lru_cache

import numpy as np

from latus_ros.model.equations import rotor_power_w
from latus_ros.model.slot import Floats, Rotor, Slot

_TURNING_SHARE = 0.8
"""The share of the acceleration limit that the circle uses. The rest is for steering onto it."""


@lru_cache(maxsize=256)
def least_power_flight(rotor: Rotor, max_speed_mps: float) -> tuple[float, float]:
    """The speed that takes least power, and that power."""
    speeds_mps = np.linspace(0.0, min(max_speed_mps, rotor.tip_speed_mps), 201)
    powers_w = rotor_power_w(rotor, speeds_mps)
    return float(speeds_mps[powers_w.argmin()]), float(powers_w.min())


class Circles:
    """Steers each L-UAV onto a circle around its station, at the speed that takes least power."""

    def __init__(self) -> None:
        self.headings: dict[int, float] = {}
        """By L-UAV, in radians from east. Remembered so that no turn is sharper than it can fly."""

    def steer(self, slot: Slot, rotor: Rotor, stations: Floats, xy: Floats, most_mps2: float) -> None:
        """Overwrites the next position in `xy` of each L-UAV that saves by flying."""
        lows = slot.lows
        slot_s = slot.system.slot_s
        for index, uav in enumerate(lows.id.tolist()):
            speed_mps, _ = least_power_flight(rotor, lows.max_speed_mps.item(index))
            if not speed_mps:
                continue
            radius_m = speed_mps**2 / (_TURNING_SHARE * most_mps2)
            inwards = complex(*(stations[index] - lows.xy[index]))
            # Straight at the station from afar, along the circle on it, and outwards from its centre.
            wanted = cmath.phase(inwards) - 2 * math.atan2(radius_m, abs(inwards))
            heading = self.headings.get(uav, wanted)
            most_turn = most_mps2 / speed_mps * slot_s
            heading += min(max(math.remainder(wanted - heading, math.tau), -most_turn), most_turn)
            self.headings[uav] = math.remainder(heading, math.tau)
            step = cmath.rect(speed_mps * slot_s, heading)
            xy[index] = lows.xy[index] + (step.real, step.imag)
