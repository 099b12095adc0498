"""Scenario keys as parameters, and the settings by which DDS stays on this computer."""

import sys

from live import needs_ros

from latus_ros.protocol.discovery_range import on_localhost
from latus_ros.scenario.flat_keys import explanation, flat_keys
from latus_ros.scenario.keys import Scenario

ROUND_TRIP = """
import rclpy
from latus_ros.nodes import parameters
from latus_ros.scenario.keys import Scenario

changes = {"lows.each": [{"xy": [1, 2]}], "area.origin": {"lat_deg": 1, "lon_deg": 2}, "run.seed": 2**70}
scenario = Scenario().updated(changes | {"traffic.columns": {"time": "Zeit"}, "traffic.file": "no"})
rclpy.init()
shown = rclpy.create_node("shown")
parameters.declare_scenario(shown, "mission", scenario)
dumped = list(shown.get_parameters_by_prefix("").values())
loaded = rclpy.create_node("loaded", parameter_overrides=dumped)
assert parameters.with_given_keys(loaded, Scenario()) == scenario
"""


@needs_ros
def test_parameters_that_a_node_shows_give_the_same_scenario_when_loaded(lab):
    lab.start(sys.executable, "-c", ROUND_TRIP).ends()


def test_a_key_is_explained_by_its_comment_or_its_section():
    assert "(default: 50): weight of delay" in explanation("system.k")
    assert "real aircraft need it" in explanation("area.origin.lat_deg")
    assert all("default" in explanation(key) for key in flat_keys(Scenario()) if key.startswith("energy."))


def test_cyclone_on_humble_has_room_for_the_swarm_and_keeps_the_settings_of_the_user():
    users = {"ROS_DISTRO": "humble", "CYCLONEDDS_URI": "file:///mine.xml", "ROS_STATIC_PEERS": "elsewhere"}
    variables = on_localhost(users)
    ours, theirs = variables["CYCLONEDDS_URI"].split(",")
    assert "<MaxAutoParticipantIndex>64<" in ours
    assert (theirs, variables["ROS_LOCALHOST_ONLY"]) == ("file:///mine.xml", "1")
    assert "ROS_STATIC_PEERS" not in variables
    assert on_localhost(variables) == variables
