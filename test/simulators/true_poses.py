"""Gazebo's own poses of the aircraft, compared with what the swarm recorded."""

import itertools
import json

import numpy as np

LISTENER = ["gz", "topic", "-e", "--json-output", "-t", "/world/latus/dynamic_pose/info"]


def read_tracks(text):
    """For each aircraft, rows of time, east, north, up and tilt in degrees. JSON leaves zeros out."""
    rows = {}
    for line in text.splitlines()[:-1]:
        if not line.startswith("{"):
            continue
        message = json.loads(line)
        stamp = message["header"]["stamp"]
        time_s = int(stamp.get("sec", 0)) + stamp.get("nsec", 0) / 1e9
        for pose in message["pose"]:
            if pose["name"].startswith("uav"):
                position = [pose["position"].get(axis, 0.0) for axis in "xyz"]
                lean = np.hypot(*(pose["orientation"].get(axis, 0.0) for axis in "xy"))
                tilt_deg = np.degrees(2 * np.arcsin(min(lean, 1.0)))
                rows.setdefault(int(pose["name"][3:]), []).append([time_s, *position, tilt_deg])
    return {uav: np.array(track) for uav, track in rows.items()}


def _position_at(track, times_s):
    return np.column_stack([np.interp(times_s, track[:, 0], track[:, axis]) for axis in (1, 2, 3)])


def _touchdown_mps(track):
    """The mean rate of descent through the last half metre."""
    high, low = (track[np.flatnonzero(track[:, 3] > up_m)[-1]] for up_m in (0.6, 0.1))
    return (high[3] - low[3]) / max(low[0] - high[0], 0.004)


def true_figures(tracks, flight_statuses):
    """Separation, tilt and touchdown speed by the true poses, and the errors of the recorded positions."""
    errors_m = []
    tracking_m = []
    for uav, track in tracks.items():
        flown = [status for status in flight_statuses if status.uav == uav and status.tracking]
        truth = _position_at(track, [status.stamp for status in flown])
        errors_m.append([status.position for status in flown] - truth)
        tracking_m.extend(np.linalg.norm([status.reference for status in flown] - truth, axis=1))
    gaps_m = (
        np.linalg.norm(one[:, 1:4] - _position_at(other, one[:, 0]), axis=1).min()
        for one, other in itertools.combinations(tracks.values(), 2)
    )
    figures = {
        "aircraft": len(tracks),
        "least_separation_m": min(gaps_m),
        "greatest_tilt_deg": max(track[:, 4].max() for track in tracks.values()),
        "highest_at_the_end_m": max(abs(track[-1, 3]) for track in tracks.values()),
        "fastest_touchdown_mps": max(map(_touchdown_mps, tracks.values())),
        "horizontal_offset_m": max(np.linalg.norm(errors.mean(axis=0)[:2]) for errors in errors_m),
        "height_offset_m": max(abs(errors.mean(axis=0)[2]) for errors in errors_m),
        "reference_to_truth_p95_m": np.percentile(tracking_m, 95),
    }
    return {name: round(float(value), 3) for name, value in figures.items()}


def assert_true_poses_are_safe(figures):
    assert figures["aircraft"] == 5
    assert figures["least_separation_m"] >= 5
    assert figures["greatest_tilt_deg"] < 60
    assert figures["highest_at_the_end_m"] < 0.1
    assert figures["fastest_touchdown_mps"] < 1.2
    # PX4's simulated GPS is noisy, and each aircraft takes its origin from one reading.
    assert figures["horizontal_offset_m"] < 0.6
    assert figures["height_offset_m"] < 1.5
