"""One time for a swarm whose computers' clocks differ, and may be set at any moment.

A node's logic keeps its own time, which is monotonic. Messages carry the swarm's time, which is the mission
node's. The node learns the offset between the two from the mission's heartbeats, and converts each message
as it comes and goes. So no logic sees its time jump, or a stamp by another computer's clock.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from latus_ros.protocol import messages as m
from latus_ros.protocol.logic import MAX_SKEW_S
from latus_ros.scenario.keys import Scenario

SAME_CLOCK_S = 0.25
"""Times that differ by less may be those of one clock, and of a slow message."""
_LATEST_S = 0.025
"""The quickest heartbeat of a second may take this long to arrive, and the offset is still right."""
_EARLIEST_S = 0.002
_WINDOW_S = 1.0
_LATE_WINDOWS_FOR_DRIFT = 25
"""In flight, late heartbeats mean a crowded radio. So the offset yields 1 ms a second: enough for drift."""
_STEP_S = 2**-10
"""Offsets are whole multiples of this, which a stamp can gain and lose again without rounding."""
_UNDER_WAY_FOR_S = 60.0
"""After so long without a heartbeat of the flight, the next may be that of a new mission."""
_WARN_FROM_S = 0.5
_WARN_AFTER_S = 3 * _WINDOW_S
"""Where the mission's clock was set at the same moment, the offset has followed it by then."""
_WARN_EVERY_S = 15.0
_WARN_IN_FLIGHT_EVERY_S = 600.0
_LAST_STAMP_S = 2**31 - 1.0
_MOST_REMEMBERED = 100_000


def runs_on_simulated_time(scenario: Scenario) -> bool:
    """Whether the world node keeps the swarm's time, and publishes it on the clock topic."""
    return scenario.flight.speed != 1 or scenario.flight.autopilot == "px4"


def _in_steps(offset_s: float) -> float:
    return 0.0 if -_LATEST_S <= offset_s <= _EARLIEST_S else round(offset_s / _STEP_S) * _STEP_S


def _moved(time_s: float, by_s: float) -> float:
    """A time of zero means none, and stays. Any other stays within what a ROS header can hold."""
    return min(max(time_s + by_s, _STEP_S), _LAST_STAMP_S) if time_s and by_s else time_s


def shifted(message: Any, by_s: float) -> Any:
    """A copy of the message, with its stamp and the times of its tasks, shares or results moved."""
    copy = replace(message, stamp=_moved(message.stamp, by_s))
    if isinstance(copy, m.ShareBatch | m.WorkBatch):
        copy.shares = [replace(share, ready_s=_moved(share.ready_s, by_s)) for share in copy.shares]
    elif isinstance(copy, m.Demand | m.TaskBatch):
        copy.tasks = [shifted(task, by_s) for task in copy.tasks]
    elif isinstance(copy, m.ResultBatch):
        copy.results = [shifted(result, by_s) for result in copy.results]
    return copy


