"""Each task on real links gets one result with a clear reason, whatever becomes of its transfer."""

import random

import pytest

from latus_ros.protocol import messages as m
from latus_ros.transport import frames
from latus_ros.transport.frames import Goodbye, Output, Placed, Report, Undone, Upload

PAYLOAD = bytes(range(256)) * 200
HERE = {"xy": (100, 100), "deadline_s": 5}


def truncated(aircraft, placed):
    aircraft.socket.sendall(frames.encode(Upload(0, placed.grant), PAYLOAD) + PAYLOAD[:1000])
    aircraft.close()


def shorter_than_offered(aircraft, placed):
    aircraft.send(Upload(0, placed.grant), PAYLOAD[:-1])


def oversized(aircraft, placed):
    aircraft.send(Upload(0, placed.grant), PAYLOAD + b"!")


def garbled(aircraft, placed):
    aircraft.socket.sendall(frames.encode(Upload(0, placed.grant), PAYLOAD) + PAYLOAD[::-1])


@pytest.mark.parametrize(
    ("upload", "reason"),
    [
        (truncated, f"after 1000 of {len(PAYLOAD)} bytes"),
        (shorter_than_offered, "truncated"),
        (oversized, "oversized"),
        (garbled, "checksum is wrong"),
    ],
)
def test_a_damaged_upload_is_placed_again_and_then_fails_with_its_cause(direct, upload, reason):
    swarm = direct()
    router = swarm.raw().greet()
    answer = router.offer(1, len(PAYLOAD))
    attempts = []
    while isinstance(answer, Placed):
        attempts.append(answer.route.attempt)
        upload(swarm.raw(answer.port).greet(), answer)
        answer = router.read()
    assert attempts == [1, 2, 3]
    assert reason in answer.reason
    swarm.assert_nothing_is_left()
    assert (swarm.results[0].status, swarm.results[0].reason) == (m.Outcome.FAILED, answer.reason)


def test_a_vehicle_that_vanishes_in_mid_upload_leaves_nothing_behind(direct):
    swarm = direct({"service.task_timeout_s": 2})
    router = swarm.raw().greet()
    placed = router.offer(1, len(PAYLOAD))
    truncated(swarm.raw(placed.port).greet(), placed)
    router.close()
    swarm.until(lambda: swarm.results)
    swarm.assert_nothing_is_left()
    assert "the vehicle was lost before it reported" in swarm.results[0].reason
    assert not swarm.dispatcher.sessions.by_peer


def test_a_vehicle_that_never_uploads_is_timed_out(direct):
    swarm = direct({"service.task_timeout_s": 0.3})
    router = swarm.raw().greet()
    assert isinstance(router.offer(1, len(PAYLOAD)), Placed)
    assert "timed out after 0.3 s" in router.read().reason
    swarm.assert_nothing_is_left()


def test_a_task_on_an_agent_that_dies_is_done_elsewhere(direct):
    swarm = direct({"planner.policy": "low-only"})
    future = swarm.client().submit(**HERE, payload=PAYLOAD, bits=1e6, cycles_per_bit=1e3)
    (busy,) = swarm.until(lambda: [uav for uav in (1, 2) if swarm.agent(uav).unanswered])
    swarm.kill(busy)
    result = future.result(30)
    assert (result.status, result.uav, result.attempts) == (m.Outcome.DONE, 3 - busy, 2)
    swarm.assert_nothing_is_left()


def test_a_restarted_agent_serves_with_its_new_key(direct):
    swarm = direct({"lows.count": 0})
    client = swarm.client()
    assert client.submit(**HERE, payload=PAYLOAD).result(30).status == m.Outcome.DONE
    swarm.kill(0)
    swarm.start_agent(0)
    swarm.until(lambda: "heard again" in str(swarm.log[m.Event]))
    assert client.submit(**HERE, payload=PAYLOAD).result(30).status == m.Outcome.DONE
    swarm.assert_nothing_is_left()


def test_a_task_that_is_being_computed_outlives_the_router(direct):
    swarm = direct({"lows.count": 0})
    future = swarm.client().submit(**HERE, bits=1e6, cycles_per_bit=2.5e4)
    swarm.until(lambda: swarm.agent(0).unanswered)
    swarm.kill("mission")
    assert future.result(30).status == m.Outcome.DONE


