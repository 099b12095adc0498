"""Asks a running swarm for one computation, and prints how it went."""

import rclpy
from latus_ros.msg import MissionStatus, Task, TaskResult

rclpy.init()
node = rclpy.create_node("my_car")
publisher = node.create_publisher(Task, "/latus/tasks", 10)
answer = rclpy.task.Future()

# Write 50.0, not 50: rosidl aborts the whole process on an integer in a float field.
task = Task(vehicle_id="my_car", id=1, bits=5e5, cycles_per_bit=50.0, deadline_s=0.5, payload=b"hello")
task.position.x = 300.0
task.position.y = 200.0


def send(mission: MissionStatus) -> None:
    # Repeating it is safe: the same vehicle, id and stamp are one task.
    if mission.phase == MissionStatus.SERVING and node.count_publishers("/latus/results"):
        publisher.publish(task)


def receive(result: TaskResult) -> None:
    if (result.vehicle_id, result.id) == (task.vehicle_id, task.id):
        answer.set_result(result)


node.create_subscription(TaskResult, "/latus/results", receive, 1000)
node.create_subscription(MissionStatus, "/latus/mission", send, 1)
rclpy.spin_until_future_complete(node, answer)

result = answer.result()
if result.status == TaskResult.DONE:
    output = bytes(result.low_output) + bytes(result.high_output)
    print(f"done by uav{result.uav} in {result.delay_s:.3f} s, output {output!r}")
else:
    print(f"not done: {result.reason}")
rclpy.shutdown()
