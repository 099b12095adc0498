"""What each row of the benchmark does in a flight, and the figures that it should reach."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from latus_ros.analysis.simulated import SimulatedRun
from latus_ros.deploy.link_bench import flights
from latus_ros.deploy.link_bench.bare import FUNCTION_S
from latus_ros.deploy.link_bench.field import FRAME_BYTES, Car, Field
from latus_ros.deploy.link_bench.testbed import LINK_BPS
from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.studies import link_figures
from latus_ros.studies.link_figures import Figures, Recorded, Stage, Target, ratio, stage_figures
from latus_ros.traffic.workload import load_workload

Conclusion = Callable[[Recorded], Figures]
"""Gives a row's figures once the flight has ended and its bag can be read."""

_ONE_CAR_HZ = 3.0
_CAMERA_HZ = 5.0
_BARE_S = 4.0
_SMALL_TASKS_HZ = 2000.0
_SMALL_TASK_BYTES = 1000
_IDLE_CONNECTIONS = 200
_BEFORE_CUT_S = 2.0
_AFTER_CUT_S = 8.0
_MEMORY_SAMPLES = 80


def run_stage(
    field: Field, cars: Sequence[Car], meanwhile: Callable[[], None] | None = None, **sending: Any
) -> Stage:
    """Has the cars send, with the arguments of `Field.begin_sending`, and counts bytes and processor time."""

    def counters() -> tuple[int, float, float]:
        return (
            sum(car.computer.sent_bytes() for car in cars),
            sum(car.program.usage().cpu_s for car in cars),
            sum(program.usage().cpu_s for program in field.swarm.values()),
        )

    bytes_before, car_before_s, swarm_before_s = counters()
    began_at = time.time()
    field.begin_sending(cars, **sending)
    if meanwhile:
        meanwhile()
    tasks = field.finish_sending(cars)
    sent_bytes, car_cpu_s, swarm_cpu_s = counters()
    return Stage(
        tasks,
        began_at,
        ended_at=time.time(),
        sent_bytes=sent_bytes - bytes_before,
        car_cpu_s=car_cpu_s - car_before_s,
        swarm_cpu_s=swarm_cpu_s - swarm_before_s,
    )


def _with(stage: Stage, figures: Figures) -> Conclusion:
    return lambda recorded: figures | stage_figures(stage, recorded)


def _beside_bare(field: Field, cars: Sequence[Car], rate_hz: float, seconds: float) -> tuple[Stage, Figures]:
    bare_s = field.exchange(cars, rate_hz=rate_hz, seconds=min(seconds, _BARE_S))
    stage = run_stage(field, cars, rate_hz=rate_hz, seconds=seconds)
    every_s = [time_s for times_s in bare_s for time_s in times_s]
    return stage, link_figures.beside_bare(stage, every_s, FUNCTION_S, FRAME_BYTES)


def _one_car(field: Field, seconds: float) -> Conclusion:
    return _with(*_beside_bare(field, field.cars[:1], _ONE_CAR_HZ, seconds))


def _three_cars(field: Field, seconds: float) -> Conclusion:
    return _with(*_beside_bare(field, field.cars, _CAMERA_HZ, seconds))


def _overload(field: Field, seconds: float) -> Conclusion:
    rate_hz = 2 * LINK_BPS / (8 * FRAME_BYTES)
    bare_s = field.exchange(field.cars, rate_hz=rate_hz, seconds=min(seconds, _BARE_S))
    bare_bps = sum(8 * FRAME_BYTES * len(times_s) / sum(times_s) for times_s in bare_s)
    stage = run_stage(field, field.cars, rate_hz=rate_hz, seconds=seconds)
    finished_bps = link_figures.finished_bps(stage, seconds, FRAME_BYTES)
    done_by_car = Counter(task.car for task in stage.done)
    figures = {
        "finished_mbps": finished_bps / 1e6,
        "bare_mbps": bare_bps / 1e6,
        "share_of_capacity": finished_bps / (LINK_BPS * len(field.cars)),
        "done_by_car": {car.name: done_by_car[car.name] for car in field.cars},
    }
    return _with(stage, figures)


def _loss(field: Field, seconds: float) -> Conclusion:
    for computer in field.computers.values():
        computer.set_loss(2)
    conclusion = _overload(field, seconds)
    for computer in field.computers.values():
        computer.set_loss(0)
    return conclusion


