"""Estimates the H-UAV's queue from the mean of its backlog, most of which is still being uploaded.

Recordings of `joint-v1` replay by this arithmetic, so it must not change.
"""

from dataclasses import dataclass

from latus_ros.model.placement import Request, Swarm
from latus_ros.model.slot import DIRECT

_DELAYED_PER_QUEUED = 1.5
"""Tasks that a share on the H-UAV holds up, now and later, for each that is queued there."""
_UPLOADING_SHARE = 0.7
"""The part of the H-UAV's backlog that is still uploading, as a share of the mean upload time."""
_PRESENT_WEIGHT = 0.3
"""Weight of the present backlog against its recent mean. More would split a burst by order of arrival."""
_MEMORY_TASKS = 100


@dataclass
class HighQueue:
    """Running means over recent tasks, from which the H-UAV's queue is estimated."""

    tasks: int = 0
    cycles: float = 0.0
    upload_cycle_s: float = 0.0
    """Cycles times the time to reach the H-UAV."""
    backlog_cycles: float = 0.0
    upload_s: float = 0.0
    """To the nearest receiver. It is kept only where spectrum is shared."""

    def learn_upload(self, task: Request) -> float:
        """Adds this task's shortest upload to the mean, and returns the mean."""
        shortest_s = min(task.uplink_s.min(initial=task.direct_s), 10.0)
        self.upload_s += (shortest_s - self.upload_s) / min(self.tasks + 1, _MEMORY_TASKS)
        return self.upload_s

    def tasks_delayed(self, task: Request, to_high_s: float, swarm: Swarm) -> float:
        """Learns from this task, and estimates how many others a share on the H-UAV would delay."""
        self.tasks += 1
        weight = 1 / min(self.tasks, _MEMORY_TASKS)
        # One huge task, which will only time out, must not dominate the mean.
        cycles = min(task.cycles, swarm.high.cpu_hz)
        self.cycles += weight * (cycles - self.cycles)
        self.upload_cycle_s += weight * (cycles * min(to_high_s, 10.0) - self.upload_cycle_s)
        backlog = swarm.backlog
        backlog_cycles = min(backlog.cycles.item(DIRECT), 4 * self.cycles * backlog.tasks.item(DIRECT))
        self.backlog_cycles += weight * (backlog_cycles - self.backlog_cycles)

        expected = self.backlog_cycles + _PRESENT_WEIGHT * (backlog_cycles - self.backlog_cycles)
        queued = expected - _UPLOADING_SHARE * swarm.high.cpu_hz * self.upload_cycle_s / self.cycles
        return _DELAYED_PER_QUEUED * queued / self.cycles if queued > 0 else 0.0
