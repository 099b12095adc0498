"""Picks values out of an experiment's runs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from latus_ros.model.slot import Floats
from latus_ros.studies.paper.experiments import DEDR_EPSILON_J


@dataclass(frozen=True)
class Runs:
    """The runs of an experiment. Each row holds a run's scenario changes and its results, with seeds in
    order.
    """

    rows: list[dict[str, Any]]

    def where(self, changes: dict[str, Any]) -> "Runs":
        """Returns the runs that have all these values."""
        return Runs(
            [row for row in self.rows if all(row.get(key) == value for key, value in changes.items())]
        )

    def levels(self, key: str) -> list[Any]:
        """Returns the different values of a key, in their order."""
        return list(dict.fromkeys(row[key] for row in self.rows))

    def values(self, name: str) -> Floats:
        """Returns one result of every run. "dedr" is the paper's ratio of delay to energy deviation."""
        if name == "dedr":
            return self.values("delay_s") / (self.values("queue_j") + DEDR_EPSILON_J)
        return np.array([row[name] for row in self.rows], np.float64)