class SwarmTime:
    """The offset between one node's time and the swarm's. Arguments named `now` are in the node's time.

    `is_live` says whether the heartbeats come from a running node. Those of a bag that someone plays must
    stay out of date, so that no logic obeys them.
    """

    def __init__(self, is_live: Callable[[], bool]) -> None:
        self._is_live = is_live
        self.offset_s = 0.0
        """The swarm's time, less the node's."""
        self.wall_error_s = 0.0
        """This computer's wall clock, less the swarm's time. It is zero while the two agree."""
        self._followed_from = math.inf
        """When it first took the time from a heartbeat."""
        self._late_windows = 0
        self._leads_s: list[float] = []
        """How far ahead of its arrival each heartbeat of this window was stamped."""
        self._window_began_at = -math.inf
        self._under_way_at = -math.inf
        self._warn_at = -math.inf
        self._converted: dict[int, float] = {}
        """The stamps given to recent tasks and events, which may be sent again and must stay the same."""

    def _is_under_way(self, now: float) -> bool:
        return now - self._under_way_at < _UNDER_WAY_FOR_S

    def hear_heartbeat(self, status: m.MissionStatus, waited_s: float, now: float) -> None:
        """Takes a heartbeat, still in the swarm's time, that arrived `waited_s` ago."""
        if status.phase == m.Phase.WAITING and self._is_under_way(now):
            # The mission node has been restarted, and is about to take the time from the links.
            return
        lead_s = status.stamp - (now - waited_s + self.offset_s)
        tolerance_s = MAX_SKEW_S if self._is_under_way(now) else SAME_CLOCK_S
        if status.phase != m.Phase.WAITING and abs(lead_s) < tolerance_s:
            self._under_way_at = now
        if self._followed_from == math.inf:
            if abs(lead_s) < SAME_CLOCK_S or self._correct(lead_s, now):
                self._followed_from = now
            return
        if now - self._followed_from < _WINDOW_S and 0 < lead_s < _WINDOW_S:
            # The first one was slow to arrive.
            self._correct(lead_s, now)
            return
        if not self._leads_s:
            self._window_began_at = now
        self._leads_s.append(lead_s)
        if now - self._window_began_at >= _WINDOW_S:
            # Of two sources, the one that was followed so far; and of its heartbeats, the quickest.
            nearest_s = min(self._leads_s, key=abs)
            self._correct(max(one for one in self._leads_s if abs(one - nearest_s) < SAME_CLOCK_S), now)
            self._leads_s.clear()

    def _correct(self, lead_s: float, now: float) -> bool:
        """Moves the offset towards a heartbeat's. Returns False if that heartbeat is not believed."""
        if abs(lead_s) > MAX_SKEW_S and not self._is_live():
            return False
        is_late_in_flight = lead_s < -_LATEST_S and self._is_under_way(now)
        self._late_windows = self._late_windows + 1 if is_late_in_flight else 0
        if self._late_windows >= _LATE_WINDOWS_FOR_DRIFT:
            self._late_windows = 0
            self.offset_s = _in_steps(self.offset_s - _LATEST_S - _STEP_S)
        elif not is_late_in_flight and not -_LATEST_S <= lead_s <= _EARLIEST_S:
            self.offset_s = _in_steps(self.offset_s + lead_s)
        return True

    def hear_wall_clock(self, wall_s: float, now: float, sets_the_time: bool) -> None:
        """Notes what the wall clock shows.

        `sets_the_time` is for a mission node before the start: the swarm's time then follows its wall
        clock, unless it has taken the time from a flight that is under way.
        """
        error_s = wall_s - (now + self.offset_s)
        if abs(error_s) < SAME_CLOCK_S:
            self.wall_error_s = 0.0
        elif sets_the_time and self._followed_from == math.inf:
            self.offset_s = _in_steps(wall_s - now)
            self.wall_error_s = 0.0
        elif abs(error_s - self.wall_error_s) > _EARLIEST_S:
            self.wall_error_s = error_s

    def due_warning(self, now: float) -> str:
        """Words for the operator if this computer's clock is off and it is time to say so, or else "".

        Before the start they are repeated often, since the ground station may be the last to come up.
        """
        if abs(self.wall_error_s) < _WARN_FROM_S:
            self._warn_at = now + _WARN_AFTER_S
        if now < self._warn_at:
            return ""
        self._warn_at = now + (_WARN_IN_FLIGHT_EVERY_S if self._is_under_way(now) else _WARN_EVERY_S)
        side = "ahead of" if self.wall_error_s > 0 else "behind"
        return (
            f"this computer's clock is {abs(self.wall_error_s):,.1f} s {side} the swarm's time. Flight and "
            "tasks are not affected, but logs and other ROS nodes are: set every clock by NTP or GPS"
        )

    def outgoing(self, message: Any) -> Any:
        """The message in the swarm's time."""
        return shifted(message, self.offset_s) if self.offset_s else message

    def on_wall_clock(self, message: Any) -> Any:
        """The message by this computer's wall clock, for ROS's standard topics."""
        by_s = self.offset_s + self.wall_error_s
        return shifted(message, by_s) if by_s else message

    def incoming(self, message: Any, now: float) -> Any:
        """The message in the node's time."""
        if type(message) is m.Event:
            key = hash((message.stamp, message.source, message.text))
            return replace(message, stamp=self._as_before(key, _moved(message.stamp, -self.offset_s)))
        if not self.offset_s and not self.wall_error_s:
            return message
        if type(message) is m.Task:
            return self._incoming_task(message, now)
        if type(message) is m.TaskBatch:
            tasks = [self._incoming_task(task, now) for task in message.tasks]
            return replace(message, stamp=_moved(message.stamp, -self.offset_s), tasks=tasks)
        return shifted(message, -self.offset_s)

    def _incoming_task(self, task: m.Task, now: float) -> m.Task:
        """An outside vehicle stamps by the wall clock, so the stamp is read by whichever makes it fresher."""
        by_swarm = _moved(task.stamp, -self.offset_s)
        by_wall = _moved(by_swarm, -self.wall_error_s)
        stamp = by_wall if abs(by_wall - now) < abs(by_swarm - now) else by_swarm
        return replace(task, stamp=self._as_before(task.fingerprint, stamp))

    def _as_before(self, key: int, stamp: float) -> float:
        if len(self._converted) >= _MOST_REMEMBERED:
            self._converted = dict(list(self._converted.items())[_MOST_REMEMBERED // 2 :])
        return self._converted.setdefault(key, stamp)
