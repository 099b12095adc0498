"""A flight with `service.links: emulated`, used from outside as any other is."""

import pytest
from live import LATUS, needs_ros

from latus_ros import api
from latus_ros.base.errors import InputError
from latus_ros.protocol import messages as m
from latus_ros.simulators.radios.namespace import check_namespaces


@needs_ros
@pytest.mark.slow
def test_uploads_take_the_models_time_from_our_vehicles_and_from_an_outside_client(lab):
    try:
        check_namespaces()
    except InputError as error:
        pytest.skip(str(error))
    port = lab.base_port + 100
    settings = f"service.links=emulated service.port={port} system.direct_hz=2e5 traffic.bits=1e5"
    swarm = lab.swarm("--lows 1 --vehicles 1 --slots 9999 --policy direct", settings).says("mission: serving")
    with api.Client("car", address=f"127.0.0.1:{port}") as client:
        near, far = [
            client.submit(xy=xy, payload=bytes(100_000), cycles_per_bit=1, deadline_s=5).result()
            for xy in ((100, 100), (20_100, 100))
        ]
    lab.start(*LATUS, "call", "land_all").ends()
    swarm.ends()
    # Shannon's rate for 200 kHz is 4.8 Mbit/s at 20 m, and 0.81 Mbit/s at 20 km.
    assert near.status == far.status == m.Outcome.DONE
    assert near.uplink_s > 0.9 * 8e5 / 4.8e6
    assert far.uplink_s > 0.9 * 8e5 / 8.1e5
    own = [result for result in lab.recorded(m.TaskResult) if result.vehicle_id != "car"]
    assert min(result.uplink_s for result in own if result.status == m.Outcome.DONE) > 0.5 * 1e5 / 4.8e6
    lab.assert_one_result_each()
