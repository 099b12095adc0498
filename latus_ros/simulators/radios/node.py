"""The radios node: holds the emulated links, and tells them each slot where the aircraft are."""

from typing import Any

from latus_ros.model.drawn_hops import Position
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic
from latus_ros.protocol.topics import Subscription
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.radios.namespace import RadioNamespace


class Radios(Logic):
    """Runs only with `service.links: emulated`."""

    def __init__(self, scenario: Scenario, send: topics.Send) -> None:
        super().__init__("radios", scenario, send)
        self._positions: dict[int, Position] = {}
        self._namespace = RadioNamespace(scenario)

    def subscriptions(self) -> list[Subscription[Any]]:
        aircraft = range(self.scenario.lows.count + 1)
        flights = [Subscription(topics.FLIGHT.of(uav), self._hear_flight) for uav in aircraft]
        return [*super().subscriptions(), *flights]

    def _hear_flight(self, status: m.FlightStatus, now: float) -> None:
        if status.located:
            self._positions[status.uav] = status.position

    def tick(self, now: float) -> float:
        """The mission's heartbeat brings this forward, to the start of each slot."""
        self._namespace.move_aircraft(self._positions)
        return now + 1.5 * self.slot_s

    def close(self) -> None:
        self._namespace.close()
