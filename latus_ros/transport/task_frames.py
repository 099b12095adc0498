"""Converts between a task or its result and the frames that tell of it. Both ends of a link use these."""

from latus_ros.protocol import messages as m
from latus_ros.transport.frames import Offer, Report, Route


def offer_of(task: m.Task, number: int, age_s: float, was_placed: bool) -> Offer:
    return Offer(
        id=number,
        vehicle_id=task.vehicle_id,
        task_id=task.id,
        xy=task.position[:2],
        size_bytes=len(task.payload),
        bits=task.bits,
        cycles_per_bit=task.cycles_per_bit,
        deadline_s=task.deadline_s,
        kind=task.kind,
        age_s=max(age_s, 0.0),
        was_placed=was_placed,
    )


def offered_task(offer: Offer, stamp: float) -> m.Task:
    """The task without its payload."""
    return m.Task(
        stamp=stamp,
        vehicle_id=offer.vehicle_id,
        id=offer.task_id,
        position=m.Point((*offer.xy, 0.0)),
        bits=offer.bits,
        cycles_per_bit=offer.cycles_per_bit,
        deadline_s=offer.deadline_s,
        kind=offer.kind,
    )


def reported_result(task: m.Task, route: Route, report: Report, outputs: bytes, stamp: float) -> m.TaskResult:
    """The result of a task that its sender saw done."""
    result = m.TaskResult(
        stamp=stamp,
        vehicle_id=task.vehicle_id,
        id=task.id,
        reachable=route.reachable,
        deadline_s=task.deadline_s,
        planned_delay_s=route.planned_delay_s,
        uplink_s=report.uplink_s,
        low_compute_s=report.low_compute_s,
        relay_s=report.relay_s,
        high_compute_s=report.high_compute_s,
        measured=report.measured,
        low_output=outputs[: report.low_output_bytes],
        high_output=outputs[report.low_output_bytes :],
    )
    route.fill_in(result)
    result.set_delay(report.delay_s)
    return result
