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
"""Drawn for an upload. One that outlasts them meets the same again."""
_MOST_DB = 250.0
"""Keeps every rate above zero and finite."""


class ChannelModel(ABC):
    """Positions end in an axis of x and y, and broadcast against each other and against `altitude_m`."""

    def __init__(self, keys: ChannelKeys) -> None:
        self.keys = keys

    @abstractmethod
    def loss_db(self, vehicle_xy: Floats, aircraft_xy: Floats, altitude_m: Value) -> Value:
        """The mean loss, which policies plan with."""

    def drawn_loss_db(
        self, vehicle_xy: Floats, aircraft_xy: Floats, altitude_m: float, rng: np.random.Generator
    ) -> Value:
        """What one upload meets where there is fading: a loss, or one for each `coherence_s` in turn.

        All randomness must come from `rng`.
        """
        return self.loss_db(vehicle_xy, aircraft_xy, altitude_m) + fades_db(self.k_factor, rng)

    @property
    def k_factor(self) -> float:
        return float(10 ** (self.keys.rician_k_db / 10))


def fades_db(k_factor: float, rng: np.random.Generator, count: int = _FADES) -> Floats:
    """Rician fading whose mean power gain is 1. With no direct ray, `k_factor` is 0, and it is Rayleigh."""
    in_phase, quadrature = rng.standard_normal((2, count))
    power = ((math.sqrt(2 * k_factor) + in_phase) ** 2 + quadrature**2) / (2 * (k_factor + 1))
    return np.asarray(-10 * np.log10(power))


class Paper(ChannelModel):
    def loss_db(self, vehicle_xy: Floats, aircraft_xy: Floats, altitude_m: Value) -> Value:
        return 0.0


class Buildings(ChannelModel):
    """A line of sight that is likelier the steeper the hop (Al-Hourani, Kandeepan and Lardner, 2014)."""

    a: ClassVar[float]
    b: ClassVar[float]
    clear_db: ClassVar[float]
    blocked_db: ClassVar[float]

    def sight_probability(self, vehicle_xy: Floats, aircraft_xy: Floats, altitude_m: Value) -> Value:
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
    a, b, clear_db, blocked_db = 4.88, 0.43, 0.1, 21.0


class Urban(Buildings):
    a, b, clear_db, blocked_db = 9.61, 0.16, 1.0, 20.0


class DenseUrban(Buildings):
    a, b, clear_db, blocked_db = 12.08, 0.11, 1.6, 23.0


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
    vehicles, aircraft = np.zeros((3, 1, 2)), np.full((4, 2), 50.0)
    try:
        model: ChannelModel = kind(keys)
        np.broadcast_to(model.loss_db(vehicles, aircraft, np.full(4, 100.0)), (3, 4))
        gain(model.drawn_loss_db(vehicles[0, 0], aircraft[0], 100.0, np.random.default_rng(0))).max()
    except Exception as error:
        raise InputError(f"{_KEY}: {keys.model!r} fails for 3 vehicles and 4 aircraft: {error!r}") from error
    return model


def gain(loss_db: Value) -> Value:
    """As a factor on the signal. A loss that is no number, as off the edge of a map, blocks the hop."""
    return 10 ** (np.fmax(np.fmin(loss_db, _MOST_DB), -_MOST_DB) / -10)


def upload_rng(seed: int, vehicle_id: str, task_id: int, uav: int) -> np.random.Generator:
    """The same for an upload whichever policy sent it there, in whichever process, and in whatever order."""
    digest = hashlib.blake2s(f"{seed} {task_id} {uav} {vehicle_id}".encode(errors="replace")).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "little"))
