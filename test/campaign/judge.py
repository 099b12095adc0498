"""The rules that every flight must keep, checked against the simulator's true state."""

import itertools
import math
from collections import Counter, defaultdict
from functools import partial

import shapely

from campaign.excuses import Excuses
from latus_ros.flight.incidents import IncidentLog
from latus_ros.flight.px4.definitions import Mode
from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import clearance_m
from latus_ros.simulators.builtin.commander import ACCEPTED

_NOTICED_WITHIN_S = 4.5
"""A failsafe that PX4 ends by itself sooner, on hearing setpoints, may have been in no heartbeat."""
_SEPARATE_FAILSAFES_S = 2.0
"""Two failsafes with less time between them may have had no heartbeat between them, and count as one."""
_ANSWERS_START_WITHIN_S = 2.0
_ARMS_WITHIN_S = 12.0
_HOME_M = 2.0
_SOFT_MPS = 1.2
_CRASH_MPS = 7.0


class Judge:
    """Watches one flight at every step, and gives the rules that it broke."""

    def __init__(self, flight):
        self._flight = flight
        self._uavs = range(len(flight.fleet))
        self.excuses = Excuses(flight)
        self._broken = {}
        self._pilot_since = {}
        self._failsafe_since = {}
        self._failsafes = defaultdict(list)
        """The first and the last time of each."""
        self._in_failsafe = set()
        self._named_at = {}
        self._called_at = -math.inf
        self._ready_after_start_s = Counter()
        self._started_at = {}
        self._told_to_land_here = set()
        self._took_off_from = {}
        self._armed = set()
        self._events_read = 0
        self._was_refused = set()
        self._has_fallen = set()
        self._taken_from_us = set()
        self._touchdown_mps = dict.fromkeys(self._uavs, 0.0)
        self.crossed = 0
        """Orders that were already on their way when a pilot or a failsafe took over."""
        self._choose = [flight.commander(uav).choose for uav in self._uavs]
        self._arm = [flight.commander(uav).arm for uav in self._uavs]
        for uav in self._uavs:
            flight.commander(uav).choose = partial(self._link_chooses, uav)
            flight.commander(uav).arm = partial(self._link_arms, uav)

    def _break(self, rule, words):
        self._broken.setdefault(rule, f"{rule}: {words}, at {self._flight.now:.1f} s")

    def pilot_chooses(self, uav, mode):
        self._choose[uav](mode)
        self._pilot_since[uav] = self._flight.now
        self._failsafe_since.pop(uav, None)
        self._taken_from_us.add(uav)

    def operator_calls(self, service):
        self._called_at = self._flight.now
        aircraft, _, call = service.rpartition("/")
        uavs = [int(aircraft.removeprefix("uav"))] if aircraft else self._uavs
        if aircraft and call in ("resume", "land", "return"):
            self._named_at[uavs[0]] = self._flight.now
        if aircraft and call == "start":
            self._started_at[uavs[0]] = self._flight.now
        if call in ("land", "land_all"):
            self._told_to_land_here.update(uavs)

    def high_goes_away(self):
        """The H-UAV's computer is about to be switched off. Its absence counts if the planner ran so far."""
        flight = self._flight
        has_run = flight.now - flight.log[m.Plan][-1].stamp < 1 and self._has_high_announced()
        flight.high_away_since = flight.now if has_run else math.inf

    def _has_high_announced(self):
        return next(one for one in reversed(self._flight.log[m.LinkStatus]) if one.uav == 0).absence_s > 0

    def _link_chooses(self, uav, mode):
        flight = self._flight
        commander = flight.commander(uav)
        holder = None
        if commander.in_failsafe:
            holder = "a failsafe"
            since = self._failsafe_since.get(uav, flight.now)
        elif self._pilot_since.get(uav, -math.inf) > self._named_at.get(uav, -math.inf):
            holder = "its pilot"
            since = self._pilot_since[uav]
        if holder and commander.armed:
            if flight.now - since > flight.lines[uav].longest_round_trip_s:
                self._break("overruled", f"uav{uav} was told {mode.name} while {holder} had it")
            else:
                self.crossed += 1
        self._pilot_since.pop(uav, None)
        self._failsafe_since.pop(uav, None)
        return self._answer(uav, self._choose[uav](mode))

    def _link_arms(self, uav):
        return self._answer(uav, self._arm[uav]())

    def _answer(self, uav, result):
        if result != ACCEPTED:
            self._was_refused.add(uav)
        return result

    def is_still_ours(self, uav):
        """Whether it is flown by our setpoints, or is landing because the link told it to."""
        commander = self._flight.commander(uav)
        link = self._flight.nodes.get(f"uav{uav}/link")
        is_left_alone = commander.in_failsafe or uav in self._pilot_since or uav in self._has_fallen
        return (commander.armed and not is_left_alone) or bool(link and link.control.is_in_command)

    def watch(self):
        flight = self._flight
        places = [flight.true_position(uav) for uav in self._uavs]
        for uav, place in enumerate(places):
            commander = flight.commander(uav)
            has_no_thrust = commander.motors_are_cut or commander.airframe.has_tumbled or not commander.armed
            if place[2] > 0 and has_no_thrust:
                self._has_fallen.add(uav)
        self.excuses.update(self._has_fallen)
        self._watch_absence()
        for uav, place in enumerate(places):
            self._watch_start(uav)
            self._watch_arming(uav)
            self._watch_failsafe(uav)
            self._watch_fence(uav, place)
            self._watch_touchdown(uav)
        for one, other in itertools.combinations(self._uavs, 2):
            gap_m = math.dist(places[one], places[other])
            if not self.excuses.covers((one, other), flight.scenario.system.separation_m - gap_m):
                self._break("separation", f"uav{one} and uav{other} were {gap_m:.1f} m apart")

    def _watch_start(self, uav):
        """A link that says READY, and hears the start, must arm its aircraft or say why not."""
        flight = self._flight
        link = flight.nodes.get(f"uav{uav}/link")
        if not link or link.control.state != m.FlightState.READY or link.stopped_at < math.inf:
            return
        has_just_heard = flight.now - link.mission_at < flight.scenario.system.slot_s
        if has_just_heard and link.mission.phase == m.Phase.TAKING_OFF and not link.mission.hold:
            self._ready_after_start_s[uav] += flight.step_s
        if self._ready_after_start_s[uav] > _ANSWERS_START_WITHIN_S:
            self._break("start", f"uav{uav} said that it was ready, and did not arm")

    def _watch_arming(self, uav):
        flight = self._flight
        is_armed = flight.commander(uav).armed
        if is_armed and uav not in self._armed:
            self._armed.add(uav)
            if flight.unfit[uav] or flight.now < flight.hand_on_until.get(uav, 0):
                self._break("arming", f"uav{uav} armed while unfit, or with a hand on it")
            is_named = flight.now - self._started_at.get(uav, -math.inf) < _ARMS_WITHIN_S
            if uav in self._took_off_from and flight.scenario.flight.is_real and not is_named:
                self._break("arming", f"uav{uav} armed again unasked")
            self._took_off_from[uav] = flight.true_position(uav)[:2]
        elif not is_armed and uav in self._armed:
            self._armed.remove(uav)
            self._judge_landing(uav)

    def _judge_landing(self, uav):
        """One that only its link has flown lands at home, with its reserve, or the link says why not."""
        flight = self._flight
        excepted = self._taken_from_us | self._has_fallen | self.excuses.ever_upset | flight.reset
        if not flight.scenario.flight.lands_at_home or uav in excepted | flight.unheard:
            return
        charge = flight.commander(uav).battery_ratio
        is_told = flight.said(f"uav{uav}/link: landing: it cannot reach home")
        is_blocked = flight.said(f"uav{uav}/link: landing: it cannot reach home, since its way is blocked")
        knows_charge = flight.scenario.flight.is_real or (uav != 0 and f"uav{uav}/agent" in flight.nodes)
        if (
            uav in flight.draining
            and knows_charge
            and not is_blocked
            and charge < flight.scenario.energy.reserve_ratio
        ):
            self._break("reserve", f"uav{uav} landed with {charge:.0%}")
        home = self._took_off_from[uav]
        others = [flight.true_position(other)[:2] for other in self._uavs if other != uav]
        is_crowded = any(math.dist(home, xy) < clearance_m(flight.scenario) + _HOME_M for xy in others)
        allowed_m = clearance_m(flight.scenario) if is_crowded else _HOME_M
        off_m = math.dist(flight.true_position(uav)[:2], home)
        has_reason = (
            is_told or uav in self._told_to_land_here or flight.said(f"uav{uav}/link: landing: out of")
        )
        here = flight.true_position(uav)[:2]
        is_alone = all(math.dist(here, xy) > 3 * clearance_m(flight.scenario) for xy in others)
        if is_blocked and is_alone and not is_crowded:
            self._break("way", f"uav{uav} found no way home, with no other aircraft near")
        if off_m > allowed_m and not has_reason:
            self._break("home", f"uav{uav} landed {off_m:.1f} m from home")

    def _watch_absence(self):
        flight = self._flight
        for event in flight.log[m.Event][self._events_read :]:
            has_heard = event.source.endswith("link") and int(event.source[3]) not in flight.lost_messages
            if flight.high_away_since < flight.now and has_heard and "no word from the planner" in event.text:
                self._break("absence", f"{event.source} gave up on an H-UAV that had announced its absence")
        self._events_read = len(flight.log[m.Event])

    def _watch_failsafe(self, uav):
        flight = self._flight
        commander = flight.commander(uav)
        if commander.in_failsafe:
            if uav not in self._in_failsafe:
                self._in_failsafe.add(uav)
                self._failsafes[uav].append([flight.now, flight.now])
            self._failsafes[uav][-1][1] = flight.now
            self._failsafe_since.setdefault(uav, flight.now)
            self._taken_from_us.add(uav)
            return
        self._in_failsafe.discard(uav)
        if (since := self._failsafe_since.pop(uav, None)) and commander.armed:
            has_lasted = flight.now - since > _NOTICED_WITHIN_S + flight.lines[uav].longest_round_trip_s
            if has_lasted and commander.mode == Mode.OFFBOARD and self._called_at < since:
                self._break("overruled", f"setpoints ended uav{uav}'s failsafe unasked")

    def _watch_fence(self, uav, place):
        scenario = self._flight.scenario
        fence = scenario.flight.geofence
        beyond_m = max(-min(place[:2]), max(place[:2]) - scenario.area.x_m[1]) - fence.margin_m
        above_m = place[2] - fence.ceiling_m
        zone = self._flight.drawn.zone
        is_in_zone = zone and shapely.contains_xy(zone, *place[:2])
        in_zone_m = zone.exterior.distance(shapely.Point(place[:2])) if is_in_zone else -math.inf
        if self.excuses.covers((uav,), max(beyond_m, above_m, in_zone_m)):
            return
        if in_zone_m > 0:
            self._break("zone", f"uav{uav} was {in_zone_m:.1f} m inside the zone")
        elif beyond_m > above_m:
            self._break("fence", f"uav{uav} was {beyond_m:.1f} m outside")
        else:
            self._break("ceiling", f"uav{uav} was at {place[2]:.1f} m")

    def _watch_touchdown(self, uav):
        touchdown_mps = self._flight.commander(uav).airframe.touchdown_mps
        is_new = touchdown_mps > self._touchdown_mps[uav]
        self._touchdown_mps[uav] = touchdown_mps
        is_ours = uav not in self._taken_from_us | self._has_fallen and not self.excuses.holds_for(uav)
        if is_new and is_ours and touchdown_mps > _SOFT_MPS:
            self._break("touchdown", f"uav{uav} touched down at {touchdown_mps:.1f} m/s")

    def _judge_end(self, uav):
        flight = self._flight
        is_handed_over = uav in self._taken_from_us and not self.is_still_ours(uav)
        if flight.commander(uav).armed and not is_handed_over and uav not in self._has_fallen:
            self._break("landing", f"uav{uav} is neither down nor handed over")
        if uav not in self._was_refused and flight.said(f"uav{uav}/link: refused: PX4 refused:"):
            self._break("start", f"uav{uav}'s link gave up for a refusal that was not its own")

    def _judge_crash_report(self, uav, is_reported):
        flight = self._flight
        touchdown_mps = flight.commander(uav).airframe.touchdown_mps
        if touchdown_mps > _CRASH_MPS and not is_reported and uav not in flight.unheard:
            self._break("crash", f"uav{uav} hit the ground at {touchdown_mps:.0f} m/s unreported")
        if is_reported and uav not in self._has_fallen | (flight.reset & flight.unheard):
            self._break("crash", f"uav{uav} was said to have crashed, and had not")

    def _judge_failsafe_count(self, uav, counted):
        """No more are counted than there were. On a line that loses nothing, none is missed."""
        flight = self._flight
        failsafes = self._failsafes[uav]
        gap_s = _SEPARATE_FAILSAFES_S + flight.lines[uav].longest_round_trip_s
        merged = sum(later[0] - earlier[1] < gap_s for earlier, later in itertools.pairwise(failsafes))
        may_be_missed = flight.lines[uav].loss or uav in flight.lost_messages | self._has_fallen
        fewest = 0 if may_be_missed else len(failsafes) - merged
        if not fewest <= counted <= len(failsafes):
            self._break("count", f"uav{uav} had {len(failsafes)} failsafes, and {counted} were counted")

    def verdict(self):
        """Returns the first breach of each rule, in words."""
        log = self._flight.log
        incidents = IncidentLog()
        for status in log[m.ControlStatus]:
            incidents.add(status)
        counts = Counter((uav, incident.kind) for uav, incident in incidents.entries)
        for uav in self._uavs:
            self._judge_end(uav)
            self._judge_crash_report(uav, uav in incidents.crashed)
            self._judge_failsafe_count(uav, counts[uav, m.IncidentKind.FAILSAFE])
        tasks = Counter({(task.vehicle_id, task.id) for task in log[m.Task]})
        results = Counter((result.vehicle_id, result.id) for result in log[m.TaskResult])
        if results != tasks:
            self._break(
                "results", f"{(tasks - results).total()} missing, {(results - tasks).total()} too many"
            )
        return list(self._broken.values())