def _slow_link(field: Field, seconds: float) -> Conclusion:
    """The L-UAV that has the most traffic is slow for `seconds`, between two equal times at full rate."""
    trial = field.send(field.cars, rate_hz=_CAMERA_HZ, seconds=min(seconds, _BARE_S))
    counts = Counter(task.uav for task in trial)
    uav = max(range(HIGH + 1, field.scenario.lows.count + 1), key=counts.__getitem__)

    def drop_and_recover() -> None:
        began = time.monotonic()
        for phase, rate_bps in enumerate((LINK_BPS / 10, LINK_BPS), start=1):
            time.sleep(max(began + phase * seconds - time.monotonic(), 0.0))
            field.computers[uav_name(uav)].set_rate(rate_bps)

    stage = run_stage(field, field.cars, drop_and_recover, rate_hz=_CAMERA_HZ, seconds=3 * seconds)
    return _with(stage, link_figures.shift_figures(stage, uav, seconds))


def _idle_connections(field: Field, seconds: float) -> Conclusion:
    """One car sends alone, and then while another holds useless connections to every port."""
    good, broken, *_ = field.cars
    service = field.scenario.service
    addresses = [(field.computers[uav_name(HIGH)].host, service.port)]
    for uav in range(field.scenario.lows.count + 1):
        addresses.append((field.computers[uav_name(uav)].host, service.aircraft_port(uav)))
    alone = run_stage(field, [good], rate_hz=_ONE_CAR_HZ, seconds=seconds)
    broken.begin("hold_connections", addresses=addresses, count=_IDLE_CONNECTIONS, seconds=seconds + 1)
    stage = run_stage(field, [good], rate_hz=_ONE_CAR_HZ, seconds=seconds)
    alone_ms = link_figures.median_seen_ms(alone.done)
    figures = {
        "connections_opened": broken.finish(),
        "alone_ms_p50": alone_ms,
        "times_alone": ratio(link_figures.median_seen_ms(stage.done), alone_ms),
    }
    return _with(stage, figures)


def _high_cut_off(field: Field, seconds: float) -> Conclusion:
    """The H-UAV's link is cut for `seconds`, while the cars go on sending."""
    high = field.computers[uav_name(HIGH)]

    def cut_and_mend() -> None:
        time.sleep(_BEFORE_CUT_S)
        high.set_loss(100)
        time.sleep(seconds)
        high.set_loss(0)

    sending_s = _BEFORE_CUT_S + seconds + _AFTER_CUT_S
    stage = run_stage(field, field.cars, cut_and_mend, rate_hz=_CAMERA_HZ, seconds=sending_s)
    return _with(stage, link_figures.absence_figures(stage, _BEFORE_CUT_S, _BEFORE_CUT_S + seconds))


def _clocks(field: Field, seconds: float) -> Conclusion:
    """Compares the tasks that met a wrong clock, on their aircraft or their car, with those that did not."""
    stage, figures = _beside_bare(field, field.cars, _CAMERA_HZ, seconds)
    wrong = field.clock_offsets_s
    on_wrong_aircraft = [task for task in stage.done if uav_name(task.uav) in wrong]
    from_wrong_car = [task for task in stage.done if task.car in wrong]
    others = [task for task in stage.done if task.car not in wrong and uav_name(task.uav) not in wrong]
    right_ms = link_figures.median_seen_ms(others)
    figures["times_on_wrong_aircraft"] = ratio(link_figures.median_seen_ms(on_wrong_aircraft), right_ms)
    figures["times_from_wrong_car"] = ratio(link_figures.median_seen_ms(from_wrong_car), right_ms)
    return _with(stage, figures)


def _emulated(field: Field, seconds: float) -> Conclusion:
    """The swarm's own vehicles send, so that the simulation has the same tasks."""
    slots = max(round(seconds / field.scenario.system.slot_s), 1)
    field.scenario = field.scenario.updated({"run.slots": slots})
    simulated = SimulatedRun(load_workload(field.scenario.updated({"service.links": "modelled"}))).run()
    field.start_swarm()
    field.await_end(2 * seconds)

    def conclusion(recorded: Recorded) -> Figures:
        flown = recorded.summary
        return {
            "sent": flown["tasks_published"],
            "done": flown["tasks_completed"],
            "done_ratio": ratio(flown["tasks_completed"], simulated["tasks_completed"]),
            "mean_delay_s": flown["mean_delay_s"],
            "simulated_mean_delay_s": simulated["mean_delay_s"],
            "times_simulated": ratio(flown["mean_delay_s"], simulated["mean_delay_s"]),
        }

    return conclusion


