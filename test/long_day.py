"""A stepped swarm that serves for longer than any battery lasts. From test/: python long_day.py [HOURS]"""

import json
import sys
from collections import Counter

from stepped_swarm import SteppedSwarm

from latus_ros.model.equations import flight_power_w
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario

SLOT_S = 1.0
_KEPT = (m.Task, m.TaskResult, m.Event)


def fly_long_day(hours, lows=4, battery_minutes=15, swap_s=120):
    """Flies rotorcraft whose batteries last `battery_minutes` of hovering, and returns what was measured."""
    hover_w = float(
        flight_power_w(Scenario().updated({"system.rotor": {}, "energy.quota_j": 1e3}).system, 0.0, 0.0)
    )
    battery_j = hover_w * 60 * battery_minutes
    changes = {
        "run.slots": round(hours * 3600 / SLOT_S),
        "system.slot_s": SLOT_S,
        "system.rotor": {},
        "lows.count": lows,
        "lows.battery_j": battery_j,
        "lows.max_speed_mps": 10,
        "high.battery_j": battery_j,
        "high.max_speed_mps": 10,
        "energy.quota_j": (hover_w + 10) * SLOT_S,
        "energy.swap_s": swap_s,
        "flight.land_at": "home",
        "traffic.vehicles": 3,
    }
    swarm = SteppedSwarm(changes, step_s=0.1).serve_until(1)
    roster = swarm.nodes["mission"].roster
    uavs = range(lows + 1)
    was_armed = set(uavs)
    take_offs = Counter(uavs)
    in_service = Counter()
    lowest_charge = 1.0
    landings_m = []
    while swarm.summary.mission.phase != m.Phase.FINISHED:
        swarm.step()
        armed = {uav for uav in uavs if swarm.commander(uav).armed}
        take_offs.update(armed - was_armed)
        landings_m += [swarm.from_home_m(uav) for uav in was_armed - armed]
        was_armed = armed
        lowest_charge = min(lowest_charge, *(status.battery_ratio for status in roster.agents.values()))
        if swarm.summary.mission.phase == m.Phase.SERVING:
            in_service[sum(roster.can_serve(uav, swarm.now) for uav in uavs)] += 1
        for kind in swarm.log.keys() - set(_KEPT):
            del swarm.log[kind]
        for pipe in swarm.pipes:
            pipe.forget_sent()
    figures = swarm.finish()
    return {
        "take_offs": [take_offs[uav] for uav in uavs],
        "fewest_in_service": min(in_service),
        "seconds_by_count_in_service": {
            count: round(steps * swarm.step_s) for count, steps in in_service.items()
        },
        "lowest_charge": lowest_charge,
        "furthest_landing_m": max(landings_m),
        "closest_m": swarm.closest_m,
        "tasks": figures["tasks_published"],
        "tasks_failed": figures["tasks_failed"],
        "failure": figures["failure"],
    }


if __name__ == "__main__":
    print(json.dumps(fly_long_day(float(sys.argv[1]) if sys.argv[1:] else 2.0), indent=1))
