"""Lines that are late, narrow or shared."""

import pytest
from field_day import FieldSwarm, cut

from latus_ros.base.errors import InputError
from latus_ros.protocol import messages as m


def on_one_radio(lows, baud):
    lines = {"high.url": "radio", "lows.count": lows, "lows.each": [{"url": "radio"}] * lows}
    return lines | {"flight.radio_baud": baud}


@pytest.mark.parametrize("delay_s", [0.15, 0.4])
def test_delay_is_measured_and_costs_no_speed(delay_s):
    swarm = FieldSwarm({"high.xy": (20, 20), "run.slots": 35}, step_s=0.05)
    swarm.set_line(1, lambda: [delay_s])
    swarm.goals = {1: (150, 900)}
    swarm.started().serve_until(30)
    assert swarm.nodes["uav1/link"].round_trip_s == pytest.approx(2 * delay_s, abs=0.06)
    assert swarm.speed_mps(1) == pytest.approx(8, abs=0.3)
    assert swarm.summary.figures()["tracking_p95_m"] < swarm.scenario.flight.tracking_margin_m


def head_on():
    swarm = FieldSwarm({"high.xy": (40, 150), "run.slots": 60})
    swarm.goals = {0: (900, 150), 1: (-900, 150)}
    return swarm


def test_aircraft_that_meet_head_on_over_slow_radios_keep_apart():
    swarm = head_on()
    for uav in (0, 1):
        swarm.set_line(uav, lambda: [0.4])
    swarm.started().serve_until(55)
    assert 5 <= swarm.closest_m < 12


@pytest.mark.parametrize("gap_m", [60, 40, 25])
def test_aircraft_that_lose_their_radio_head_on_have_room_to_stop(gap_m):
    swarm = head_on().serving()
    swarm.until(lambda: swarm.closest_m < gap_m)
    for uav in (0, 1):
        swarm.set_line(uav, cut)
    swarm.run_for(10)
    assert swarm.closest_m >= 5


@pytest.mark.parametrize("lows", [0, 2])
def test_streams_take_about_half_of_a_telemetry_radio(lows):
    swarm = FieldSwarm(on_one_radio(lows, 57_600) | {"run.slots": 25}, step_s=0.05).serving()
    ends = [end for pipe in swarm.pipes for end in (pipe, pipe.other)]
    for end in ends:
        end.sent.clear()
    swarm.run_for(9)
    assert sum(len(frame) for end in ends for frame in end.sent) / 9 < 0.55 * 5760
    assert all(swarm.state(uav) == m.FlightState.FLYING for uav in range(lows + 1))


def test_radio_that_is_too_slow_for_the_fleet_is_refused():
    with pytest.raises(InputError, match="57600 baud is too slow for 5 aircraft"):
        FieldSwarm(on_one_radio(4, 57_600))


def test_two_aircraft_with_one_system_id_on_one_radio_are_refused():
    with pytest.raises(InputError, match=r"high\.system_id: uav1 is also 2 on radio"):
        FieldSwarm(on_one_radio(1, None) | {"high.system_id": 2})


def test_aircraft_wedged_between_a_zone_and_a_neighbour_stands_still_on_a_slow_uneven_radio():
    wall = [(36.5, 31.8), (41.2, 37.9), (62.9, 21.5), (58.2, 15.3)]
    changes = {"run.slots": 999, "high.xy": (41.7, 40.5), "high.max_speed_mps": 0}
    changes |= {"flight.radio_baud": 57_600, "flight.geofence": {"zones": [{"keep": "out", "points": wall}]}}
    swarm = FieldSwarm(changes | {"lows.each": [{"url": "line 1", "xy": (35.6, 33.6)}]})
    swarm.set_line(1, lambda: [0.3 + swarm.random.uniform(0, 0.15)])
    swarm.goals = {1: (44, 33)}
    swarm.serving().run_for(15)
    for _ in range(300):
        swarm.step()
        assert swarm.speed_mps(1) < 0.5
