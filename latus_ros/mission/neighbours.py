"""Where the other aircraft are, as one link hears it. Where reports conflict, each place is kept clear."""

import math
from collections import defaultdict
from dataclasses import dataclass

from latus_ros.flight.guidance.airspace import Airspace, Obstacle, horizontal
from latus_ros.protocol import messages as m
from latus_ros.protocol.logic import is_current
from latus_ros.scenario.keys import Scenario
from latus_ros.service.roster import AIRBORNE, silence_timeout_s

_SAME_PLACE_M = 3.0
_MAX_MPS2 = 10.0
_REPLACED_AFTER_S = 5.0
_MAX_TRACKS = 4
_HOME_NEEDED_FOR_S = 3.0


@dataclass
class _Track:
    """One source's account of an aircraft."""

    status: m.FlightStatus
    heard_at: float
    began_at: float

    def miss_m(self, status: m.FlightStatus, now: float) -> float:
        """How far the status is from wherever this track's aircraft can have flown. Negative if it fits."""
        elapsed_s = max(abs(status.stamp - self.status.stamp), now - self.heard_at)
        speed_mps = max(math.hypot(*self.status.velocity), math.hypot(*status.velocity))
        reach_m = _SAME_PLACE_M + speed_mps * elapsed_s + _MAX_MPS2 * elapsed_s**2 / 2
        return math.dist(status.position, self.status.position) - reach_m


class Neighbours:
    """The latest flight status and link status of every other aircraft."""

    def __init__(self, scenario: Scenario, uav: int) -> None:
        self.others = [other for other in range(scenario.lows.count + 1) if other != uav]
        self._silence_s = silence_timeout_s(scenario)
        self.never_heard = set(self.others)
        """The aircraft whose links have said nothing since this one started. They may be anywhere."""
        self._tracks: dict[int, list[_Track]] = defaultdict(list)
        self._homes: dict[int, tuple[complex, float]] = {}
        """Of the aircraft that need theirs, with when they last said so."""

    def hear_flight(self, status: m.FlightStatus, now: float) -> None:
        if status.uav not in self.others or not is_current(status.stamp, now):
            return
        self.never_heard.discard(status.uav)
        if not status.located or not math.isfinite(sum(status.position + status.velocity)):
            return
        tracks = self._tracks[status.uav]
        fitting = [track for track in tracks if track.miss_m(status, now) <= 0]
        if not fitting:
            del tracks[_MAX_TRACKS - 1 :]  # The oldest tracks stay, since the first is the true one.
            tracks.append(_Track(status, heard_at=now, began_at=now))
            return
        track = min(fitting, key=lambda one: math.dist(one.status.position, status.position))
        if status.stamp >= min(track.status.stamp, track.heard_at):
            track.status = status
            track.heard_at = now
        self._drop_finished_tracks(tracks, now)

    @staticmethod
    def _drop_finished_tracks(tracks: list[_Track], now: float) -> None:
        """Drops a later source that has stopped, and a first that stopped as its estimate jumped."""
        first = tracks[0]
        tracks[1:] = [track for track in tracks[1:] if now - track.heard_at < _REPLACED_AFTER_S]
        if len(tracks) > 1 and first.heard_at <= tracks[1].began_at < now - _REPLACED_AFTER_S:
            del tracks[0]

    def hear_link(self, status: m.LinkStatus, now: float) -> None:
        if status.needs_home and status.uav in self.others and math.isfinite(sum(status.home)):
            self._homes[status.uav] = (horizontal(status.home), now)

    def in_conflict(self, now: float) -> list[int]:
        """The aircraft that two sources are now reporting in different places."""
        return [
            uav
            for uav, tracks in self._tracks.items()
            if any(track.began_at < tracks[0].heard_at and now - track.heard_at < 1.0 for track in tracks[1:])
        ]

    def any_airborne(self, now: float) -> bool:
        tracks = (track for tracks in self._tracks.values() for track in tracks)
        return any(
            track.status.state in AIRBORNE and now - track.heard_at <= self._silence_s for track in tracks
        )

    def obstacles(self, airspace: Airspace, now: float) -> list[Obstacle]:
        """One for each place at which an aircraft is reported."""
        tracks = (track for tracks in self._tracks.values() for track in tracks)
        return [airspace.obstacle(track.status, now - track.heard_at) for track in tracks]

    def needed_homes(self, now: float) -> list[Obstacle]:
        """The take-off points that a serving aircraft must not hover over."""
        return [
            Obstacle(uav, xy, up_m=0.0, heights_m=(-math.inf, math.inf))
            for uav, (xy, said_at) in self._homes.items()
            if now - said_at < _HOME_NEEDED_FOR_S
        ]
