"""The latest status from each aircraft's link and agent, and which aircraft can serve."""

import math
from typing import Any

from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import is_current
from latus_ros.protocol.topics import Subscription
from latus_ros.scenario.keys import Scenario

_Status = m.FlightStatus | m.UavStatus
_SETTLE_S = 0.5
"""A new agent's other topics may take this long to connect."""
AIRBORNE = (m.FlightState.ARMING, m.FlightState.CLIMBING, *m.ON_STATION, m.FlightState.LANDING)


def silence_timeout_s(scenario: Scenario) -> float:
    """How long a node that publishes every slot may be silent before it counts as lost."""
    return max(1.2, 3 * scenario.system.slot_s)


class Roster:
    """Keeps each aircraft's newest valid statuses, and when they were heard."""

    def __init__(self, scenario: Scenario) -> None:
        self.everyone = range(scenario.lows.count + 1)
        self.flights: dict[int, m.FlightStatus] = {}
        self.agents: dict[int, m.UavStatus] = {}
        self.flight_at = dict.fromkeys(self.everyone, -math.inf)
        self._agent_at = dict.fromkeys(self.everyone, -math.inf)
        self._agent_since = dict.fromkeys(self.everyone, math.inf)
        self._silence_timeout_s = silence_timeout_s(scenario)

    def flight_subscriptions(self, but: int | None = None) -> list[Subscription[Any]]:
        return [Subscription(topics.FLIGHT.of(uav), self.hear_flight) for uav in self.everyone if uav != but]

    def subscriptions(self) -> list[Subscription[Any]]:
        agents = (Subscription(topics.STATUS.of(uav), self.hear_agent) for uav in self.everyone)
        return [*self.flight_subscriptions(), *agents]

    def _is_newer(
        self, status: _Status, last: _Status | None, heard_at: dict[int, float], now: float
    ) -> bool:
        """A stamp from the future counts as the time at which it was heard, so that it blocks nothing."""
        return (
            status.uav in self.everyone
            and is_current(status.stamp, now)
            and (not last or status.stamp >= min(last.stamp, heard_at[status.uav]))
        )

    def hear_flight(self, status: m.FlightStatus, now: float) -> None:
        last = self.flights.get(status.uav)
        # A restarted link knows no position yet, while its aircraft is still where it was.
        has_lost_position = last and last.located and not status.located
        if (
            self._is_newer(status, last, self.flight_at, now)
            and not has_lost_position
            and math.isfinite(sum(status.position + status.velocity))
        ):
            self.flights[status.uav] = status
            self.flight_at[status.uav] = now

    def hear_agent(self, status: m.UavStatus, now: float) -> None:
        last = self.agents.get(status.uav)
        if self._is_newer(status, last, self._agent_at, now) and 0 <= status.queue_j < math.inf:
            if not last or last.incarnation != status.incarnation:
                self._agent_since[status.uav] = now
            self.agents[status.uav] = status
            self._agent_at[status.uav] = now

    def state(self, uav: int, now: float) -> int:
        """The aircraft's FlightState, which is SILENT if its link is not heard."""
        heard = now - self.flight_at[uav] <= self._silence_timeout_s
        return self.flights[uav].state if heard else m.FlightState.SILENT

    def in_states(self, states: tuple[m.FlightState, ...], now: float) -> list[int]:
        return [uav for uav in self.everyone if self.state(uav, now) in states]

    def has_agent(self, uav: int, now: float) -> bool:
        """Whether its agent is heard, and has had the time to connect."""
        return (
            now - self._agent_at[uav] <= self._silence_timeout_s and now - self._agent_since[uav] >= _SETTLE_S
        )

    def can_serve(self, uav: int, now: float) -> bool:
        return (
            self.state(uav, now) in m.ON_STATION and self.has_agent(uav, now) and self.agents[uav].in_service
        )

    def may_be_flying(self, uav: int) -> bool:
        """True unless the aircraft was down and disarmed when it was last heard, however long ago."""
        flight = self.flights.get(uav)
        return flight is None or flight.armed or flight.state not in m.DOWN

    def airborne(self, now: float) -> list[int]:
        """The aircraft that a link is flying."""
        return self.in_states(AIRBORNE, now)
