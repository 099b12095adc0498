from itertools import pairwise

import numpy as np
import pytest

from latus_ros.api import Scenario
from latus_ros.traffic.workload import load_workload


def random_places(distribution, slots=range(1, 200)):
    workload = load_workload(Scenario().updated({"traffic.distribution": distribution}))
    return [{task.vehicle_id: np.array(task.position[:2]) for task in workload.tasks(slot)} for slot in slots]


def test_random_vehicles_keep_the_papers_counts_and_speeds():
    slots = random_places("uniform")
    assert (min(map(len, slots)), max(map(len, slots))) == (10, 40)
    steps = [np.linalg.norm(a[v] - b[v]) for a, b in pairwise(slots) for v in a.keys() & b.keys()]
    assert 30 <= np.percentile(steps, 2) / 0.2 * 3.6 < max(steps) / 0.2 * 3.6 <= 80


@pytest.mark.parametrize(
    ("distribution", "inside"),
    [
        ("centre", lambda x, y: 350 <= min(x, y) <= max(x, y) <= 650),
        ("lower_left", lambda x, y: max(x, y) <= 350),
        ("top_bottom", lambda x, y: abs(y - 500) >= 350),
    ],
)
def test_clustered_vehicles_are_mostly_in_their_zones(distribution, inside):
    assert (
        0.78 < np.mean([inside(*xy) for slot in random_places(distribution) for xy in slot.values()]) < 0.95
    )
