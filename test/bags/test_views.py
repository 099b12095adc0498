"""What RViz and Foxglove draw from a bag, as a reader that shares no code with our writer finds it."""

from collections import defaultdict

import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

from latus_ros.bags.recording import Recording
from latus_ros.bags.writer import BagWriter
from latus_ros.base.geodesy import east_north_from_degrees
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.run_info import run_info
from latus_ros.scenario.fleet import world_origin
from latus_ros.scenario.keys import Scenario


def decoded(bag):
    by_topic = defaultdict(list)
    with (bag / "latus_0.mcap").open("rb") as file:
        reader = make_reader(file, decoder_factories=[DecoderFactory()])
        for _, channel, record, message in reader.iter_decoded_messages():
            by_topic[channel.topic].append((record.log_time / 1e9, message))
    return by_topic


def xyz(point):
    return point.x, point.y, point.z


@pytest.mark.usefixtures("figures")
def test_transforms_odometry_fixes_and_markers_agree_with_the_flight(tmp_path):
    bag = decoded(tmp_path / "bag")
    flown = [xyz(status.position) for _, status in bag["/latus/uav2/flight"]]
    assert [xyz(odometry.pose.pose.position) for _, odometry in bag["/latus/uav2/odom"]] == flown
    frames = [(at_s, one) for at_s, message in bag["/tf"] for one in message.transforms]
    assert [xyz(one.transform.translation) for _, one in frames if "uav2/" in one.child_frame_id] == flown
    for at_s, one in frames:
        assert one.header.frame_id == "map"
        assert one.header.stamp.sec + one.header.stamp.nanosec / 1e9 == pytest.approx(at_s, abs=0.21)

    origin = world_origin(Recording(tmp_path / "bag").scenario)
    (_, fix) = bag["/latus/uav2/fix"][0]
    east_north = east_north_from_degrees((origin.lat_deg, origin.lon_deg), fix.latitude, fix.longitude)
    assert (*east_north, fix.altitude - origin.alt_m) == pytest.approx(flown[0])

    asked_from = {xyz(task.position) for _, task in bag["/latus/tasks"]}
    drawn = defaultdict(set)
    for _, array in bag["/latus/markers"]:
        for marker in array.markers:
            drawn[marker.ns, marker.ns == "aircraft" and marker.id].update(map(xyz, marker.points))
    assert set() < drawn["aircraft", 2] <= set(flown)
    assert set() < drawn["vehicles", False] <= asked_from


def test_views_are_thinned_and_carry_the_attitude(tmp_path):
    writer = BagWriter(tmp_path, 2)
    writer.write(topics.RUN, run_info(Scenario(), "swarm", 100.0), 100.0)
    writer.hear_attitude(1, (0.0, 0.0, 1.0, 0.0))
    for now in (100 + step / 10 for step in range(100)):
        writer.write(topics.FLIGHT.of(1), m.FlightStatus(now, 1, located=True, velocity=(2, 0, 0)), now)
        writer.write(topics.FLIGHT.of(0), m.FlightStatus(now, 0, located=False), now)
    writer.close()
    bag = decoded(tmp_path)
    counts = [len(bag[topic]) for topic in ("/tf", "/latus/uav1/odom", "/latus/uav1/fix", "/latus/uav0/odom")]
    assert counts == [50, 50, 10, 0]
    _, odometry = bag["/latus/uav1/odom"][0]
    assert (odometry.pose.pose.orientation.z, odometry.twist.twist.linear.x) == (1, -2)


@pytest.mark.usefixtures("figures")
def test_simulated_bag_gives_a_player_time_to_find_its_listeners(tmp_path):
    bag = decoded(tmp_path / "bag")
    assert bag["/latus/tasks"][0][0] - bag["/latus/run"][0][0] == 3
    assert next(Recording(tmp_path / "bag").messages({m.Task}))[2] == 0
