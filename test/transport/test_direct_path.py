"""A task on real links, from Client to its aircraft and back, over real sockets."""

import hashlib
import json
import subprocess
import sys
import time

import pytest
from ports import free_base_port

from latus_ros.api import Client, InputError
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics

FRAME = bytes(range(256)) * 800
HERE = {"xy": (100, 100), "deadline_s": 5}
RELAY_ONLY = {"system.direct_hz": 0}


@pytest.fixture
def digest(tmp_path):
    """The key of a function that returns its payload's SHA-256."""
    source = "import hashlib\ndef digest(payload, start, end):\n    return hashlib.sha256(payload).digest()\n"
    (tmp_path / "digests.py").write_text(source)
    return {"service.function": "digests:digest", "service.workers": 1}


@pytest.mark.parametrize(
    ("route", "changes"), [("direct", {}), ("low", {"planner.policy": "low-only"}), ("relayed", RELAY_ONLY)]
)
def test_payload_reaches_the_function_whole_and_never_travels_on_a_topic(direct, digest, route, changes):
    swarm = direct(digest | changes | {"lows.count": 1})
    result = swarm.client().submit(**HERE, payload=FRAME).result(60)
    assert (result.status, result.measured) == (m.Outcome.DONE, True)
    assert result.low_output + result.high_output == hashlib.sha256(FRAME).digest()
    assert (result.uav, result.alpha) == {"direct": (0, 0), "low": (1, 1), "relayed": (1, 0)}[route]
    assert (result.relay_s > 0) == (route == "relayed")
    swarm.assert_nothing_is_left()
    assert not swarm.log[m.ShareBatch] + swarm.log[m.WorkBatch]
    assert (swarm.offers[0].payload, swarm.offers[0].bits) == (b"", 8 * len(FRAME))
    assert swarm.results[0].low_output + swarm.results[0].high_output == b""


def test_payloads_and_outputs_are_published_where_the_scenario_records_them(direct, digest):
    swarm = direct(digest | {"service.record_payloads": True, "lows.count": 0})
    result = swarm.client().submit(**HERE, payload=FRAME).result(60)
    swarm.assert_nothing_is_left()
    assert swarm.offers[0].payload == FRAME
    assert swarm.results[0].high_output == result.high_output == hashlib.sha256(FRAME).digest()


def test_the_published_delay_is_the_one_that_the_sender_saw(direct):
    swarm = direct()
    client = swarm.client()
    with swarm.lock:  # The router cannot answer meanwhile, and cannot know how long that was.
        began = time.monotonic()
        future = client.submit(**HERE, payload=FRAME)
        beaten_at = time.monotonic() + 0.2
        swarm.until(lambda: time.monotonic() > beaten_at)
    result = future.result(30)
    assert 0.2 <= result.delay_s <= time.monotonic() - began
    stages = (result.wait_s, result.uplink_s, result.low_compute_s, result.relay_s, result.high_compute_s)
    assert sum(stages) == pytest.approx(result.delay_s)
    swarm.assert_nothing_is_left()
    assert swarm.results[0].delay_s == result.delay_s


def test_no_link_time_is_slept_for_a_client_or_for_a_plain_ros_task(direct):
    """By the model these uploads would take hours, and time out."""
    swarm = direct({"system.direct_hz": 10, "lows.count": 0})
    assert swarm.client().submit(**HERE, payload=FRAME).result(30).status == m.Outcome.DONE
    swarm.publish(topics.TASKS, m.Task(0.0, "node", 1, m.ORIGIN, 1e6, 1.0, 5.0, b"over DDS"))
    (result,) = swarm.until(lambda: [one for one in swarm.results if one.vehicle_id == "node"])
    assert (result.status, result.uplink_s) == (m.Outcome.DONE, 0.0)


def test_measured_rates_reach_the_policy_the_log_the_planner_and_their_topic(direct):
    swarm = direct({"system.direct_hz": 2e5, "lows.count": 0})
    client = swarm.client()
    first = client.submit(**HERE, payload=FRAME).result(30)
    swarm.until(lambda: swarm.log[m.LinkRates][-1].links)
    whole, own = swarm.log[m.LinkRates][-1].links
    assert (whole.vehicle_id, own.vehicle_id, own.uav) == ("", "car", 0)
    assert own.modelled_bps == pytest.approx(8 * len(FRAME) / first.planned_delay_s, rel=0.01)

    factor = own.modelled_bps / own.measured_bps
    second = client.submit(**HERE, payload=FRAME, cycles_per_bit=1e-3).result(30)
    assert second.planned_delay_s == pytest.approx(first.planned_delay_s * factor, rel=0.02, abs=1e-4)
    swarm.until(lambda: len(swarm.log[m.RouterRecord]) == 2)
    (batch,) = json.loads(swarm.log[m.RouterRecord][1].log_json)["views"][0]["batches"]
    assert batch["link_factors"]["first_hop"] == [[pytest.approx(factor, abs=1e-4)]]
    (seen,) = [task for demand in swarm.log[m.Demand] for task in demand.tasks if task.id == second.id]
    assert seen.bits * seen.cycles_per_bit == pytest.approx(8 * len(FRAME) * 1e-3)
    assert seen.bits != 8 * len(FRAME)


def test_client_with_an_address_imports_no_ros(direct):
    program = (
        "import sys; sys.modules['rclpy'] = None\n"
        "from latus_ros.api import Client\n"
        f"print(Client(address={direct().address!r}).submit(xy=(0, 0), deadline_s=1).result(30).status + 0)"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "0\n"


def test_a_task_waits_for_the_swarm_to_serve_and_is_refused_while_it_lands(direct):
    swarm = direct()
    swarm.phase = m.Phase.TAKING_OFF
    swarm.until(lambda: swarm.dispatcher.mission.phase == m.Phase.TAKING_OFF)
    client = swarm.client()
    with pytest.raises(TimeoutError, match="no swarm was serving at 127"):
        client.submit(**HERE, timeout_s=0.1).result(30)
    waiting = client.submit(**HERE)
    swarm.phase = m.Phase.SERVING
    assert waiting.result(30).status == m.Outcome.DONE
    swarm.phase = m.Phase.LANDING
    swarm.until(lambda: swarm.dispatcher.mission.phase == m.Phase.LANDING)
    assert client.submit(**HERE).result(30).reason == "the swarm is landing, not serving"


def test_client_without_a_swarm_never_blocks_and_says_why_it_gave_up():
    with Client(address=f"127.0.0.1:{free_base_port()}") as client:
        open_at_the_close = client.submit(**HERE, payload=bytes(2**22))
        with pytest.raises(TimeoutError, match="nothing listens on that port"):
            client.wait_until_serving(2)
    with pytest.raises(TimeoutError, match="closed"):
        open_at_the_close.result(0)
    with pytest.raises(InputError, match="closed"):
        client.submit(**HERE)


@pytest.mark.parametrize("address", ["", "host", "host:", ":80", "host:port", "host:70000"])
def test_a_bad_address_is_refused_with_the_form_that_is_expected(address):
    with pytest.raises(InputError, match="expected HOST:PORT"):
        Client(address=address)


def test_an_unknown_kind_is_refused_by_name(direct):
    result = direct().client().submit(**HERE, kind="detect").result(30)
    assert result.status == m.Outcome.REFUSED
    assert "'detect'" in result.reason
