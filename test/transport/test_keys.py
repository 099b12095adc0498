"""`latus keys`, and a swarm that takes only vehicles with a key."""

import shutil
import socket
import ssl
import threading

import pytest

from latus_ros.api import Client, InputError
from latus_ros.protocol import messages as m
from latus_ros.transport.frames import Upload
from latus_ros.transport.tls import vehicle_keys

TASK = {"xy": (100, 100), "deadline_s": 5, "payload": bytes(100_000)}


@pytest.fixture
def keys(latus, tmp_path):
    assert latus("keys", "keys", "--vehicles", "car,van").status == 0
    return tmp_path / "keys"


def refusal(client):
    result = client.submit(**TASK).result(30)
    assert result.status == m.Outcome.REFUSED
    return result.reason


def test_only_their_owner_can_read_the_keys_and_none_is_replaced(latus, keys):
    files = {path: path.read_bytes() for path in keys.rglob("*") if path.is_file()}
    assert all(path.stat().st_mode & 0o077 == 0 for path in (keys, *keys.rglob("*")))
    assert "keys/vehicles/bus" in latus("keys", "keys", "--vehicles", "car,bus").out
    assert {path: path.read_bytes() for path in files} == files


def test_bad_requests_name_their_cause_and_change_nothing(latus, keys, tmp_path):
    assert "no name for a key" in latus("keys", "new", "--vehicles", "../car").refusal
    assert "holds no swarm's keys" in latus("keys", "new", "--withdraw", "car").refusal
    assert not (tmp_path / "new").exists()
    assert "did you mean 'car'" in latus("keys", keys, "--withdraw", "cars").refusal
    assert "not empty" in latus("keys", tmp_path).refusal
    with pytest.raises(InputError, match="is for 'car', not for 'van'"):
        Client("van", address="127.0.0.1:1", keys=keys / "vehicles" / "car")
    with pytest.raises(InputError, match=r"authority\.pem is missing"):
        Client("bus", address="127.0.0.1:1", keys=keys)


def test_a_vehicle_with_its_own_folder_alone_is_served_through_a_relay(direct, keys, tmp_path):
    on_aircraft = shutil.copytree(keys / "swarm", tmp_path / "on aircraft")
    on_car = shutil.copytree(keys / "vehicles" / "car", tmp_path / "on car")
    swarm = direct({"service.keys": str(on_aircraft), "system.direct_hz": 0})
    result = swarm.client("", keys=on_car).submit(**TASK).result(30)
    assert (result.status, result.vehicle_id) == (m.Outcome.DONE, "car")
    assert result.relay_s > 0
    secret = (on_aircraft / "key.pem").read_text().splitlines()[1]
    assert secret not in repr(swarm.log)


def test_a_vehicle_without_a_key_or_with_another_swarms_is_refused(direct, latus, keys, tmp_path):
    swarm = direct({"service.keys": str(keys)})
    assert "only vehicles with a key" in refusal(swarm.client())
    latus("keys", "theirs", "--vehicles", "car")
    assert "another swarm's" in refusal(swarm.client(keys="theirs"))
    shutil.copy(keys / "swarm" / "authority.pem", tmp_path / "theirs" / "vehicles" / "car")
    assert "does not accept this vehicle's key" in refusal(swarm.client(keys="theirs"))
    assert not swarm.offers


def test_a_vehicle_with_a_key_sends_nothing_to_a_swarm_without(direct, keys):
    assert "does the swarm have service.keys?" in refusal(direct().client(keys=keys))


def test_a_withdrawn_key_is_refused_in_flight_and_the_others_go_on(direct, latus, keys):
    swarm = direct({"service.keys": str(keys)})
    car = swarm.client("car", keys=keys)
    assert car.submit(**TASK).result(30).status == m.Outcome.DONE
    assert "withdrawn" in latus("keys", keys, "--withdraw", "car").out
    swarm.until(lambda: not swarm.dispatcher.sessions.by_peer)
    assert refusal(car) == "this vehicle's key has been withdrawn"
    assert swarm.client("van", keys=keys).submit(**TASK).result(30).status == m.Outcome.DONE
    latus("keys", keys, "--vehicles", "car")
    assert swarm.client("car", keys=keys).submit(**TASK).result(30).status == m.Outcome.DONE
    assert refusal(car) == "this vehicle's key has been withdrawn"


def test_a_key_is_good_for_its_own_vehicle_alone(direct, keys):
    swarm = direct({"service.keys": str(keys)})
    car, van = (vehicle_keys(keys, name)[0] for name in ("car", "van"))
    assert swarm.raw(tls=van).greet().offer(1, 0, "car").reason == "this key is for another vehicle_id"
    placed = swarm.raw(tls=car).greet().offer(1, 0, "car")
    assert "another sender" in swarm.raw(placed.port, van).greet().send(Upload(0, placed.grant)).read().reason


def test_a_vehicles_key_cannot_pose_as_the_swarm(keys):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(*(keys / "vehicles" / "van" / name for name in ("certificate.pem", "key.pem")))

    def serve():
        with pytest.raises(OSError, match=r"."):
            context.wrap_socket(listener.accept()[0], server_side=True)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        with Client("car", address=f"127.0.0.1:{listener.getsockname()[1]}", keys=keys) as client:
            future = client.submit(**TASK)
            thread = threading.Thread(target=serve)
            thread.start()
            assert "could not prove that it is this swarm's" in future.result(30).reason
        thread.join()
