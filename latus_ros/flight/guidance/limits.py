"""What an aircraft may be asked to do, by the scenario and by its autopilot's settings."""

from dataclasses import dataclass

from latus_ros.flight.telemetry import AutopilotSettings
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.flight_keys import Flight

HEIGHT_DRIFT_M = 5.0
"""How far a real aircraft's estimate of its height may drift in a flight."""


@dataclass(frozen=True)
class Limits:
    """The most that guidance asks of an aircraft. Speed and acceleration are horizontal."""

    speed_mps: float
    climb_mps: float
    descent_mps: float
    acceleration_mps2: float


def limits_of(aircraft: Aircraft, flight: Flight, settings: AutopilotSettings) -> Limits:
    """The lower of the scenario's limits and the autopilot's."""
    return Limits(
        speed_mps=max(min(aircraft.max_speed_mps, settings.max_speed_mps), 0.0),
        climb_mps=max(min(flight.climb_mps, settings.max_climb_mps), 0.0),
        descent_mps=max(min(flight.descent_mps, settings.max_descent_mps), 0.0),
        acceleration_mps2=flight.acceleration_mps2,
    )
