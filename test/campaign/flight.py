"""One flight of the campaign. Its seed decides the fleet, the faults and their times."""

import cmath
import heapq
import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import shapely
from field_day import FieldSwarm
from pymavlink.dialects.v20 import common as mavlink

from campaign.faults import FAULTS, SETUP_ERRORS
from campaign.judge import Judge
from latus_ros.flight.px4.releases import Release
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics

_LONGEST_S = 300
_MORE_SLOTS = {"battery_drains": 280, "battery_is_swapped": 120}
"""The faults for which the mission is made longer."""
_RELEASES = (
    Release(1, 15, 4),
    Release(1, 16, 2),
    Release(1, 17),
    Release(1, 18),
    Release(1, 19, maturity=mavlink.FIRMWARE_VERSION_TYPE_DEV),
)


class Draw(NamedTuple):
    """What a seed decides before the flight."""

    changes: dict
    """To the scenario."""
    releases: dict
    """Of PX4, by aircraft."""
    setup_errors: list
    """As (name, uav)."""
    faults: list
    """As (seconds from the start, name, uav)."""
    zone: object
    """A polygon to keep out of, or None."""


def draw(seed):
    """Returns the `Draw` of that seed."""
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
    setup_errors = [
        (name, rng.randint(0, lows)) for name in rng.sample(sorted(SETUP_ERRORS), rng.randint(0, 3))
    ]
    names = rng.choices(sorted(FAULTS), k=rng.randint(1, 4))
    faults = sorted((rng.uniform(0, 30), name, rng.randint(0, lows)) for name in names)
    releases = {uav: rng.choice(_RELEASES) for uav in range(lows + 1)}
    changes["flight.land_at"] = rng.choice(("auto", "home", "here"))
    changes["energy.swap_s"] = rng.choice((None, rng.uniform(2, 6)))
    changes["run.slots"] += max(_MORE_SLOTS.get(name, 0) for name in names)
    zone = _draw_zone(rng, side_m, places) if rng.random() < 0.4 else None
    if zone:
        changes["flight.geofence"]["zones"] = [{"keep": "out", "points": zone.exterior.coords[:-1]}]
    return Draw(changes, releases, setup_errors, faults, zone)


