"""The frames of the report's map, thinned to a fixed size as they come."""

import math
from typing import Any

from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario

_MAX_POINTS = 120_000
_MAX_TASKS_A_FRAME = 100
_MAX_OPEN_TASKS = 100_000


def _rounded(values: tuple[float, ...], digits: int = 1) -> list[float]:
    return [round(value, digits) if math.isfinite(value) else 0.0 for value in values]


class MapFrames:
    """A frame for each mission heartbeat, or for every second, fourth... one when there are too many."""

    def __init__(self, scenario: Scenario) -> None:
        self.frames: list[dict[str, Any]] = []
        self.stride = 1
        self._heartbeats = 0
        self._points = 0
        self._aircraft: list[list[float] | None] = [None] * (scenario.lows.count + 1)
        self._places: dict[tuple[str, int], tuple[float, ...]] = {}
        self._tasks_by_slot: dict[int, list[list[float]]] = {}

    def add(self, message: Any) -> None:
        if isinstance(message, m.Task) and len(self._places) < _MAX_OPEN_TASKS:
            self._places[message.vehicle_id, message.id] = message.position[:2]
        elif isinstance(message, m.TaskResult):
            self._add_result(message)
        elif isinstance(message, m.FlightStatus) and message.located and message.uav < len(self._aircraft):
            self._aircraft[message.uav] = [*_rounded(message.position), message.state]
        elif isinstance(message, m.MissionStatus):
            self._add_frame(message)

    def _add_result(self, result: m.TaskResult) -> None:
        """A task is shown in the slot in which it was placed, on the route that it took."""
        place = self._places.pop((result.vehicle_id, result.id), None)
        tasks = self._tasks_by_slot.get(result.slot)
        if (
            result.status == m.Outcome.DONE
            and place
            and tasks is not None
            and len(tasks) < _MAX_TASKS_A_FRAME
        ):
            tasks.append([*_rounded(place), result.uav, *_rounded((result.alpha,), 2)])
            self._points += 1

    def _add_frame(self, status: m.MissionStatus) -> None:
        if self._points > _MAX_POINTS:
            self.frames = self.frames[::2]
            self.stride *= 2
            self._points = sum(len(frame["tasks"]) + len(self._aircraft) + 3 for frame in self.frames)
            self._tasks_by_slot = {frame["slot"]: frame["tasks"] for frame in self.frames}
        if self._heartbeats % self.stride == 0:
            frame = {"time": round(status.stamp, 2), "phase": status.phase, "slot": status.slot}
            self.frames.append(frame | {"aircraft": list(self._aircraft), "tasks": []})
            self._tasks_by_slot[status.slot] = self.frames[-1]["tasks"]
            self._points += len(self._aircraft) + 3
        self._heartbeats += 1
