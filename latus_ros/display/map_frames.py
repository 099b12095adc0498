"""The frames of the report's map, thinned to a fixed size as they come."""

import math
from typing import Any

from latus_ros.analysis.outcomes import outcome_of
from latus_ros.display.aircraft_states import AircraftStates
from latus_ros.protocol import messages as m

_MAX_POINTS = 120_000
_MAX_TASKS_A_FRAME = 100
_MAX_OPEN_TASKS = 100_000
_MAX_NAME = 40
_POINTS_A_FRAME = 3
"""What a frame weighs without its aircraft and tasks."""


def _rounded(values: tuple[float, ...], digits: int = 1) -> list[float]:
    return [round(value, digits) if math.isfinite(value) else 0.0 for value in values]


class MapFrames:
    """A frame for each mission heartbeat, or for every second, fourth... one when there are too many.

    In a frame, an aircraft is [x, y, z, state, has a problem, position is in doubt], and a task is
    [x, y, aircraft, alpha, outcome, vehicle, delay in ms]. Each text is given as its index in `texts`.
    """

    def __init__(self, states: AircraftStates) -> None:
        self.frames: list[dict[str, Any]] = []
        self.stride = 1
        self.texts: dict[str, int] = {}
        self._states = states
        self._heartbeats = 0
        self._points = 0
        self._positions: dict[int, list[float]] = {}
        self._task_places: dict[tuple[str, int], tuple[tuple[float, ...], int]] = {}
        """For each open task: where its vehicle was, and the slot in which it was heard."""
        self._slot = 0
        self._tasks_by_slot: dict[int, list[list[float | None]]] = {}

    def add(self, message: Any) -> None:
        match message:
            case m.Task() if len(self._task_places) < _MAX_OPEN_TASKS:
                self._task_places[message.vehicle_id, message.id] = (message.position[:2], self._slot)
            case m.TaskResult() if (message.vehicle_id, message.id) in self._task_places:
                self._add_result(message)
            case m.FlightStatus(located=True):
                self._positions[message.uav] = _rounded(message.position)
            case m.MissionStatus():
                self._add_frame(message)

    def _text(self, text: str) -> int:
        return self.texts.setdefault(text, len(self.texts))

    def _add_result(self, result: m.TaskResult) -> None:
        """A task is shown in the slot in which it was placed, or else heard, on the route that it took."""
        place, heard_in = self._task_places.pop((result.vehicle_id, result.id))
        tasks = self._tasks_by_slot.get(result.slot or heard_in)
        if tasks is None or len(tasks) >= _MAX_TASKS_A_FRAME:
            return
        is_done = result.status == m.Outcome.DONE
        alpha, delay_ms = _rounded((result.alpha, 1e3 * result.delay_s), 2)
        tasks.append(
            [
                *_rounded(place),
                result.uav if is_done else None,
                alpha,
                self._text(outcome_of(result)),
                self._text(result.vehicle_id[:_MAX_NAME]),
                round(delay_ms) if is_done else None,
            ]
        )
        self._points += 1

    def _aircraft(self, uav: int) -> list[float] | None:
        if uav not in self._positions:
            return None
        condition = self._states.condition(uav)
        flags = (condition.problem is not None, condition.is_airborne is None)
        return [*self._positions[uav], self._text(condition.words), *map(int, flags)]

    def _add_frame(self, status: m.MissionStatus) -> None:
        self._slot = status.slot
        aircraft = range(len(self._states.aircraft))
        if self._points > _MAX_POINTS:
            self.frames = self.frames[::2]
            self.stride *= 2
            self._points = sum(len(frame["tasks"]) + len(aircraft) + _POINTS_A_FRAME for frame in self.frames)
            self._tasks_by_slot = {frame["slot"]: frame["tasks"] for frame in self.frames if frame["slot"]}
        # The last frame shows how the flight ended, however many are left out.
        is_first_finished = status.phase == m.Phase.FINISHED and not any(
            frame["phase"] == m.Phase.FINISHED for frame in self.frames[-1:]
        )
        if self._heartbeats % self.stride == 0 or is_first_finished:
            frame: dict[str, Any] = {
                "time": _rounded((status.stamp,), 2)[0],
                "phase": status.phase,
                "slot": status.slot,
                "aircraft": [self._aircraft(uav) for uav in aircraft],
                "tasks": [],
            }
            self.frames.append(frame)
            if status.slot:
                self._tasks_by_slot[status.slot] = frame["tasks"]
            self._points += len(aircraft) + _POINTS_A_FRAME
        self._heartbeats += 1
