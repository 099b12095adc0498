"""Ways to take one guard out of the product, to show that the campaign would miss it."""

import math
from dataclasses import dataclass, replace

from latus_ros.flight import control
from latus_ros.flight.crash_detection import CrashDetector
from latus_ros.flight.endurance import Battery
from latus_ros.flight.estimate import Estimate
from latus_ros.flight.guidance.airspace import Airspace
from latus_ros.flight.guidance.steering import Steering
from latus_ros.flight.guidance.zones import Zones
from latus_ros.flight.mavlink.connection import Connection
from latus_ros.flight.px4.autopilot import Px4Autopilot
from latus_ros.flight.px4.failsafes import FailsafeCounter
from latus_ros.flight.regain_control import RegainControl
from latus_ros.mission.battery_rules import BatteryRules
from latus_ros.mission.link import Link
from latus_ros.mission.neighbours import Neighbours, _Track
from latus_ros.mission.sources import OneSender
from latus_ros.protocol.messages import FlightState
from latus_ros.service.lost_task_responder import LostTaskResponder


@dataclass(frozen=True)
class Guard:
    """A safeguard in the product: the attribute `name` of `owner`, and what stands there `without` it."""

    rule: str
    """The rule that breaks without it."""
    tried_by: str
    """The set-up error or fault that tries it, or "zone", if it takes one."""
    owner: object
    name: str
    without: object
    autopilot: str | None = None
    """The only `flight.autopilot` with which it is tried, if there is one."""


_horizontal_bounds = Airspace.horizontal_bounds
_take_back = RegainControl.step


def _fence_alone(airspace, xy, up_m, goal_m, others):
    return _horizontal_bounds(airspace, xy, up_m, goal_m, [])


def _others_alone(airspace, *arguments):
    return [(1 + 0j, math.inf), *_horizontal_bounds(airspace, *arguments)[4:]]


def _ground_as_written(estimate):
    estimate.ground_alt_m = estimate._world.alt_m
    estimate._is_continuous = False


def _take_back_by_command(attempt, now):
    attempt._autopilot.request_following()
    return _take_back(attempt, now)


def _command_at_any_time(autopilot, command, *values, unused=0.0):
    if autopilot._is_due((command, values), 0.5):
        autopilot._send_command(command, *values, unused=unused)
    return True


_obstacle = Airspace.obstacle


def _blind_to_wrecks(airspace, status, age_s):
    obstacle = _obstacle(airspace, status, age_s)
    is_wreck = status.state == FlightState.OVERRIDDEN and status.position[2] < 1
    return replace(obstacle, xy=1e6 + 0j) if is_wreck else obstacle


_hear_agent = BatteryRules.hear_agent


def _land_for_a_low_battery_at_any_time(rules, status, now):
    _hear_agent(rules, status, now)
    if not status.in_service:
        rules._control.land("the battery is at its reserve")


def _start_again_unasked(rules, now, may_start):
    if rules._control.state == FlightState.LANDED:
        rules._control.start_again(now)


def _believe_the_newest_stamp(neighbours, status, now):
    tracks = neighbours._tracks[status.uav]
    if status.located and (not tracks or status.stamp >= tracks[0].status.stamp):
        tracks[:] = [_Track(status, now, now)]


_make_airspace = Airspace.__init__


def _without_zones(airspace, scenario, uav):
    _make_airspace(airspace, scenario.updated({"flight.geofence.zones": []}), uav)


GUARDS = {
    "separation": Guard("separation", "", Airspace, "horizontal_bounds", _fence_alone),
    "wreck": Guard("separation", "tumble", Airspace, "obstacle", _blind_to_wrecks),
    "fence": Guard("fence", "", Airspace, "horizontal_bounds", _others_alone),
    "ground": Guard("ceiling", "wrong_datum", Estimate, "set_ground_here", _ground_as_written),
    "preflight": Guard("arming", "unsafe_parameter", control, "refusal", lambda findings: None),
    "failsafe": Guard("overruled", "failsafe", RegainControl, "step", _take_back_by_command),
    "pilot": Guard("overruled", "pilot_takes_over", control, "why_not_take_back", lambda *_: None),
    "hand-over": Guard(
        "overruled", "pilot_takes_over_near_the_ground", Px4Autopilot, "_command", _command_at_any_time
    ),
    "crash": Guard("crash", "tumble", CrashDetector, "crash", lambda *_, **__: None),
    "short-failsafe": Guard(
        "count", "links_pause", FailsafeCounter, "take_text", lambda *_: None, autopilot="builtin"
    ),
    "addressee": Guard(
        "start", "another_ground_station", Connection, "_is_for_someone_else", lambda *_: False
    ),
    "changed-battery": Guard(
        "start", "flat_battery_is_changed", BatteryRules, "hear_agent", _land_for_a_low_battery_at_any_time
    ),
    "home": Guard("home", "", control.FlightControl, "_fly_home", lambda *_: False),
    "leaving-in-time": Guard("reserve", "battery_drains", Battery, "must_leave", lambda *_: False),
    "named-start": Guard("arming", "battery_is_swapped", BatteryRules, "step", _start_again_unasked),
    "absence": Guard("absence", "battery_is_swapped", Link, "_is_high_away_as_announced", lambda *_: False),
    "one-mission": Guard("home", "second_mission", OneSender, "accepts", lambda *_, **__: True),
    "both-places": Guard(
        "separation", "false_position", Neighbours, "hear_flight", _believe_the_newest_stamp
    ),
    "zone": Guard("zone", "zone", Airspace, "__init__", _without_zones),
    "way": Guard("way", "zone", Zones, "way", lambda _, xy, goal: (goal, abs(goal - xy))),
    "flare": Guard("touchdown", "barometer_drift", Steering, "_near_the_ground", lambda _, limits: limits),
    "lost-tasks": Guard("results", "mission_dies", LostTaskResponder, "tick", lambda _, now: now + 1),
}
