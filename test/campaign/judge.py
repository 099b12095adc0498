"""The rules that every flight must keep, checked against the simulator's truth and not the links' beliefs."""

import itertools
import math
from collections import Counter
from functools import partial

from latus_ros.flight.px4.definitions import Mode
from latus_ros.protocol import messages as m

_NOTICED_WITHIN_S = 4.5
"""A failsafe that PX4 ends by itself sooner, on hearing setpoints, may have been in no heartbeat."""
_SOFT_MPS, _CRASH_MPS = 1.2, 7.0


class Judge:
    def __init__(self, flight):
        self._flight = flight
        self._uavs = range(len(flight.fleet))
        self._broken = {}
        self._pilot_since = {}
        self._failsafe_since = {}
        self._named_at = {}
        self._called_at = -math.inf
        self._was_armed = set()
        self._has_fallen = set()
        self._taken_from_us = set()
        self.crossed = 0
        """Orders that were already on their way when a pilot or a failsafe took over."""
        self._choose = [flight.commander(uav).choose for uav in self._uavs]
        for uav in self._uavs:
            flight.commander(uav).choose = partial(self._link_chooses, uav)

    def _break(self, rule, words):
        self._broken.setdefault(rule, f"{rule}: {words}, at {self._flight.now:.1f} s")

    def pilot_chooses(self, uav, mode):
        self._choose[uav](mode)
        self._pilot_since[uav] = self._flight.now
        self._failsafe_since.pop(uav, None)
        self._taken_from_us.add(uav)

    def operator_calls(self, service):
        self._called_at = self._flight.now
        if "/" in service:
            self._named_at[int(service[3])] = self._flight.now

    def _link_chooses(self, uav, mode):
        flight, commander = self._flight, self._flight.commander(uav)
        holder, since = None, flight.now
        if commander.in_failsafe:
            holder, since = "a failsafe", self._failsafe_since.get(uav, flight.now)
        elif self._pilot_since.get(uav, -math.inf) > self._named_at.get(uav, -math.inf):
            holder, since = "its pilot", self._pilot_since[uav]
        if holder and commander.armed:
            if flight.now - since > flight.lines[uav].longest_round_trip_s:
                self._break("overruled", f"uav{uav} was told {mode.name} while {holder} had it")
            else:
                self.crossed += 1
        self._pilot_since.pop(uav, None)
        self._failsafe_since.pop(uav, None)
        return self._choose[uav](mode)

    def is_still_ours(self, uav):
        """Flown by our setpoints, or landing at our word."""
        commander, link = self._flight.commander(uav), self._flight.nodes.get(f"uav{uav}/link")
        is_left_alone = commander.in_failsafe or uav in self._pilot_since or uav in self._has_fallen
        return (commander.armed and not is_left_alone) or bool(link and link.control.is_in_command)

    def watch(self):
        flight = self._flight
        places = [flight.true_position(uav) for uav in self._uavs]
        for uav, place in enumerate(places):
            self._watch_arming(uav)
            self._watch_failsafe(uav)
            commander = flight.commander(uav)
            if place[2] > 0 and (
                commander.motors_are_cut or commander.airframe.has_tumbled or not commander.armed
            ):
                self._has_fallen.add(uav)
            # A Return flies blind, and a jump that nobody saw is an error that nobody knows of.
            if (
                commander.mode == Mode.RETURN
                or uav in self._has_fallen
                or uav in flight.reset & flight.unheard
            ):
                flight.beyond_help.add(uav)
            if uav not in flight.beyond_help:
                self._watch_fence(uav, place)
        for one, other in itertools.combinations(set(self._uavs) - flight.beyond_help, 2):
            if (gap_m := math.dist(places[one], places[other])) < flight.scenario.system.separation_m:
                self._break("separation", f"uav{one} and uav{other} were {gap_m:.1f} m apart")

    def _watch_arming(self, uav):
        flight = self._flight
        if flight.commander(uav).armed and uav not in self._was_armed:
            self._was_armed.add(uav)
            if uav in flight.unfit or flight.now < flight.hand_on_until.get(uav, 0):
                self._break("arming", f"uav{uav} armed while unfit, or with a hand on it")

    def _watch_failsafe(self, uav):
        flight, commander = self._flight, self._flight.commander(uav)
        if commander.in_failsafe:
            self._failsafe_since.setdefault(uav, flight.now)
            self._taken_from_us.add(uav)
        elif (since := self._failsafe_since.pop(uav, None)) and commander.armed:
            has_lasted = flight.now - since > _NOTICED_WITHIN_S + flight.lines[uav].longest_round_trip_s
            if has_lasted and commander.mode == Mode.OFFBOARD and self._called_at < since:
                self._break("overruled", f"setpoints ended uav{uav}'s failsafe unasked")

    def _watch_fence(self, uav, place):
        scenario = self._flight.scenario
        fence, side_m = scenario.flight.geofence, scenario.area.x_m[1]
        if (beyond_m := max(-min(place[:2]), max(place[:2]) - side_m) - fence.margin_m) > 0:
            self._break("fence", f"uav{uav} was {beyond_m:.1f} m outside")
        if place[2] > fence.ceiling_m:
            self._break("ceiling", f"uav{uav} was at {place[2]:.1f} m")

    def _reported(self, uav):
        """The kinds of incident that the aircraft's links have reported."""
        statuses = (status for status in self._flight.log[m.ControlStatus] if status.uav == uav)
        return {incident.kind for status in statuses for incident in status.incidents}

    def _judge_end(self, uav):
        flight, commander = self._flight, self._flight.commander(uav)
        touchdown_mps = commander.airframe.touchdown_mps
        is_handed_over = uav in self._taken_from_us and not self.is_still_ours(uav)
        if commander.armed and not is_handed_over and uav not in self._has_fallen:
            self._break("landing", f"uav{uav} is neither down nor handed over")
        is_reported = m.IncidentKind.CRASH in self._reported(uav)
        if touchdown_mps > _CRASH_MPS and not is_reported and uav not in flight.unheard:
            self._break("crash", f"uav{uav} hit the ground at {touchdown_mps:.0f} m/s unreported")
        if is_reported and uav not in self._has_fallen | flight.beyond_help:
            self._break("crash", f"uav{uav} was said to have crashed, and had not")
        if touchdown_mps > _SOFT_MPS and uav not in self._taken_from_us | flight.beyond_help:
            self._break("touchdown", f"uav{uav} touched down at {touchdown_mps:.1f} m/s")

    def verdict(self):
        for uav in self._uavs:
            self._judge_end(uav)
        log = self._flight.log
        tasks = Counter({(task.vehicle_id, task.id) for task in log[m.Task]})
        results = Counter((result.vehicle_id, result.id) for result in log[m.TaskResult])
        if results != tasks:
            self._break(
                "results", f"{(tasks - results).total()} missing, {(results - tasks).total()} too many"
            )
        return list(self._broken.values())
