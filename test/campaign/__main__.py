"""From test/, `python -m campaign 0 1000` flies those seeds. With one seed, it prints the events."""

import argparse
import functools
import sys
import traceback
from collections import Counter

from campaign.flight import Flight, draw
from campaign.guards import GUARDS
from latus_ros.base import plugins
from latus_ros.protocol import messages as m


def print_events(seed, flight):
    print(*draw(seed), sep="\n")
    for event in flight.log[m.Event]:
        print(f"{event.stamp:6.1f} {event.source}: {event.text}")


def fly(flight):
    """Returns the rules that the flight broke. An exception in any node's logic is one."""
    try:
        return flight.fly()
    except Exception:
        return [f"exception: {traceback.format_exc(limit=-2)}"]


def counts_of(flight, broken):
    excuses = flight.judge.excuses
    airframes = [autopilot.commander.airframe for autopilot in flight.autopilots]
    return {
        "flights": 1,
        "failed": int(bool(broken)),
        "flights that needed an excuse": int(bool(excuses.used)),
        "aircraft": len(flight.fleet),
        "aircraft that flew": sum(one.touchdown_mps > 0 or not one.on_ground for one in airframes),
        "aircraft upset at some time": len(excuses.ever_upset),
        "excused losses of separation": sum(len(uavs) == 2 for uavs in excuses.used),
        "excused breaches of the fence": sum(len(uavs) == 1 for uavs in excuses.used),
        "steps of airborne pairs": excuses.steps["all"],
        "of them excused": excuses.steps["excused"],
        "tasks": len(flight.log[m.Task]),
        "orders that crossed a take-over": flight.judge.crossed,
    }


def main():
    parser = argparse.ArgumentParser(prog="python -m campaign", description=__doc__)
    parser.add_argument("first", type=int)
    parser.add_argument("end", type=int, nargs="?", help="the seed after the last")
    parser.add_argument("--without", choices=GUARDS, help="take this guard out")
    options = parser.parse_args()
    if guard := GUARDS.get(options.without):
        setattr(guard.owner, guard.name, guard.without)
    plugins.entry_points = functools.cache(plugins.entry_points)  # A tenth of a flight goes on the search.
    counts = Counter()
    seeds = range(options.first, options.end or options.first + 1)
    for seed in seeds:
        flight = Flight(seed)
        broken = fly(flight)
        if not options.end:
            print_events(seed, flight)
        for words in broken:
            print(f"seed {seed}: {words}", flush=True)
        counts.update(counts_of(flight, broken))
        if counts["flights"] % 50 == 0 or seed == seeds[-1]:
            print("; ".join(f"{name}: {count}" for name, count in counts.items()), flush=True)
    return int(counts["failed"] > 0)


sys.exit(main())
