"""`latus autopilot` answers behind each kind of `url`, as the link of an external scenario opens it."""

import signal
import time

import pytest
from live import LATUS, wait_for

from latus_ros.flight.open_autopilot import open_autopilot
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.yaml_file import load_scenario

FIELD = """
area: {{x_m: [0, 200], y_m: [0, 200], origin: {{lat_deg: 44.5, lon_deg: 11.3}}}}
high: {{url: "udpin:127.0.0.1:{port}", system_id: 11, xy: [100, 100]}}
lows:
  count: 5
  each:
    - {{url: "udpout:127.0.0.1:{next_port}", xy: [20, 30]}}
    - {{url: "tcp:127.0.0.1:{port}", xy: [40, 50]}}
    - {{url: "serial:{folder}/radio:921600", xy: [60, 70]}}
    - {{url: "serial:{folder}/radio:921600", xy: [80, 150]}}
flight: {{autopilot: external, signing_key_file: key}}
"""


@pytest.fixture
def field(lab):
    file = lab.folder / "field.yaml"
    file.write_text(FIELD.format(port=lab.base_port, next_port=lab.base_port + 1, folder=lab.folder))
    (lab.folder / "key").write_text("shared with the autopilots")
    return file


@pytest.mark.slow
def test_each_autopilot_is_heard_signed_and_where_the_scenario_puts_it(lab, field):
    radio = lab.folder / "radio"
    radio.symlink_to("/dev/pts/999999")  # As a killed one leaves it.
    command = lab.start(*LATUS, "autopilot", field, "--aircraft=uav0,uav1,uav2,uav3,uav4")
    command.says("uav0 (system 11): disarmed")
    scenario = load_scenario(field)
    autopilots = {aircraft: open_autopilot(scenario, aircraft) for aircraft in fleet(scenario)[:5]}

    def all_are_set_up():
        for autopilot in autopilots.values():
            autopilot.poll(time.monotonic())
        return all(autopilot.is_set_up for autopilot in autopilots.values())

    wait_for(all_are_set_up, lambda: [autopilot.silence for autopilot in autopilots.values()], 60)
    for aircraft, autopilot in autopilots.items():
        assert autopilot.telemetry.position[:2] == pytest.approx(aircraft.xy, abs=0.5)
        autopilot.connection.port.close()
    command.signal_group(signal.SIGTERM)
    command.ends()
    assert not radio.is_symlink()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--aircraft=uav9", "the scenario has no 'uav9'"),
        ("--aircraft=uav5", "uav5 has no url"),
        ("--aircraft=uav0 --set=flight.autopilot=builtin", "rehearses an external scenario"),
        ("--aircraft=uav0 --set=area.origin=null", "area.origin"),
        ("--aircraft=uav0 --set=high.url=radio", "expected udpin:HOST:PORT"),
        ("--aircraft=uav0 --url=radio", "expected udpin:HOST:PORT"),
    ],
)
def test_what_cannot_be_rehearsed_is_refused(latus, field, options, words):
    assert words in latus("autopilot", field, *options.split()).refusal


def test_an_existing_serial_device_is_left_alone(latus, field):
    device = field.with_name("radio")
    device.write_text("a real device")
    assert "--url" in latus("autopilot", field, "--aircraft=uav3").refusal
    assert device.read_text() == "a real device"
