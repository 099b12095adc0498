"""The interface between the rules of control and an autopilot's firmware."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from latus_ros.flight.findings import Finding
from latus_ros.flight.frames import Triple
from latus_ros.flight.telemetry import Telemetry
from latus_ros.protocol.messages import STILL
from latus_ros.scenario.fleet import Aircraft
from latus_ros.scenario.flight_keys import Flight

SILENT_AFTER_S = 1.0
"""A position that is older than this is not flown by."""


class Autopilot(ABC):
    """One aircraft's autopilot, as the link uses it.

    Only `wait_for_heartbeat` blocks, and nothing writes a parameter. A request may be repeated at every tick:
    the implementation decides when it goes out. A request that could undo a pilot's choice must go out only
    while `has_just_reported`.
    """

    name: str
    """Of the firmware, for messages to the operator."""
    heartbeat_lag_s: float
    """The longest that it takes to show in a heartbeat what it has agreed to."""
    setpoints_first_s: float
    """How long setpoints must have been arriving before it agrees to follow them."""
    telemetry: Telemetry
    round_trip_s: float

    @abstractmethod
    def poll(self, now: float) -> None:
        """Reads what has arrived into `telemetry`, and asks for what is missing. Call it at every tick."""

    @property
    @abstractmethod
    def silence(self) -> str | None:
        """Why its position cannot be flown by, or None if it can."""

    @property
    @abstractmethod
    def is_set_up(self) -> bool:
        """Whether it is heard, and has given its settings or has had the time to."""

    @property
    @abstractmethod
    def has_just_reported(self) -> bool:
        """Whether the last poll brought a heartbeat, so that its mode is as fresh as it can be."""

    @property
    @abstractmethod
    def position_hz(self) -> float | None:
        """The measured rate of positions, or None before the first measurement."""

    @property
    @abstractmethod
    def lead_s(self) -> float:
        """From the latest measurement to the middle of the time for which a setpoint sent now will apply."""

    @property
    @abstractmethod
    def ignored(self) -> Iterable[str]:
        """Descriptions of the traffic on its port that was not accepted."""

    @property
    @abstractmethod
    def is_expected_firmware(self) -> bool:
        """False if what answers is not the firmware that `name` says."""

    @abstractmethod
    def check_configuration(self, aircraft: Aircraft) -> Iterable[Finding]:
        """The preflight checks of its release and parameters."""

    @abstractmethod
    def check_simulator(self, aircraft: Aircraft, flight: Flight) -> Iterable[Finding]:
        """The preflight checks that only a simulated aircraft needs."""

    @abstractmethod
    def send_setpoint(self, position: Triple, velocity: Triple, acceleration: Triple) -> None:
        """Sends a setpoint, given in the world frame."""

    def send_standstill(self) -> None:
        """Sends a setpoint to stop where it is."""
        self.send_setpoint(self.telemetry.position, STILL, STILL)

    @abstractmethod
    def request_following(self) -> bool:
        """Asks for the mode that follows setpoints. Returns whether the request went out now."""

    @abstractmethod
    def request_armed(self, armed: bool) -> bool:
        """Asks it to arm or disarm. Returns whether the request went out now."""

    @abstractmethod
    def request_landing(self) -> bool:
        """Asks it to land by itself. Returns whether the request went out now."""

    @abstractmethod
    def take_refusal(self) -> str | None:
        """Returns its answer, if it has refused to arm or to follow setpoints since the last call."""

    @abstractmethod
    def wait_for_heartbeat(self) -> None:
        """Blocks for a moment until `has_just_reported`. Only for a process that is ending."""

    @abstractmethod
    def close(self) -> None:
        """Releases its port."""
