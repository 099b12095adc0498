"""What the flights on real PX4 have in common."""

from pathlib import Path

from latus_ros.protocol import messages as m

SHORT_FLIGHT = (
    "run.slots=50 lows.altitude_m=4 high.altitude_m=10 traffic.distribution=point energy.quota_j=300 "
    "high.system_id=42"
)
"""Low and fast, with a system id that is not PX4's own. It is flown on each release."""


def assert_no_px4_writes_a_log(swarm):
    """Call it in flight, while the PX4s' working directories exist."""
    folders = [Path(one.cwd()) for one in swarm.family() if one.name() in ("px4", "px4-gazebo")]
    assert len(folders) == 5
    assert not [file for folder in folders for file in folder.glob("log/*/*.ulg")]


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
    world_events = [event.text for event in lab.recorded(m.Event) if event.source == "world"]
    assert not [text for text in world_events if "parameter" in text or "was set to" in text]
    assert lab.recorded(m.SimulatorPace)[-1].mean_factor == figures["real_time_factor"]
    lab.assert_one_result_each()
