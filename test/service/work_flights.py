"""Flights with real work, seen from the cars. The tests fly them briefly, and work_benchmark.py at length."""

import os
import random
import shutil
import signal
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest import mock

import work_functions
import yaml

from latus_ros.api import Client

PLACES = [(50, 100), (150, 100), (100, 100)]
"""Under uav1, uav2 and uav0."""
LIKE_COMPUTERS = {"high": {"cpu_hz": 3e9}, "lows": {"cpu_hz": 3e9}, "traffic": {"nodes": 0}}
BATCH = {
    "function": "work_functions:frames",
    "split": "work_functions:split_frames",
    "merge": "work_functions:merge_frames",
}


@contextmanager
def flying(lab, service, lows=2, settings=""):
    """Yields a car for each of PLACES once the swarm serves, and lands it afterwards."""
    shutil.copy(work_functions.__file__, lab.folder)
    (lab.folder / "work.yaml").write_text(
        yaml.safe_dump(LIKE_COMPUTERS | {"service": {"workers": 1} | service})
    )
    swarm = lab.swarm(f"work.yaml --lows {lows} --slots 99999", settings)
    with ExitStack() as stack:
        stack.enter_context(mock.patch.dict(os.environ, lab.environment))
        address = None if service["links"] == "modelled" else f"127.0.0.1:{lab.base_port + 100}"
        cars = [stack.enter_context(Client(f"car{number}", address=address)) for number in range(len(PLACES))]
        try:
            for car in cars:
                car.wait_until_serving()
        except TimeoutError as error:
            raise AssertionError(swarm.text) from error
        yield cars
    swarm.signal_group(signal.SIGINT)
    swarm.ends(130)


def send(cars, seconds, streams, rng):
    """Sends Poisson streams, each a `rate_hz` and the arguments of submit. Returns (time, kind, future)s."""
    sent = []
    began = time.monotonic()
    rates_hz = [stream["rate_hz"] for stream in streams]
    at_s = 0.0
    while (at_s := at_s + rng.expovariate(sum(rates_hz))) < seconds:
        time.sleep(max(began + at_s - time.monotonic(), 0))
        task = dict(rng.choices(streams, rates_hz)[0])
        del task["rate_hz"]
        number = rng.randrange(len(cars))
        sent.append((at_s, task["kind"], cars[number].submit(xy=PLACES[number], **task)))
    return sent


def slow_aircraft(lab, links, seconds=(8, 25, 14), seed=1):
    """The aircraft that got most frames is made 40 times slower, and later recovers."""
    rng = random.Random(seed)
    streams = [{"rate_hz": 15, "kind": "frame", "payload": bytes(20_000), "deadline_s": 0.2}]
    with flying(lab, {"links": links, "kinds": {"frame": {"function": "work_functions:frame"}}}) as cars:
        before = [future.result().uav for _, _, future in send(cars, seconds[0], streams, rng)]
        slow = max(set(before), key=before.count)
        Path(lab.folder / "slow").write_text(f"uav{slow}")
        during = send(cars, seconds[1], streams, rng)
        Path(lab.folder / "slow").write_text("")
        after = [(at_s, future.result().uav) for at_s, _, future in send(cars, seconds[2], streams, rng)]
        during = [future.result() for _, _, future in during]
    its_own = [index for index, result in enumerate(during) if result.uav == slow]
    # Where it never got ten, count from its first two, which are what shows that it is slow.
    later = during[its_own[9 if len(its_own) > 20 else 1] + 1 :]
    share_before = before.count(slow) / len(before)

    def share_until(end_s):
        window = [uav for at_s, uav in after if end_s - 2 < at_s <= end_s]
        return window.count(slow) / len(window)

    return {
        "share_before": share_before,
        "frames_while_slow": len(during),
        "of_them_to_it": len(its_own),
        "share_after_its_first_ten": max(len(its_own) - 10, 0) / len(during),
        "share_after_its_first_two": sum(result.uav == slow for result in later) / len(later),
        "half_its_share_back_after_s": next(
            (at_s for at_s, _ in after if at_s >= 2 and share_until(at_s) >= share_before / 2), None
        ),
        "share_in_the_last_4_s": (share_until(seconds[2]) + share_until(seconds[2] - 2)) / 2,
    }


def lone_divisible_task(lab, links, tasks=8):
    """A batch of 32 frames, as a kind that can be divided and as one that cannot, on two like computers."""
    payload = random.Random(1).randbytes(32 * work_functions.FRAME_BYTES)
    kinds = {"divided": BATCH, "whole": {"function": BATCH["function"]}}
    results = {kind: [] for kind in kinds}
    fast_links = "system.uplink_hz=1e7 system.direct_hz=1e7"
    with flying(lab, {"links": links, "kinds": kinds}, lows=1, settings=fast_links) as cars:
        for _ in range(tasks + 1):
            for kind in kinds:
                future = cars[0].submit(xy=(100, 100), deadline_s=5, payload=payload, kind=kind)
                results[kind].append(future.result())
    expected = work_functions.frames(payload)
    # The first of each kind is how its cost is learned.
    median_s = {kind: sorted(one.delay_s for one in results[kind][1:])[(tasks - 1) // 2] for kind in kinds}
    return {
        "whole_s": median_s["whole"],
        "divided_s": median_s["divided"],
        "ratio": median_s["divided"] / median_s["whole"],
        "alphas": {kind: [round(one.alpha, 2) for one in results[kind]] for kind in kinds},
        "same_output": all(
            one.low_output + one.high_output == expected for kind in kinds for one in results[kind]
        ),
    }


def urgent_beside_bulk(lab, links, seconds=30, seed=1):
    """Bulk tasks of 60 ms at 1.2 times what three workers can do, and urgent ones of 18 ms due in 0.1 s."""
    kinds = {
        "bulk": {"function": "work_functions:bulk"},
        "urgent": {"function": "work_functions:frame", "priority": 1},
    }
    streams = [
        {"rate_hz": 60, "kind": "bulk", "payload": bytes(2000), "deadline_s": 5},
        {"rate_hz": 10, "kind": "urgent", "payload": bytes(2000), "deadline_s": 0.1},
    ]
    with flying(lab, {"links": links, "kinds": kinds}) as cars:
        results = [
            (kind, future.result()) for _, kind, future in send(cars, seconds, streams, random.Random(seed))
        ]
    urgent = [result for kind, result in results if kind == "urgent"]
    done = [result for kind, result in results if kind == "bulk" and not result.reason]
    return {
        "urgent_tasks": len(urgent),
        "urgent_in_time": sum(result.verdict == "met" for result in urgent) / len(urgent),
        "bulk_mean_delay_s": sum(result.delay_s for result in done) / len(done),
        "worker_load": lab.started[0].json["worker_load"],
    }
