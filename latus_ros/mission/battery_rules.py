"""When one aircraft leaves for its battery, where it lands, and when a simulated one starts again."""

import math

from latus_ros.flight.control import FlightControl
from latus_ros.flight.endurance import Battery, Trip
from latus_ros.flight.guidance.airspace import horizontal
from latus_ros.flight.telemetry import Telemetry
from latus_ros.mission.sources import OneSender
from latus_ros.model.numbering import HIGH
from latus_ros.protocol import messages as m
from latus_ros.protocol.logic import is_current
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.keys import Scenario
from latus_ros.service.roster import silence_timeout_s

AT_RESERVE = "the battery is at its reserve"
_ABSENCE_IN_SWAPS = 3
_SHORTEST_ABSENCE_S = 300.0


def longest_absence_s(scenario: Scenario) -> float:
    """How long the swarm waits for an aircraft that has landed to change its battery."""
    return max(_ABSENCE_IN_SWAPS * (scenario.energy.swap_s or 0.0), _SHORTEST_ABSENCE_S)


class BatteryRules:
    """Goes by the worse of the agent's account and, on a real aircraft, the autopilot's reading."""

    def __init__(
        self, scenario: Scenario, aircraft: Aircraft, control: FlightControl, telemetry: Telemetry
    ) -> None:
        self._flight = scenario.flight
        self._swap_s = scenario.energy.swap_s
        self._control = control
        self._telemetry = telemetry
        self._is_modelled = scenario.energy.battery_source == "model"
        has_modelled_limit = self._is_modelled and (
            aircraft.id != HIGH or scenario.high.battery_j is not None
        )
        self._by_agent = Battery(scenario, aircraft, has_modelled_limit)
        self._by_autopilot = Battery(scenario, aircraft, is_modelled=False)
        self._agent = OneSender(silence_timeout_s(scenario))
        self._agent_is_in_service = True
        self.longest_absence_s = longest_absence_s(scenario)
        self._expects_swap = False
        self._landed_at = math.inf

    def hear_agent(self, status: m.UavStatus, now: float) -> None:
        if not is_current(status.stamp, now) or not self._agent.accepts(status.incarnation, now):
            return
        # The model's battery is changed as the aircraft arms, which the agent may not have heard yet.
        if self._control.state != m.FlightState.ARMING or not self._is_modelled:
            self._agent_is_in_service = status.in_service
            self._by_agent.take(status.battery_ratio, now, self._telemetry.armed)

    def hears_two_agents(self, now: float) -> bool:
        return self._agent.has_conflict(now)

    @property
    def start_refusal(self) -> str | None:
        """Only a measured charge refuses a start, since the model takes each battery for a full one."""
        return None if self._agent_is_in_service or self._is_modelled else AT_RESERVE

    def leave_for_swap(self, reason: str, at_home: bool, by_operator: bool = False) -> None:
        """Lands the aircraft, which is then expected back. It is a warning, since the crew must know."""
        if not self._control.has_landing_order:
            self._expects_swap = True
        self._control.land(reason, m.Level.WARN, at_home=at_home, by_operator=by_operator)

    def cancel_swap(self) -> None:
        self._expects_swap = False

    def step(self, now: float, may_start: bool) -> None:
        """`may_start` says whether the mission allows a take-off now."""
        telemetry = self._telemetry
        state = self._control.state
        if self._flight.is_real:
            ratio = telemetry.battery_ratio if telemetry.battery_ratio >= 0 else None
            self._by_autopilot.take(ratio, now, telemetry.armed)
        if state == m.FlightState.ARMING:
            self._begin_flight(now)
        elif state == m.FlightState.LANDED:
            self._landed_at = min(self._landed_at, now)
            has_swapped = self._expects_swap and self._swap_s and now - self._landed_at >= self._swap_s
            if has_swapped and may_start and not self._flight.is_real:
                self._control.start_again(now)
        elif telemetry.armed and self._control.has_started:
            self._land_if_low()

    def _begin_flight(self, now: float) -> None:
        self._expects_swap = False
        self._landed_at = math.inf
        if self._is_modelled:
            self._agent_is_in_service = True
            self._by_agent.take(None, now, is_flying=False)

    def _land_if_low(self) -> None:
        control = self._control
        batteries = (self._by_agent, self._by_autopilot)
        at_home = self._flight.lands_at_home
        if not control.has_landing_order:
            if not self._agent_is_in_service or self._by_autopilot.is_at_reserve:
                self.leave_for_swap(AT_RESERVE, at_home)
            elif at_home or self._swap_s:
                trip = self._trip(at_home)
                if any(battery.must_leave(trip) for battery in batteries):
                    self.leave_for_swap("it needs the rest of its battery to land with its reserve", at_home)
        if control.is_flying_home:
            trip = self._trip(at_home=True)
            control.must_not_hold = any(battery.must_leave(trip) for battery in batteries)
            if not all(battery.can_make(trip) for battery in batteries):
                control.land_short_of_home("its battery would not last")

    def _trip(self, at_home: bool) -> Trip:
        position = self._telemetry.position
        home = self._telemetry.estimate.home
        distance_m = 0.0
        if at_home and home:
            _, distance_m = self._control.airspace.way(horizontal(position), horizontal(home))
        if distance_m == math.inf:
            distance_m = 0.0  # The zones leave no way home, so it will land where it is.
        return Trip.of(distance_m, position[2], self._control.limits)

    def fill(self, status: m.LinkStatus) -> None:
        """Sets what a link's status says about its battery and its home."""
        if home := self._telemetry.estimate.home:
            status.home = home
            is_down_there = (
                self._expects_swap and abs(horizontal(home) - horizontal(self._telemetry.position)) < 5
            )
            status.needs_home = self._control.is_bound_for_home or is_down_there
        if self._expects_swap:
            status.absence_s = self.longest_absence_s
        if status.on_station:
            trip = self._trip(self._flight.lands_at_home)
            first = min((self._by_agent, self._by_autopilot), key=lambda battery: battery.service_s(trip))
            if math.isfinite(first.service_s(trip)) and math.isfinite(trip.flying_s):
                status.service_left_s = first.service_s(trip)
                status.full_service_s = first.service_s(trip, when_full=True)
                status.travel_s = trip.flying_s + trip.landing_s + trip.climbing_s
