"""Real work in flights of real nodes."""

import sys

import pytest
import work_flights
import work_functions
from live import LATUS, needs_ros, wait_for

from latus_ros.protocol import messages as m

pytestmark = [needs_ros, pytest.mark.slow]

SENSOR = """
import rclpy
from std_msgs.msg import Float64
rclpy.init()
node = rclpy.create_node("sensor")
publisher = node.create_publisher(Float64, "/latus/uav1/sun", 10)
node.create_timer(0.05, lambda: publisher.publish(Float64(data=40.0)))
rclpy.spin(node)
"""


@pytest.mark.parametrize("links", ["modelled", "real"])
def test_kinds_are_learned_divided_billed_and_replayed(lab, links):
    lab.start(sys.executable, "-c", SENSOR)
    kinds = {"batch": work_flights.BATCH, "act": {"function": "work_functions:act", "priority": 1}}
    settings = "energy.harvest_topic=sun energy.power_topic=power system.uplink_hz=1e7 system.direct_hz=1e7"
    batch = bytes(range(250)) * 80 * 16
    with work_flights.flying(lab, {"links": links, "kinds": kinds}, lows=1, settings=settings) as cars:

        def run(kind, payload):
            return cars[0].submit(xy=(100, 100), deadline_s=5, payload=payload, kind=kind).result()

        assert "died" in run("act", b"die").reason
        assert "no kind is named 'bach'" in run("bach", b"").reason
        result = run("act", b"abc")
        assert (result.low_output + result.high_output, result.alpha % 1) == (b"cba", 0)
        divided = wait_for(
            lambda: (result := run("batch", batch)).alpha % 1 and result, "none was divided", 30
        )
    assert divided.low_output + divided.high_output == work_functions.frames(batch)

    lab.assert_one_result_each()
    assert any("uav1/power" in event.text for event in lab.recorded(m.Event))
    served = [status for status in lab.recorded(m.UavStatus) if status.uav == 1 and status.slot]
    harvest_w = sum(status.harvested_j for status in served[1:]) / (served[-1].stamp - served[0].stamp)
    assert harvest_w == pytest.approx(40, rel=0.05)
    assert sum(status.transmit_j for status in lab.recorded(m.UavStatus)) > 0
    assert lab.start(*LATUS, "replay", "bag", "--json").ends().json["plans_differing"] == 0


def test_set_up_that_fails_ends_the_swarm_on_the_ground_with_the_reason(lab, root):
    kind = "service.kinds.act"
    settings = (
        f"{kind}.function=work_functions:act {kind}.setup=work_functions:set_up {kind}.options.word=fail"
    )
    swarm = lab.swarm("--lows 1", settings, PYTHONPATH=str(root / "test" / "service"))
    assert (
        "service.kinds.act.setup: work_functions:set_up failed: RuntimeError('no model')"
        in swarm.ends(2).text
    )