def _small_tasks(field: Field, seconds: float) -> Conclusion:
    stage = run_stage(
        field, field.cars, rate_hz=_SMALL_TASKS_HZ, seconds=seconds, size_bytes=_SMALL_TASK_BYTES
    )
    return _with(stage, link_figures.overhead_figures(stage))


def _cameras(field: Field, seconds: float) -> Conclusion:
    programs = [*field.swarm.values(), *(car.program for car in field.cars)]
    samples: list[dict[int, int]] = []

    def sample_memory() -> None:
        # It stops short of the end, where each car makes its answer.
        for _ in range(_MEMORY_SAMPLES):
            time.sleep(0.95 * seconds / _MEMORY_SAMPLES)
            field.check_flying()
            samples.append({pid: size for one in programs for pid, size in one.usage().memory_bytes.items()})

    stage = run_stage(field, field.cars, sample_memory, rate_hz=_CAMERA_HZ, seconds=seconds)
    figures = link_figures.memory_figures(samples)
    return lambda recorded: figures | {"bag_mb": recorded.bag_bytes / 1e6} | stage_figures(stage, recorded)


@dataclass(frozen=True)
class Row:
    """One measurement. Rows of the same `flight` share it."""

    flight: flights.Flight
    run: Callable[[Field, float], Conclusion]
    seconds: float
    """For how long it sends, unless the user says."""
    targets: tuple[Target, ...]


_ANSWERED = (
    Target("unanswered", at_most=0),
    Target("not_recorded_once", at_most=0),
    Target("recorded_otherwise", at_most=0),
)
_MOSTLY_DONE = (*_ANSWERED, Target("done_ratio", at_least=0.95))
_HEALTHY = (Target("alarms", at_most=0), Target("failsafes", at_most=0))
_AS_SEEN = Target("reported_off_ms_p95", at_most=5)
_NEAR_BARE = (Target("times_bare_and_function", at_most=1.2), Target("times_frame_bytes", at_most=1.15))
_SATURATED = (*_ANSWERED, Target("share_of_capacity", at_least=0.8), *_HEALTHY)
_UNDELAYED = Target("times_alone", at_most=1.1)
_SHIFTS = (
    Target("left_after_s", at_most=3),
    Target("kept_while_slow", at_most=0.5),
    Target("returned_after_s", at_least=0),
)
_GOES_ON = (
    Target("done_ratio_while_cut_off", at_least=0.95),
    Target("high_serves_again_after_s", at_least=0),
    Target("failsafes", at_most=0),
)
_UNCHANGED = (Target("times_on_wrong_aircraft", 0.9, 1.1), Target("times_from_wrong_car", 0.9, 1.1))
_AS_SIMULATED = (Target("times_simulated", 0.9, 1.1), Target("done_ratio", at_least=0.99))
_FAST = (
    Target("rate_hz", at_least=0.99 * _SMALL_TASKS_HZ),
    Target("done_ratio", at_least=1),
    Target("overhead_ms_p99", at_most=30),
)
_BOUNDED = (Target("times_early_memory", at_most=1.05), Target("bag_mb", at_most=100))
ROWS = {
    "one-car": Row(flights.SPREAD, _one_car, 20, (*_MOSTLY_DONE, *_NEAR_BARE, _AS_SEEN)),
    "three-cars": Row(flights.SPREAD, _three_cars, 20, _MOSTLY_DONE),
    "idle-connections": Row(flights.SPREAD, _idle_connections, 10, (*_MOSTLY_DONE, _UNDELAYED)),
    "slow-link": Row(flights.SPREAD, _slow_link, 10, (*_ANSWERED, *_SHIFTS)),
    "overload": Row(flights.SPREAD, _overload, 20, _SATURATED),
    "loss": Row(flights.SPREAD, _loss, 20, _SATURATED),
    "high-cut-off": Row(flights.SPREAD, _high_cut_off, 15, (*_ANSWERED, *_GOES_ON)),
    "clocks": Row(flights.WRONG_CLOCKS, _clocks, 20, (*_MOSTLY_DONE, *_UNCHANGED, _AS_SEEN)),
    "emulated": Row(flights.EMULATED, _emulated, 40, _AS_SIMULATED),
    "small-tasks": Row(flights.SMALL_TASKS, _small_tasks, 10, (*_ANSWERED, *_FAST)),
    "cameras": Row(flights.CAMERAS, _cameras, 1200, (*_MOSTLY_DONE, *_BOUNDED)),
}
