"""Another thread can have a node's logic tick at once."""

import pickle
import sys
from pathlib import Path

import pytest
from live import needs_ros

from latus_ros.protocol.logic import Wake


@needs_ros
@pytest.mark.parametrize("clock", ["wall", "simulated"])
def test_no_wake_is_lost_by_a_node_that_would_otherwise_sleep(lab, clock):
    lab.start(sys.executable, Path(__file__).with_name("woken_node.py"), clock).says("woken 200 times", 60)


def test_wakes_before_the_next_tick_interrupt_the_wait_once():
    wake = pickle.loads(pickle.dumps(Wake()))
    wake()
    interruptions = []
    wake.connect(lambda: interruptions.append(1))
    for _ in range(3):
        wake()
    assert len(interruptions) == 1
