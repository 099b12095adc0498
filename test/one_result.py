"""The promise that each task gets exactly one result."""

from collections import Counter


def assert_one_result_each(tasks, results):
    sent = Counter((task.vehicle_id, task.id) for task in tasks)
    answered = Counter((result.vehicle_id, result.id) for result in results)
    wrong = [
        f"{key} was sent {sent[key]} times and answered {answered[key]} times"
        for key in sent | answered
        if not sent[key] or answered[key] != 1
    ]
    assert not wrong, f"{len(wrong)} of {len(sent)} tasks: {'; '.join(wrong[:5])}"
