"""What a hop from the ground loses beyond the free space of equation (5): on average, and in one upload."""

import hashlib
import math
from abc import ABC, abstractmethod
from functools import lru_cache
from typing import ClassVar

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.base.plugins import plug_in
from latus_ros.model.channel_keys import ChannelKeys
from latus_ros.model.equations import Value
from latus_ros.model.slot import Floats

_KEY = "system.channel.model"
_FADES = 32
"""How many fades are drawn for an upload. They repeat if the upload lasts longer."""
_MOST_DB = 250.0
"""Keeps every rate above zero and finite."""


class ChannelModel(ABC):
    """The loss of a hop from a vehicle to an aircraft, beyond that of free space.

    Subclass it and implement `loss_db`. Register the class as an entry point in the group
    `latus_ros.channels`, and give that name in `system.channel.model`. Override `drawn_loss_db` for fading of
    your own.

    Attributes:
        keys: The scenario's `system.channel` section.
    """

    def __init__(self, keys: ChannelKeys) -> None:
        self.keys = keys

    @abstractmethod
    def loss_db(self, vehicle_xy: Floats, aircraft_xy: Floats, altitude_m: Value) -> Value:
        """Returns the mean extra loss in decibels, which policies plan with.

        The arguments broadcast against each other, and so must the result.

        Args:
            vehicle_xy: Vehicles' positions in metres. The last axis holds x and y.
            aircraft_xy: Aircraft's positions, in the same form.
            altitude_m: The aircraft's heights above the vehicles.
        """

    def drawn_loss_db(
        self, vehicle_xy: Floats, aircraft_xy: Floats, altitude_m: float, rng: np.random.Generator
    ) -> Value:
        """Draws the loss that one upload meets where the scenario has fading.

        By default it is the mean loss plus Rician fading.

        Args:
            vehicle_xy: One vehicle's x and y.
            aircraft_xy: One aircraft's x and y.
            altitude_m: That aircraft's height.
            rng: The only source of randomness to use, so that seeded runs repeat.

        Returns:
            One loss in decibels, or an array with one for each `coherence_s` in turn.
        """
        return self.loss_db(vehicle_xy, aircraft_xy, altitude_m) + fades_db(self.k_factor, rng)

    @property
    def k_factor(self) -> float:
        """The Rician K factor as a power ratio: the direct ray over the scattered ones."""
        return float(10 ** (self.keys.rician_k_db / 10))


def fades_db(k_factor: float, rng: np.random.Generator, count: int = _FADES) -> Floats:
    """Rician fading whose mean power gain is 1. With no direct ray, `k_factor` is 0, and it is Rayleigh."""
    in_phase, quadrature = rng.standard_normal((2, count))
    power = ((math.sqrt(2 * k_factor) + in_phase) ** 2 + quadrature**2) / (2 * (k_factor + 1))
    return np.asarray(-10 * np.log10(power))


class Paper(ChannelModel):
    """Free space, as in the paper: no extra loss."""

    def loss_db(self, vehicle_xy: Floats, aircraft_xy: Floats, altitude_m: Value) -> Value:
        return 0.0


class Buildings(ChannelModel):
    """A line of sight that is likelier the steeper the hop (Al-Hourani, Kandeepan and Lardner, 2014)."""

    a: ClassVar[float]
    b: ClassVar[float]
    clear_db: ClassVar[float]
    blocked_db: ClassVar[float]

    def sight_probability(self, vehicle_xy: Floats, aircraft_xy: Floats, altitude_m: Value) -> Value:
        """The probability that no building blocks the hop."""
        offset = aircraft_xy - vehicle_xy
        elevation_deg = np.degrees(np.arctan2(altitude_m, np.hypot(offset[..., 0], offset[..., 1])))
        return 1 / (1 + self.a * np.exp(-self.b * (elevation_deg - self.a)))

    def loss_db(self, vehicle_xy: Floats, aircraft_xy: Floats, altitude_m: Value) -> Value:
        in_sight = self.sight_probability(vehicle_xy, aircraft_xy, altitude_m)
        return self.blocked_db + (self.clear_db - self.blocked_db) * in_sight

    def drawn_loss_db(
        self, vehicle_xy: Floats, aircraft_xy: Floats, altitude_m: float, rng: np.random.Generator
    ) -> Value:
        if rng.random() < self.sight_probability(vehicle_xy, aircraft_xy, altitude_m):
            return self.clear_db + fades_db(self.k_factor, rng)
        return self.blocked_db + fades_db(0.0, rng)


class Suburban(Buildings):
    """The published constants for suburbs."""

    a = 4.88
    b = 0.43
    clear_db = 0.1
    blocked_db = 21.0


class Urban(Buildings):
    """The published constants for a city."""

    a = 9.61
    b = 0.16
    clear_db = 1.0
    blocked_db = 20.0


class DenseUrban(Buildings):
    """The published constants for a dense city."""

    a = 12.08
    b = 0.11
    clear_db = 1.6
    blocked_db = 23.0


_BUILT_IN = {
    "paper": f"{__name__}:Paper",
    "suburban": f"{__name__}:Suburban",
    "urban": f"{__name__}:Urban",
    "dense-urban": f"{__name__}:DenseUrban",
}


@lru_cache(maxsize=16)
def channel_model(keys: ChannelKeys) -> ChannelModel:
    """The model that the keys name. It is tried once here, so that a broken one is refused before a run."""
    kind = plug_in(keys.model, ChannelModel, "latus_ros.channels", _BUILT_IN, _KEY, "channel model")
    vehicles = np.zeros((3, 1, 2))
    aircraft = np.full((4, 2), 50.0)
    try:
        model: ChannelModel = kind(keys)
        np.broadcast_to(model.loss_db(vehicles, aircraft, np.full(4, 100.0)), (3, 4))
        gain(model.drawn_loss_db(vehicles[0, 0], aircraft[0], 100.0, np.random.default_rng(0))).max()
    except Exception as error:
        raise InputError(f"{_KEY}: {keys.model!r} fails for 3 vehicles and 4 aircraft: {error!r}") from error
    return model


def gain(loss_db: Value) -> Value:
    """Converts a loss to a factor on the signal's power. NaN, as off the edge of a map, blocks the hop."""
    return 10 ** (np.fmax(np.fmin(loss_db, _MOST_DB), -_MOST_DB) / -10)


def upload_rng(seed: int, vehicle_id: str, task_id: int, uav: int) -> np.random.Generator:
    """A generator for one upload. It does not depend on the policy, the process or the order of uploads."""
    digest = hashlib.blake2s(f"{seed} {task_id} {uav} {vehicle_id}".encode(errors="replace")).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "little"))
