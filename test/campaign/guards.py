"""Ways to take one guard out of the product, to show that the campaign would miss it."""

import math
from dataclasses import dataclass

from latus_ros.flight import control
from latus_ros.flight.crash_detection import CrashDetector
from latus_ros.flight.estimate import Estimate
from latus_ros.flight.guidance.airspace import Airspace
from latus_ros.flight.guidance.steering import Steering
from latus_ros.flight.px4.autopilot import Autopilot
from latus_ros.flight.regain_control import RegainControl
from latus_ros.service.lost_task_responder import LostTaskResponder


@dataclass(frozen=True)
class Guard:
    rule: str
    """That which breaks without it."""
    tried_by: str
    """The slip or fault that tries it, if it takes one."""
    owner: object
    name: str
    without: object


_level_bounds, _take_back = Airspace.level_bounds, RegainControl.step


def _fence_alone(airspace, xy, up_m, goal_m, others):
    return _level_bounds(airspace, xy, up_m, goal_m, [])


def _others_alone(airspace, *arguments):
    return [(1 + 0j, math.inf), *_level_bounds(airspace, *arguments)[4:]]


def _ground_as_written(estimate):
    estimate.ground_alt_m = estimate._world.alt_m
    estimate._is_continuous = False


def _take_back_by_command(attempt, now):
    attempt._autopilot.request_offboard()
    return _take_back(attempt, now)


def _order_at_any_time(autopilot, command, *values, unused=0.0):
    if autopilot._is_due((command, values), 0.5):
        autopilot._send(command, *values, unused=unused)
    return True


GUARDS = {
    "separation": Guard("separation", "", Airspace, "level_bounds", _fence_alone),
    "fence": Guard("fence", "", Airspace, "level_bounds", _others_alone),
    "ground": Guard("ceiling", "wrong_datum", Estimate, "stand", _ground_as_written),
    "preflight": Guard("arming", "unsafe_parameter", control, "refusal", lambda findings: ""),
    "failsafe": Guard("overruled", "failsafe", RegainControl, "step", _take_back_by_command),
    "pilot": Guard("overruled", "pilot_takes_over", control, "why_not_take_back", lambda *_: ""),
    "hand-over": Guard(
        "overruled", "pilot_takes_over_near_the_ground", Autopilot, "_order", _order_at_any_time
    ),
    "crash": Guard("crash", "tumble", CrashDetector, "crash", lambda *_: ""),
    "flare": Guard("touchdown", "barometer_drift", Steering, "_near_the_ground", lambda _, limits: limits),
    "understudy": Guard("results", "mission_dies", LostTaskResponder, "tick", lambda _, now: now + 1),
}
