"""From test/, `python -m campaign 0 1000` flies those seeds. With one seed, it tells its story."""

import argparse
import functools
import sys
from collections import Counter

from campaign.flight import Flight, draw
from campaign.guards import GUARDS
from latus_ros.base import plugins
from latus_ros.protocol import messages as m


def tell_story(seed, flight):
    print(*draw(seed), sep="\n")
    for event in flight.log[m.Event]:
        print(f"{event.stamp:6.1f} {event.source}: {event.text}")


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
        broken = flight.fly()
        if not options.end:
            tell_story(seed, flight)
        for words in broken:
            print(f"seed {seed}: {words}", flush=True)
        counts["flights"] += 1
        counts["failed"] += bool(broken)
        counts["aircraft"] += len(flight.fleet)
        counts["aircraft that flew"] += sum(
            one.commander.airframe.touchdown_mps > 0 or one.commander.armed for one in flight.autopilots
        )
        counts["aircraft beyond help"] += len(flight.beyond_help)
        counts["tasks"] += len(flight.log[m.Task])
        counts["orders that crossed a take-over"] += flight.judge.crossed
        if counts["flights"] % 50 == 0 or seed == seeds[-1]:
            print("; ".join(f"{name}: {count}" for name, count in counts.items()), flush=True)
    return int(counts["failed"] > 0)


sys.exit(main())
