"""One flight of the campaign. Its seed decides the fleet, the faults and their times."""

import heapq
import itertools
import math
import random
from dataclasses import dataclass

from field_day import FieldSwarm

from campaign.faults import FAULTS, SLIPS
from campaign.judge import Judge
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics

_LONGEST_S = 200


def draw(seed):
    """The scenario's changes, slips as (name, uav), and faults as (seconds from the start, name, uav)."""
    rng = random.Random(seed)
    lows = rng.choice((1, 1, 1, 2, 2, 3))
    side_m = rng.uniform(40, 100)
    places = []
    while len(places) <= lows:
        xy = (rng.uniform(0, side_m), rng.uniform(0, side_m))
        if all(math.dist(xy, other) > 6 for other in places):
            places.append(xy)
    low_m = rng.uniform(8, 12)
    high_m = low_m + rng.choice((0, 4, 9, 19))
    changes = {
        "flight.autopilot": rng.choice(("external",) * 4 + ("builtin",)),
        "flight.radio_baud": rng.choice((None, 57_600, 57_600, 19_200)),
        "flight.geofence": {"margin_m": rng.uniform(3, 15), "ceiling_m": high_m + 6.5},
        "area.x_m": (0, side_m),
        "area.y_m": (0, side_m),
        "high.xy": places[0],
        "high.altitude_m": high_m,
        "high.max_speed_mps": rng.uniform(4, 15),
        "lows.count": lows,
        "lows.altitude_m": low_m,
        "lows.max_speed_mps": rng.uniform(4, 15),
        "lows.each": [{"url": f"line {uav}", "xy": xy} for uav, xy in enumerate(places[1:], 1)],
        "energy.battery_source": "autopilot",
        "run.slots": rng.randint(20, 35),
        "run.seed": seed,
    }
    slips = [(name, rng.randint(0, lows)) for name in rng.sample(sorted(SLIPS), rng.randint(0, 3))]
    names = rng.choices(sorted(FAULTS), k=rng.randint(1, 4))
    return changes, slips, sorted((rng.uniform(0, 30), name, rng.randint(0, lows)) for name in names)


@dataclass
class Line:
    """How frames fare on one aircraft's radio."""

    flight: "Flight"
    delay_s: float = 0.0
    jitter_s: float = 0.0
    loss: float = 0.0
    stalled_until: float = 0.0
    longest_stall_s: float = 0.0

    def __call__(self):
        rng = self.flight.random
        if self.loss and rng.random() < self.loss:
            return []
        delay_s = self.delay_s + max(self.stalled_until - self.flight.now, 0.0)
        if self.jitter_s:
            return [delay_s + rng.uniform(0, self.jitter_s) for _ in range(1 + (rng.random() < 0.1))]
        return [delay_s]

    def stall(self, seconds):
        self.stalled_until = self.flight.now + seconds
        self.longest_stall_s = max(self.longest_stall_s, seconds)

    @property
    def longest_round_trip_s(self):
        return 2 * (self.delay_s + self.jitter_s + self.flight.step_s) + self.longest_stall_s


class LatestPhase:
    """In place of the summary, whose figures the judge does not trust and need not pay for."""

    mission = m.MissionStatus(0.0)

    def __call__(self, topic, message):
        if topic is topics.MISSION:
            self.mission = message


class Flight(FieldSwarm):
    def __init__(self, seed):
        changes, self.slips, self.faults = draw(seed)
        self.network_loss = 0.0
        self.cut_off = set()
        super().__init__(changes)
        self.summary = LatestPhase()
        self.random = random.Random(seed)
        self.delays = self._network
        self.lines = [Line(self) for _ in self.fleet]
        for uav, line in enumerate(self.lines):
            self.set_line(uav, line)
            self.commander(uav).clock_s = 60.0  # They were switched on a while ago.
        self.unfit = set()
        self.hand_on_until = {}
        self.unheard = set()
        """Those whose link has at some time lost them."""
        self.reset = set()
        self.drifted = set()
        self.beyond_help = set()
        """Those that have been moved by something that no link could resist or foresee."""
        self.judge = Judge(self)
        self._agenda = []
        self._order = itertools.count()
        self._send_them_into_trouble()

    def _send_them_into_trouble(self):
        """All to one point, or out over the fence, or as the policy has it."""
        side_m, uavs = self.scenario.area.x_m[1], range(len(self.fleet))
        meeting = (self.random.uniform(0, side_m), self.random.uniform(0, side_m))
        outside = {uav: (self.random.uniform(-900, 900), self.random.choice((-900, 900))) for uav in uavs}
        self.goals = self.random.choice(
            (dict.fromkeys(uavs, meeting), dict.fromkeys(uavs, meeting), outside, {})
        )

    def _network(self, topic, sender, receiver):
        if not (self.network_loss or self.cut_off) or topic in (topics.TASKS, topics.RESULTS):
            return [0.0]
        ends = {sender.partition("/")[0], receiver.partition("/")[0]}
        is_parted = len(ends) == 2 and ends & self.cut_off
        return [] if is_parted or self.random.random() < self.network_loss else [0.0]

    def after(self, seconds, action):
        heapq.heappush(self._agenda, (self.now + seconds, next(self._order), action))

    def pilot_chooses(self, uav, mode):
        if self.commander(uav).armed:
            self.judge.pilot_chooses(uav, mode)

    def operator_calls(self, service):
        aircraft, _, _ = service.rpartition("/")
        if (f"{aircraft}/link" if aircraft else "mission") in self.nodes:
            self.judge.operator_calls(service)
            return self.call(service)[0]
        return False

    def step(self):
        while self._agenda and self._agenda[0][0] <= self.now:
            heapq.heappop(self._agenda)[2]()
        super().step()
        self.judge.watch()

    def _is_over(self):
        is_serving = "mission" in self.nodes and self.summary.mission.phase < m.Phase.LANDING
        if is_serving or any(map(self.judge.is_still_ours, range(len(self.fleet)))):
            return False
        return len(self.log[m.TaskResult]) >= len(self.log[m.Task])

    def fly(self):
        """Returns the rules that were broken, in words."""
        for name, uav in self.slips:
            SLIPS[name](self, uav, self.random)
        # An impatient operator, who calls start until it is agreed.
        self.until(lambda: self.summary.mission.phase > m.Phase.WAITING or self.call("start")[0], 60)
        for after_s, name, uav in self.faults:
            self.after(after_s, lambda name=name, uav=uav: FAULTS[name](self, uav, self.random))
        until = self.now + _LONGEST_S
        while self.now < until:
            while self.now < until and not self._is_over():
                self.step()
            self._agenda.clear()
            self.run_for(2)
            # Setpoints that a stalled radio lets go at last can end a failsafe, for a second.
            if self._is_over():
                break
        return self.judge.verdict()