def _draw_zone(rng, side_m, places):
    """A wall to keep out of, at any angle, with room to pass and to take off. None if none is found."""
    field = shapely.box(3, 3, side_m - 3, side_m - 3)
    for _ in range(20):
        centre = complex(rng.uniform(0, side_m), rng.uniform(0, side_m))
        half = cmath.rect(rng.uniform(0.15, 0.35) * side_m, rng.uniform(0, math.pi))
        ends = [(end.real, end.imag) for end in (centre - half, centre + half)]
        wall = shapely.LineString(ends).buffer(rng.uniform(1, 4), cap_style="flat")
        if field.contains(wall) and wall.distance(shapely.MultiPoint(places)) > 5:
            return wall
    return None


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
            return [delay_s + rng.uniform(0, self.jitter_s) for _ in range(2 if rng.random() < 0.1 else 1)]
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
    """The swarm of one seed, with its faults and its judge."""

    def __init__(self, seed):
        self.drawn = draw(seed)
        self.network_loss = 0.0
        self.cut_off = set()
        self.paused_until = {}
        self.reported_positions = {}
        super().__init__(self.drawn.changes, releases=self.drawn.releases)
        self.summary = LatestPhase()
        self.random = random.Random(seed)
        self.delays = self._network
        self.lines = [Line(self) for _ in self.fleet]
        for uav, line in enumerate(self.lines):
            self.set_line(uav, line)
            self.commander(uav).clock_s = 60.0  # They were switched on a while ago.
        self.unfit = Counter()
        """How many reasons each aircraft has not to fly."""
        self.hand_on_until = {}
        self.unheard = set()
        """Those whose link has at some time lost them."""
        self.lost_messages = set()
        """Those whose messages were at some time thrown away, and not just late."""
        self.reset = set()
        """Those whose estimate has jumped."""
        self.drifted = set()
        self.draining = set()
        """Those whose battery runs down at a steady rate within the flight."""
        self.high_away_since = math.inf
        """Since when the H-UAV's computer is off for a change of battery that it announced."""
        self.judge = Judge(self)
        self._scheduled = []
        self._order = itertools.count()
        self._choose_goals()

    def _choose_goals(self):
        """All to one point, or out over the fence, or as the policy has it."""
        side_m = self.scenario.area.x_m[1]
        uavs = range(len(self.fleet))
        meeting = (self.random.uniform(0, side_m), self.random.uniform(0, side_m))
        outside = {uav: (self.random.uniform(-900, 900), self.random.choice((-900, 900))) for uav in uavs}
        self.goals = self.random.choice(
            (dict.fromkeys(uavs, meeting), dict.fromkeys(uavs, meeting), outside, {})
        )

    def publish(self, topic, message, sender="outsider"):
        if topic.message is m.FlightStatus and message.located:
            self.reported_positions[message.uav] = message.position
        super().publish(topic, message, sender)

    def _network(self, topic, sender, receiver):
        arrives = [max(self.paused_until.get(receiver, 0.0) - self.now, 0.0)]
        if not (self.network_loss or self.cut_off) or topic in (topics.TASKS, topics.RESULTS):
            return arrives
        ends = {sender.partition("/")[0], receiver.partition("/")[0]}
        is_partitioned = len(ends) == 2 and ends & self.cut_off
        return [] if is_partitioned or self.random.random() < self.network_loss else arrives

    def after(self, seconds, action):
        """Schedules `action()`."""
        heapq.heappush(self._scheduled, (self.now + seconds, next(self._order), action))

    def restart(self, node):
        if node not in self.handlers:
            self.start(node)

    def pause(self, node, seconds):
        """Stops a node's process for a while. What is sent to it waits."""
        if logic := self.nodes.pop(node, None):
            self.paused_until[node] = self.now + seconds
            self.after(seconds, lambda: self.nodes.update({node: logic}))

    def pilot_chooses(self, uav, mode):
        if self.commander(uav).armed:
            self.judge.pilot_chooses(uav, mode)

    def operator_calls(self, service):
        aircraft, _, _ = service.rpartition("/")
        if (f"{aircraft}/link" if aircraft else "mission") in self.nodes:
            self.judge.operator_calls(service)
            return self.call(service)[0]
        return False

    def operator_calls_everyone(self, service):
        """As `latus call` does: the mission, and each link by itself."""
        self.operator_calls(service)
        for uav in range(len(self.fleet)):
            self.operator_calls(f"uav{uav}/{'lift_hold' if service == 'resume' else service}")

    def step(self):
        while self._scheduled and self._scheduled[0][0] <= self.now:
            heapq.heappop(self._scheduled)[2]()
        super().step()
        self.judge.watch()

    def _is_over(self):
        is_serving = "mission" in self.nodes and self.summary.mission.phase < m.Phase.LANDING
        is_paused = any(until + self.step_s > self.now for until in self.paused_until.values())
        is_stalled = any(line.stalled_until > self.now for line in self.lines)
        is_flown = any(map(self.judge.is_still_ours, range(len(self.fleet))))
        if is_serving or is_paused or is_stalled or is_flown:
            return False
        return len(self.log[m.TaskResult]) >= len(self.log[m.Task])

    def fly(self):
        """Returns the rules that were broken, in words."""
        for name, uav in self.drawn.setup_errors:
            SETUP_ERRORS[name](self, uav, self.random)
        # An impatient operator, who calls start until it is agreed.
        give_up_at = self.now + 60
        while self.summary.mission.phase == m.Phase.WAITING and not self.call("start")[0]:
            if self.now >= give_up_at:
                return [f"start: still refused after a minute: {self.events[-1]}"]
            self.step()
        for after_s, name, uav in self.drawn.faults:
            self.after(after_s, lambda name=name, uav=uav: FAULTS[name](self, uav, self.random))
        until = self.now + _LONGEST_S
        while self.now < until:
            while self.now < until and not self._is_over():
                self.step()
            self._scheduled.clear()
            self.run_for(2)
            # Setpoints that a stalled radio lets go at last can end a failsafe, for a second.
            if self._is_over():
                break
        return self.judge.verdict()
