"""What the flights on real PX4 have in common."""

from latus_ros.protocol import messages as m


def assert_all_landed_without_a_failsafe(lab, figures, tracking_m=1.5):
    print(figures)
    assert figures["aircraft_landed"] == 5
    assert figures["tracking_p95_m"] < tracking_m
    assert figures["min_separation_all_m"] >= 5
    assert {status.mode for status in lab.recorded(m.FlightStatus) if status.tracking} <= {"OFFBOARD"}
    assert not [
        event
        for event in lab.recorded(m.Event)
        if "failsafe" in event.text.lower() or "overridden" in event.text
    ]
    lab.assert_one_result_each()
