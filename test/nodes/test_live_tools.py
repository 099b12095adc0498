"""The nodes under the real `ros2 run`, `ros2 param` and `ros2 topic`."""

import json
import signal

import pytest
from live import LATUS, TINY, needs_ros2, wait_for

from latus_ros.protocol import messages as m
from latus_ros.scenario.yaml_file import parse_scenario

pytestmark = [needs_ros2, pytest.mark.slow]


def ros2(lab, words, status=0):
    return lab.start("ros2", *words.split()).ends(status, within_s=60).text


def params(lab, *commands):
    """Runs them side by side, since each spends seconds on discovery. Returns what they print."""
    verbs_and_rests = (command.split(" ", 1) for command in commands)
    running = [
        lab.start("ros2", "param", verb, "--no-daemon", "--spin-time=2", *rest.split())
        for verb, rest in verbs_and_rests
    ]
    wait_for(lambda: all(one.process.poll() is not None for one in running), "ros2 param did not end", 60)
    # Its search for the node lasts a fixed time, which a busy computer may miss.
    return [
        params(lab, command)[0] if "Node not found" in one.text and len(lab.started) < 20 else one.text
        for command, one in zip(commands, running, strict=True)
    ]


def test_nodes_run_alone_with_remaps_and_a_parameter_file(lab):
    keys = [*lab.settings("lows.count=0 traffic.vehicles=2 run.slots=9999 planner.policy=direct"), "bag=bag"]
    lines = [f"    {key.replace('=', ': ')}" for key in keys]
    (lab.folder / "all.yaml").write_text("\n".join(["/**:", "  ros__parameters:", *lines]))
    remaps = {
        "world": "-r __ns:=/red",
        "link": "-r __ns:=/red/uav0 -r odom:=/my_odometry",
        "agent": "-r __ns:=/red/uav0",
        "planner": "-r __ns:=/red",
        "mission": "-r __ns:=/red -r tasks:=/jobs",
        "vehicles": "-r __ns:=/red -r tasks:=/jobs",
        "monitor": "-r __ns:=/red -r tasks:=/jobs -r __node:=recorder",
    }
    nodes = {
        name: lab.start(*f"ros2 run latus_ros {name} --ros-args --params-file all.yaml {remap}".split())
        for name, remap in remaps.items()
    }
    nodes["monitor"].says("mission: serving")
    assert "vehicle_id" in ros2(lab, "topic echo --once --no-daemon /jobs latus_ros/msg/Task")
    odometry = ros2(lab, "topic echo --once --no-daemon /my_odometry nav_msgs/msg/Odometry")
    assert "child_frame_id: red/uav0/base_link" in odometry
    nodes["mission"].signal_group(signal.SIGINT)
    for node in nodes.values():
        node.ends()
    assert "landed, disarmed  1 aircraft" in nodes["monitor"].text
    lab.assert_one_result_each()


@pytest.mark.parametrize(
    ("words", "refusal"),
    [
        ("planner --ros-args -p use_sim_time:=true", "use_sim_time: must be false or left out"),
        ("mission --ros-args -p system.kk:=3", "system: unknown key 'kk'"),
        ("agent --aircraft uav9", "this scenario has no uav9/agent"),
    ],
)
def test_a_node_refuses_what_it_cannot_run_with(lab, words, refusal):
    assert refusal in ros2(lab, f"run latus_ros {words}", status=2)


def test_k_and_the_quota_are_set_in_flight_recorded_and_replayed(lab, latus):
    swarm = lab.swarm(f"{TINY} --policy joint --vehicles 8 --slots 9999 --speed 2").says("mission: serving")

    set_k, set_time, description = params(
        lab,
        "set /latus/mission system.k 120",
        "set /latus/planner use_sim_time true",
        "describe /latus/planner system.k",
    )
    assert "successful" in set_k
    assert "read-only" in set_time
    assert "weight of delay" in description
    set_quota, set_nonsense = params(
        lab, "set /latus/planner energy.quota_j 7.5", "set /latus/mission system.k many"
    )
    assert "successful" in set_quota
    assert "failed: system.k" in set_nonsense
    swarm.node("uav1/agent").kill()
    swarm.says("uav1 is heard again")
    (shown,) = params(lab, "dump /latus/uav1/agent")
    assert "k: 120.0" in shown
    assert "quota_j: 7.5" in shown
    lab.start(*LATUS, "call", "land_all").ends()
    swarm.ends()

    changes = [parse_scenario(info.scenario_yaml, "") for info in lab.recorded(m.RunInfo)]
    assert [(one.system.k, one.energy.quota_j) for one in changes] == [(50, 4), (120, 4), (120, 7.5)]
    weights = [json.loads(record.slot_json)["system"]["k"] for record in lab.recorded(m.PlannerRecord)]
    assert (weights[0], weights[-1]) == (50, 120)
    assert latus("replay", "bag", "--json").json["plans_differing"] == 0


def test_a_dump_of_its_parameters_starts_the_node_again_after_the_run(lab):
    first = lab.swarm(f"{TINY} --only uav1/agent --seed 7").says("waiting for /latus/mission")
    (dump,) = params(lab, "dump /latus/uav1/agent")
    first.signal_group(signal.SIGINT)
    first.ends(130)
    assert "seed: 7" in dump
    (lab.folder / "dump.yaml").write_text(dump)
    command = "ros2 run latus_ros agent --aircraft uav1 --ros-args --params-file dump.yaml"
    lab.start(*command.split()).says("waiting for /latus/mission")
    assert params(lab, "dump /latus/uav1/agent") == [dump]
