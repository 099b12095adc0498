"""The vehicle node's logic."""

from latus_ros.api import Scenario
from latus_ros.protocol import messages as m
from latus_ros.simulators.vehicles import Vehicles
from latus_ros.traffic.workload import Workload, load_workload


def test_tasks_are_made_before_their_slot_and_a_missed_heartbeat_sends_no_stale_ones():
    scenario = Scenario().updated({"traffic.vehicles": 3, "traffic.nodes": 1, "run.slots": 4})
    workload = load_workload(scenario)
    made = []
    sent = []

    def tasks(slot):
        made.append(slot)
        return workload.tasks(slot)

    vehicles = Vehicles(
        Workload(scenario, tasks), lambda _, task: sent.append(task), 0, "vehicles0", lambda: True
    )
    for slot, made_by_its_start in ((1, [1]), (2, [1, 2]), (4, [1, 2, 3, 4])):
        sent.clear()
        start_s = 10 + 0.2 * slot
        vehicles.follow(m.MissionStatus(start_s, m.Phase.SERVING, slot), start_s)
        assert made == made_by_its_start
        assert [(task.stamp, task.bits) for task in sent] == [
            (start_s, task.bits) for task in workload.tasks(slot)
        ]
        vehicles.tick(vehicles.tick(start_s))
    assert made == [1, 2, 3, 4]
