"""Whether one aircraft is fit to take off. `latus doctor` shows the findings, and the start obeys them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import get_args

from latus_ros.flight.guidance.airspace import Airspace, Obstacle
from latus_ros.flight.px4.autopilot import Autopilot
from latus_ros.flight.px4.definitions import OLDEST_RELEASE, Mode
from latus_ros.flight.px4.parameter_check import Finding, judge_parameters
from latus_ros.protocol.messages import Level
from latus_ros.scenario.fleet import Aircraft, world_origin
from latus_ros.scenario.flight_keys import Waivable
from latus_ros.scenario.keys import Scenario

STAND_CLEAR_S = 5.0
"""From the safety switch to the earliest start."""
_BATTERY_ABOVE_RESERVE = 0.1
_DATUM_SLACK_M = 15.0
_SLOWEST_ROUND_TRIP_S = 1.0
_FEWEST_POSITIONS_HZ = 2.0
_MISPLACED_M = 50.0
_UNKNOWN_RELEASE = (0, 0, 0)
_WAIVABLE = get_args(Waivable)


def refusal(findings: Sequence[Finding]) -> str:
    return "; ".join(finding.text for finding in findings if finding.level == Level.ERROR)


class Preflight:
    def __init__(self, autopilot: Autopilot, aircraft: Aircraft, scenario: Scenario) -> None:
        self._autopilot = autopilot
        self._state = autopilot.telemetry
        self._aircraft = aircraft
        self._scenario = scenario
        self._airspace = Airspace(scenario, aircraft.id)

    def stand_by(self) -> None:
        """To be called at every tick before the start."""
        if self._state.armed:
            return
        self._state.estimate.stand()
        # PX4 goes back to OFFBOARD after a flight, and there its checks pass only while setpoints come.
        if self._state.mode == Mode.OFFBOARD:
            self._autopilot.send_standstill()

    def findings(self, now: float, others: Sequence[Obstacle]) -> list[Finding]:
        """For an autopilot that is set up."""
        if not self._state.is_px4:
            return [Finding("autopilot", Level.ERROR, "the autopilot is not PX4")]
        if not self._scenario.flight.is_real:
            return [*self._place(others), *self._of_a_simulator()]
        found = (*self._place(others), *self._heights(), *self._readiness(now), *self._radio())
        return [*map(self._unless_waived, found), *self.lasting_findings()]

    def lasting_findings(self) -> list[Finding]:
        """Those that hold for a real aircraft wherever it is."""
        if not self._scenario.flight.is_real:
            return []
        found = (*self._firmware(), *judge_parameters(self._aircraft, self._state.parameters))
        return [self._unless_waived(finding) for finding in found]

    def _unless_waived(self, finding: Finding) -> Finding:
        if finding.level != Level.ERROR or finding.check not in _WAIVABLE:
            return finding
        if finding.check in self._scenario.flight.waive:
            return Finding(finding.check, Level.WARN, f"waived: {finding.text}")
        return replace(finding, text=f"{finding.text} [{finding.check}]")

    def _of_a_simulator(self) -> Iterator[Finding]:
        """Nothing is at stake, so its parameters only warn."""
        for finding in judge_parameters(self._aircraft, self._state.parameters):
            if finding.check in ("link_loss", "speed"):
                yield replace(finding, level=Level.WARN)
        flight = self._scenario.flight
        off_m = math.dist(self._state.position[:2], self._aircraft.xy)
        if flight.autopilot == "px4" and flight.px4.simulator == "sih" and off_m > _MISPLACED_M:
            text = f"SIH began {off_m:.0f} m from where it was told to: it needs a PX4 of July 2024 or later"
            yield Finding("simulator", Level.ERROR, text)

    def _place(self, others: Sequence[Obstacle]) -> Iterator[Finding]:
        if problem := self._airspace.no_room_to_start(self._state.position, others):
            yield Finding("place", Level.ERROR, problem)

    def _heights(self) -> Iterator[Finding]:
        ground_alt_m = self._state.estimate.ground_alt_m
        written_alt_m = world_origin(self._scenario).alt_m
        if ground_alt_m is not None and abs(ground_alt_m - written_alt_m) > _DATUM_SLACK_M:
            text = (
                f"it stands {ground_alt_m:.0f} m above mean sea level, not at area.origin.alt_m, "
                f"{written_alt_m:g}. Heights count from where it stands; if the field is level, "
                f"write alt_m: {ground_alt_m:.0f}"
            )
            yield Finding("heights", Level.WARN, text)

    def _readiness(self, now: float) -> Iterator[Finding]:
        state = self._state
        if state.armed:
            yield Finding("armed", Level.ERROR, "it is already armed; disarm it")
        if state.motors_cut:
            yield Finding("kill_switch", Level.ERROR, "its kill switch is on")
        if not state.can_arm:
            text = "PX4 would not arm it: press its safety switch, or ask a ground station why"
            yield Finding("armable", Level.ERROR, text)
        elif now - state.armable_since < STAND_CLEAR_S:
            text = f"it has only just become ready to arm: stand clear, and wait {STAND_CLEAR_S:g} s"
            yield Finding("armable", Level.ERROR, text)
        if not state.position_is_valid:
            yield Finding("position", Level.ERROR, "its estimator does not say that the position is valid")
        least_ratio = self._scenario.energy.reserve_ratio + _BATTERY_ABOVE_RESERVE
        if state.battery_ratio < 0:
            yield Finding("battery", Level.ERROR, "it reports no battery charge; set up its power module")
        elif state.battery_ratio < least_ratio - 1e-9:
            text = f"its battery is at {state.battery_ratio:.0%}; charge it to at least {least_ratio:.0%}"
            yield Finding("battery", Level.ERROR, text)

    def _radio(self) -> Iterator[Finding]:
        round_trip_s, position_hz = self._autopilot.round_trip_s, self._autopilot.streams.position_hz
        if round_trip_s > _SLOWEST_ROUND_TRIP_S:
            text = f"a round trip takes {round_trip_s:.1f} s; set flight.radio_baud to the radio's speed"
            yield Finding("radio", Level.ERROR, text)
        if position_hz is not None and position_hz < _FEWEST_POSITIONS_HZ:
            text = f"only {position_hz:.1f} positions come a second; raise that port's MAV_n_RATE"
            yield Finding("radio", Level.ERROR, text)

    def _firmware(self) -> Iterator[Finding]:
        release, oldest = self._state.release, "{}.{}".format(*OLDEST_RELEASE)
        if release is None or release == _UNKNOWN_RELEASE:
            yield Finding(
                "firmware", Level.WARN, f"it does not give its version; it needs PX4 {oldest} or later"
            )
        elif release < OLDEST_RELEASE:
            text = "it runs PX4 {}.{}.{}".format(*release) + f"; update it to {oldest} or later"
            yield Finding("firmware", Level.ERROR, text)
