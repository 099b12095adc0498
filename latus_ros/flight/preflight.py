"""Whether one aircraft is fit to take off. `latus doctor` shows the findings, and the start obeys them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import get_args

from latus_ros.flight.autopilot import Autopilot
from latus_ros.flight.findings import Finding
from latus_ros.flight.guidance.airspace import Airspace, Obstacle
from latus_ros.protocol.messages import Level
from latus_ros.scenario.fleet import Aircraft, world_origin
from latus_ros.scenario.flight_keys import Waivable
from latus_ros.scenario.keys import Scenario

STAND_CLEAR_S = 5.0
"""From the safety switch to the earliest start."""
_BATTERY_ABOVE_RESERVE = 0.1
_ALTITUDE_TOLERANCE_M = 15.0
_MAX_ROUND_TRIP_S = 1.0
_MIN_POSITION_HZ = 2.0
_WAIVABLE = get_args(Waivable)


class Preflight:
    """The checks that one aircraft must pass before it is armed."""

    def __init__(self, autopilot: Autopilot, aircraft: Aircraft, scenario: Scenario) -> None:
        self._autopilot = autopilot
        self._telemetry = autopilot.telemetry
        self._aircraft = aircraft
        self._scenario = scenario
        self._airspace = Airspace(scenario, aircraft.id)

    def stand_by(self) -> None:
        """Keeps a disarmed aircraft ready to be checked. Call it at every tick before the start."""
        if self._telemetry.armed:
            return
        self._telemetry.estimate.set_ground_here()
        # After a flight it may still be set to follow setpoints, and then its checks pass only with them.
        # Without a valid position the setpoint would be its last known one, which may be in the air.
        if self._telemetry.follows_setpoints and not self._autopilot.silence:
            self._autopilot.send_standstill()

    def findings(self, now: float, others: Sequence[Obstacle]) -> list[Finding]:
        """Runs every check, on an autopilot that is set up. `others` are the other aircraft."""
        if not self._autopilot.is_expected_firmware:
            return [Finding("autopilot", Level.ERROR, f"the autopilot is not {self._autopilot.name}")]
        if not self._scenario.flight.is_real:
            return [*self._place(others), *self._simulator()]
        found = (*self._place(others), *self._heights(), *self._readiness(now), *self._radio())
        return [*map(self._unless_waived, found), *self.configuration_findings()]

    def configuration_findings(self) -> list[Finding]:
        """The findings on a real aircraft's release and parameters, which hold in the air too."""
        if not self._scenario.flight.is_real:
            return []
        found = self._autopilot.check_configuration(self._aircraft)
        return [self._unless_waived(finding) for finding in found]

    def _unless_waived(self, finding: Finding) -> Finding:
        if finding.level != Level.ERROR or finding.check not in _WAIVABLE:
            return finding
        if finding.check in self._scenario.flight.waive:
            return Finding(finding.check, Level.WARN, f"waived: {finding.text}")
        return replace(finding, text=f"{finding.text} [{finding.check}]")

    def _simulator(self) -> Iterator[Finding]:
        """The checks of a simulated aircraft, whose parameters only warn."""
        for finding in self._autopilot.check_configuration(self._aircraft):
            if finding.check in ("firmware", "link_loss", "speed"):
                yield replace(finding, level=Level.WARN)
        yield from self._autopilot.check_simulator(self._aircraft, self._scenario.flight)

    def _place(self, others: Sequence[Obstacle]) -> Iterator[Finding]:
        if problem := self._airspace.why_no_room_to_start(self._telemetry.position, others):
            yield Finding("place", Level.ERROR, problem)

    def _heights(self) -> Iterator[Finding]:
        ground_alt_m = self._telemetry.estimate.ground_alt_m
        written_alt_m = world_origin(self._scenario).alt_m
        if ground_alt_m is not None and abs(ground_alt_m - written_alt_m) > _ALTITUDE_TOLERANCE_M:
            text = (
                f"it stands {ground_alt_m:.0f} m above mean sea level, not at area.origin.alt_m, "
                f"{written_alt_m:g}. Heights count from where it stands; if the field is level, "
                f"write alt_m: {ground_alt_m:.0f}"
            )
            yield Finding("heights", Level.WARN, text)

    def _readiness(self, now: float) -> Iterator[Finding]:
        telemetry = self._telemetry
        if telemetry.armed:
            yield Finding("armed", Level.ERROR, "it is already armed; disarm it")
        if telemetry.motors_cut:
            yield Finding("kill_switch", Level.ERROR, "its kill switch is on")
        if not telemetry.can_arm:
            name = self._autopilot.name
            text = f"{name} would not arm it: press its safety switch, or ask a ground station why"
            yield Finding("armable", Level.ERROR, text)
        elif now - telemetry.armable_since < STAND_CLEAR_S:
            text = f"it has only just become ready to arm: stand clear, and wait {STAND_CLEAR_S:g} s"
            yield Finding("armable", Level.ERROR, text)
        if not telemetry.position_is_valid:
            yield Finding("position", Level.ERROR, "its estimator does not say that the position is valid")
        min_ratio = self._scenario.energy.reserve_ratio + _BATTERY_ABOVE_RESERVE
        if telemetry.battery_ratio < 0:
            yield Finding("battery", Level.ERROR, "it reports no battery charge; set up its power module")
        elif telemetry.battery_ratio < min_ratio - 1e-9:
            text = f"its battery is at {telemetry.battery_ratio:.0%}; charge it to at least {min_ratio:.0%}"
            yield Finding("battery", Level.ERROR, text)

    def _radio(self) -> Iterator[Finding]:
        round_trip_s = self._autopilot.round_trip_s
        position_hz = self._autopilot.position_hz
        if round_trip_s > _MAX_ROUND_TRIP_S:
            text = f"a round trip takes {round_trip_s:.1f} s; set flight.radio_baud to the radio's speed"
            yield Finding("radio", Level.ERROR, text)
        if position_hz is not None and position_hz < _MIN_POSITION_HZ:
            text = f"only {position_hz:.1f} positions come a second; raise that port's MAV_n_RATE"
            yield Finding("radio", Level.ERROR, text)
