"""How a node and its aircraft are now, gathered from what the node sends."""

import math
from typing import Any

from latus_ros.model.numbering import uav_name
from latus_ros.protocol import messages as m
from latus_ros.protocol.messages import FlightState, Level

_WARNING_STANDS_S = 10.0
"""An error stands until the node reports another event."""
_LOW_BATTERY = 0.25
_AIRCRAFT_LEVELS = {
    FlightState.CONNECTING: Level.WARN,
    FlightState.OVERRIDDEN: Level.WARN,
    FlightState.REFUSED: Level.ERROR,
    FlightState.SILENT: Level.ERROR,
}
Status = tuple[m.Event, dict[str, str]]


class Health:
    """Keeps the last message of each kind that a node sent, and sums them up for diagnostics."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._last: dict[type, Any] = {}
        self._counts = {m.Task: 0, m.TaskResult: 0}

    def hear(self, message: Any) -> None:
        kind = type(message)
        self._last[kind] = message
        if kind in self._counts:
            self._counts[kind] += 1

    @property
    def last_event(self) -> m.Event | None:
        return self._last.get(m.Event)

    @property
    def may_be_flying(self) -> bool:
        flight = self._last.get(m.FlightStatus)
        return flight is not None and (flight.armed or flight.state not in m.DOWN)

    def _state(self, now: float, mission: m.MissionStatus, waiting_for: str) -> tuple[int, str]:
        event = self.last_event
        agent = self._last.get(m.UavStatus)
        if waiting_for:
            return Level.WARN, f"waiting for {waiting_for}"
        if self._name == "mission" and mission.failure:
            return Level.ERROR, mission.failure
        if event and event.level == Level.ERROR:
            return event.level, event.text
        if event and event.level == Level.WARN and now - event.stamp < _WARNING_STANDS_S:
            return event.level, event.text
        if agent and self._name.endswith("agent") and not agent.in_service:
            return Level.WARN, "out of service"
        return Level.OK, m.Phase(mission.phase).words

    def of_node(self, now: float, mission: m.MissionStatus, waiting_for: str) -> Status:
        """The node's level and text, and its named values."""
        values = {"phase": m.Phase(mission.phase).words, "slot": str(mission.slot)}
        if plan := self._last.get(m.Plan):
            values |= {"policy": plan.policy, "plan_ms": f"{plan.plan_ms:.1f}"}
        if self._name.endswith("agent") and (agent := self._last.get(m.UavStatus)):
            values |= {
                "queue_j": f"{agent.queue_j:.2f}",
                "battery_ratio": f"{agent.battery_ratio:.3f}",
                "backlog_cycles": f"{agent.backlog_cycles:.3g}",
            }
        if self._counts[m.Task]:
            values["tasks_sent"] = str(self._counts[m.Task])
        if self._name == "mission":
            values |= {"results_sent": str(self._counts[m.TaskResult]), "hold": str(mission.hold)}
        return m.Event(now, self._name, *self._state(now, mission, waiting_for)), values

    def of_aircraft(self, now: float) -> Status | None:
        """The same for a link's aircraft. It is None for any other node."""
        flight = self._last.get(m.FlightStatus)
        if flight is None or not self._name.endswith("link"):
            return None
        state = FlightState(flight.state)
        level = _AIRCRAFT_LEVELS.get(state, Level.OK)
        text = state.name.lower()
        if flight.detail:
            text += f": {flight.detail}"
        values = {"state": state.name.lower(), "armed": str(flight.armed), "mode": flight.mode}
        if flight.located:
            values["height_m"] = f"{flight.position[2]:.1f}"
            values["speed_mps"] = f"{math.hypot(*flight.velocity):.1f}"
        if flight.battery_ratio >= 0:
            values["battery_ratio"] = f"{flight.battery_ratio:.2f}"
        if 0 <= flight.battery_ratio < _LOW_BATTERY:
            level = max(level, Level.WARN)
            text = f"{text}; the battery is low"
        return m.Event(now, uav_name(flight.uav), level, text), values
