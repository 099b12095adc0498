"""When a loss of separation or a breach of the fence is not the links' fault, and how often that is."""

import itertools
import math
from collections import Counter

from latus_ros.flight.px4.definitions import Mode

REACTION_S = 4.0
"""How long a link has to steer, after an upset, before its aircraft is judged again."""
_MISPLACED_M = 1.5
_AT_REST_MPS = 0.5
_AT_REST_FOR_S = 1.0
_SLACK_M = 0.5
"""How much worse a breach that began with an excuse may still become."""


class _Excuse:
    """The excuse of one aircraft for the fence, or of one pair for their separation.

    It holds during an upset, and until a link has steered for `REACTION_S` after it. A breach that is then
    under way may last, but may not get worse.
    """

    def __init__(self):
        self._steered_s = math.inf
        self._allowed_m = 0.0

    @property
    def holds(self):
        return self._steered_s < REACTION_S

    def update(self, is_upset, is_steered, step_s):
        if is_upset:
            self._steered_s = 0.0
        elif is_steered:
            self._steered_s += step_s

    def covers(self, breach_m):
        """`breach_m` is how far beyond the limit it is, and is negative within it."""
        if breach_m <= 0:
            self._allowed_m = 0.0
        elif self.holds:
            self._allowed_m = breach_m + _SLACK_M
        return breach_m <= self._allowed_m


class Excuses:
    """An aircraft is *upset* while something moves it that no link can resist or see.

    That is a fall, a Return, a gale, or a wrong position after one of those or a jump of the estimate
    coincided with a lost link. A wreck at rest is not upset, so the others must keep clear of it.
    """

    def __init__(self, flight):
        self._flight = flight
        self._uavs = range(len(flight.fleet))
        self._pairs = list(itertools.combinations(self._uavs, 2))
        self._excuses = {key: _Excuse() for key in (*self._pairs, *((uav,) for uav in self._uavs))}
        self._blown_until = {}
        self.upset = set()
        self.ever_upset = set()
        self.steps = Counter()
        """Of pairs with an aircraft in the air: "all", and those "excused"."""
        self.used = set()
        """The aircraft and pairs that broke a limit while excused."""

    def update(self, fallen):
        """Call it at every step. `fallen` are the aircraft whose motors have failed in the air."""
        flight = self._flight
        self.upset = {uav for uav in self._uavs if self._is_upset(uav, fallen)}
        self.ever_upset |= self.upset
        steered = {uav for uav in self._uavs if self._is_steered(uav, fallen)}
        for key, excuse in self._excuses.items():
            excuse.update(not self.upset.isdisjoint(key), not steered.isdisjoint(key), flight.step_s)
        for pair in self._pairs:
            if any(not flight.commander(uav).airframe.on_ground for uav in pair):
                self.steps["all"] += 1
                if self._excuses[pair].holds:
                    self.steps["excused"] += 1

    def covers(self, uavs, breach_m):
        """Whether that aircraft or pair is within its limit, or is excused for being `breach_m` beyond it."""
        is_covered = self._excuses[uavs].covers(breach_m)
        if is_covered and breach_m > 0:
            self.used.add(uavs)
        return is_covered

    def holds_for(self, uav):
        return self._excuses[uav,].holds

    def _is_steered(self, uav, fallen):
        commander = self._flight.commander(uav)
        return commander.armed and commander.mode == Mode.OFFBOARD and uav not in fallen

    def _is_upset(self, uav, fallen):
        commander = self._flight.commander(uav)
        is_blown = self._is_blown(uav, fallen)
        is_moved = is_blown or uav in fallen or commander.mode == Mode.RETURN
        return (is_moved and not commander.airframe.on_ground) or self._is_misplaced(uav)

    def _is_blown(self, uav, fallen):
        """In a gale, or after one while its autopilot flies it back to the point that it was holding."""
        flight = self._flight
        is_recovering = (
            flight.now < self._blown_until.get(uav, -math.inf)
            and not self._is_steered(uav, fallen)
            and flight.speed_mps(uav) > _AT_REST_MPS
        )
        if any(flight.commander(uav).airframe.wind_mps) or is_recovering:
            self._blown_until[uav] = flight.now + _AT_REST_FOR_S
        return flight.now < self._blown_until.get(uav, -math.inf)

    def _is_misplaced(self, uav):
        flight = self._flight
        if uav not in flight.unheard or uav not in self.ever_upset | flight.reset:
            return False
        return math.dist(flight.reported_positions[uav], flight.true_position(uav)) > _MISPLACED_M
