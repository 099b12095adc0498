"""Checks the values in a task message."""

from latus_ros.model.task_limits import MAX_PAYLOAD_BYTES, MAX_VEHICLE_ID_LENGTH, RANGES
from latus_ros.protocol.messages import WORLD_FRAME, Task

_WORLD_FRAMES = (WORLD_FRAME, f"/{WORLD_FRAME}", "")


def task_problem(task: Task) -> str:
    """Returns why the task cannot be accepted, or "" if it can. NaN is outside every range."""
    for name, (least, most) in RANGES.items():
        if not least <= getattr(task, name) <= most:
            return f"{name} is {getattr(task, name):g}, outside {least:g} to {most:g}"
    if task.frame_id not in _WORLD_FRAMES:
        return f"frame_id is {task.frame_id[:64]!r}, but positions must be given in {WORLD_FRAME!r}"
    if not (abs(task.position[0]) <= 1e8 and abs(task.position[1]) <= 1e8):
        return f"position ({task.position[0]:g}, {task.position[1]:g}) is not within 1e8 m of the origin"
    if len(task.vehicle_id) > MAX_VEHICLE_ID_LENGTH:
        return f"vehicle_id is longer than {MAX_VEHICLE_ID_LENGTH} characters"
    if len(task.payload) > MAX_PAYLOAD_BYTES:
        return f"payload is larger than {MAX_PAYLOAD_BYTES} bytes"
    return ""
