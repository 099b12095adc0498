"""The `k-means` baseline: the usual way to place aircraft over users."""

from typing import Any

import numpy as np

from latus_ros.model.numbering import HIGH
from latus_ros.model.slot import Floats, Slot, Tasks
from latus_ros.planning.joint.policy import MEMORY_SLOTS, JointV1
from latus_ros.scenario.keys import Scenario


class KMeans(JointV1):
    """`joint-v1` in all but where it flies: each aircraft makes for the centre of a cluster of vehicles.

    The clusters are those of mini-batch k-means. They begin at the aircraft, and forget as `joint` does.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._clusters: dict[int, list[float]] = {}
        """By aircraft: the fading count of its cluster's vehicles, and their mean x and y."""

    def add_future_pulls(self, slot: Slot, tasks: Tasks, pulls: Floats) -> Floats:
        aircraft = [*slot.lows.id.tolist(), HIGH]
        xy = [*slot.lows.xy.tolist(), slot.high.xy.tolist()]
        clusters = np.array(
            [self._clusters.get(uav, [0.0, *at]) for uav, at in zip(aircraft, xy, strict=True)]
        )
        counts = clusters[:, 0]
        centres = clusters[:, 1:]
        nearest = np.linalg.norm(tasks.xy[:, None] - centres, axis=2).argmin(axis=1)
        counts *= 1 - 1 / MEMORY_SLOTS
        np.add.at(counts, nearest, 1.0)
        np.add.at(centres, nearest, (tasks.xy - centres[nearest]) / counts[nearest, None])
        self._clusters.update(zip(aircraft, clusters.tolist(), strict=True))
        # As stiff as joint's springs, so that flying is worth as much energy to both.
        stiffness = super().add_future_pulls(slot, tasks, pulls)[:, :1]
        return np.column_stack([stiffness, stiffness * centres])

    def memory(self) -> dict[str, Any]:
        return super().memory() | {"clusters": list(self._clusters.items())}

    def recall(self, memory: dict[str, Any]) -> None:
        super().recall(memory)
        self._clusters = dict(memory["clusters"])