def test_an_aircraft_takes_only_what_was_granted_and_only_once(direct):
    swarm = direct()
    placed = swarm.raw().greet().offer(1, len(PAYLOAD))

    def answer(port, grant):
        return swarm.raw(port).greet().send(Upload(0, grant), PAYLOAD).read()

    forged = placed.grant.replace('"cycles":', '"cycles":9')
    assert forged != placed.grant
    assert "did not place this task here" in answer(placed.port, forged).reason
    assert "did not place this task here" in answer(placed.port + 1, placed.grant).reason
    assert isinstance(answer(placed.port, placed.grant), Output)
    assert "already been uploaded" in answer(placed.port, placed.grant).reason


def test_a_vehicle_neither_hears_nor_ends_the_task_of_another_with_its_name(direct):
    swarm = direct()
    owner = swarm.raw().greet()
    other = swarm.raw().greet()
    placed = owner.offer(1, 0, vehicle_id="car")
    other.send(Report(1, placed.route.attempt, error="not mine"))
    assert other.offer(2, 0, vehicle_id="car").id == 2
    assert len(swarm.dispatcher.ledger.open) == 2
    swarm.phase = m.Phase.FINISHED
    assert owner.read() == Undone(1, False, "the swarm is landing")
    assert other.read() == Undone(2, False, "the swarm is landing")


@pytest.mark.parametrize(
    ("sent", "reason"),
    [
        (b"GET / HTTP/1.1\r\n\r\n", "not the protocol"),
        (frames.encode(frames.Hello(2)), "version 1 of the protocol, not 2"),
        (frames.encode(Report(1, 1)), "must begin with one Hello"),
        (frames.encode(Upload(1, "")), "takes no frame of type Upload"),
        (frames.PREFIX.pack(frames.MARK, 200, 0, 0, 0, 0), "takes no frame of type 200"),
        (frames.PREFIX.pack(frames.MARK, 0, 60000, 0, 0, 0), "oversized"),
        (frames.PREFIX.pack(frames.MARK, 3, 10, 2**31, 0, 0), "oversized"),
    ],
)
def test_what_is_not_the_protocol_is_refused_with_the_reason(direct, sent, reason):
    peer = direct({"lows.count": 0}).raw()
    peer.socket.sendall(sent)
    assert reason in peer.read().reason


def mutated(frame, generator):
    """The frame with damage to its JSON under a checksum that fits, or to any of its bytes."""
    number = frames.TYPES.index(type(frame))
    fields = frames.encode(frame)[frames.PREFIX.size :]
    if generator.random() < 0.3:
        data = bytearray(frames.encode(frame))
        data[generator.randrange(len(data))] = generator.randrange(256)
        return bytes(data)
    parts = fields.split(b",")
    index = generator.randrange(len(parts) - 1)
    values = [
        b"-1",
        b"0",
        b"1e308",
        b"1e999",
        b"NaN",
        b"null",
        b'""',
        b'"\\ud800"',
        b"[" * 500,
        b"9" * 30,
        b"{}",
    ]
    parts[index] = parts[index].partition(b":")[0] + b":" + generator.choice(values)
    fields = b",".join(parts)
    return frames.PREFIX.pack(frames.MARK, number, len(fields), 0, frames.zlib.crc32(fields), 0) + fields


def test_seeded_damage_to_frames_harms_no_one_else(direct, caplog):
    swarm = direct({"planner.policy": "joint", "service.task_timeout_s": 3})
    generator = random.Random(20)
    for number in range(200):
        router = swarm.raw().greet()
        placed = router.offer(number, 0)
        offer = frames.Offer(number + 1000, "raw", number + 1000, (1.0, 2.0), 10, 80.0, 5.0, 0.5, "", 0.1)
        report = Report(number, 1, 0.1, 0.1, 0.1)
        late = frames.LateReport(offer, placed.route, report)
        frame = generator.choice(
            [offer, late, report, frames.Undelivered(number, 1, "cut"), Upload(0, placed.grant)]
        )
        peer = swarm.raw(placed.port).greet() if isinstance(frame, Upload) else router
        peer.socket.sendall(mutated(frame, generator))
        peer.send(Goodbye("that is all")).close()
        router.close()
    assert swarm.client().submit(**HERE, payload=PAYLOAD).result(30).status == m.Outcome.DONE
    swarm.until(lambda: not swarm.dispatcher.ledger.open and len(swarm.offers) == len(swarm.results))
    assert not caplog.records
