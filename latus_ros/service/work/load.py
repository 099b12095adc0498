"""How busy each aircraft's workers were during service, from their statuses."""

from collections import defaultdict

from latus_ros.protocol.messages import WorkStatus


class WorkerLoad:
    """Adds up the statuses of a run. A load is the share of all workers' time that they spent on tasks."""

    def __init__(self) -> None:
        self._busy_s: dict[int, float] = defaultdict(float)
        self._available_s: dict[int, float] = defaultdict(float)

    def add(self, status: WorkStatus) -> None:
        if status.slot:
            self._busy_s[status.uav] += status.busy_s
            self._available_s[status.uav] += status.period_s * status.workers

    def by_aircraft(self, aircraft: int) -> list[float | None] | None:
        """The H-UAV's load first. None for an aircraft that did not report, and for a run without workers."""
        if not self._available_s:
            return None
        available = [self._available_s.get(uav) for uav in range(aircraft)]
        return [self._busy_s[uav] / seconds if seconds else None for uav, seconds in enumerate(available)]
