"""What is known about an aircraft from its autopilot, in terms that hold for any firmware."""

import math
from collections import deque
from dataclasses import dataclass
from enum import Enum, auto

from latus_ros.flight.estimate import Estimate
from latus_ros.flight.frames import Quaternion, Triple
from latus_ros.protocol.messages import STILL, Point, Vector3
from latus_ros.scenario.area_keys import Origin


class Activity(Enum):
    """What the autopilot's flight mode does, as far as the rules of control need to know."""

    FOLLOWING_SETPOINTS = auto()
    HOLDING = auto()
    LANDING = auto()
    RETURNING = auto()
    OTHER = auto()
    """A manual mode, a mission, or a mode that is not known."""


@dataclass(frozen=True)
class AutopilotSettings:
    """The autopilot's own settings that guidance must respect. A limit that is not known is infinite."""

    max_speed_mps: float = math.inf
    max_climb_mps: float = math.inf
    max_descent_mps: float = math.inf
    setpoint_timeout_s: float = 1.0
    """How long it flies on without setpoints before its failsafe begins."""


class Telemetry:
    """The latest state of one aircraft. An `Autopilot` writes it, and everything else only reads it.

    Names that end in `_at` or `_since` hold the link's time, not the autopilot's.
    """

    def __init__(self, world: Origin) -> None:
        self.estimate = Estimate(world)
        self.attitude: Quaternion | None = None
        """As x, y, z, w: of the forward-left-up body, in the world frame."""
        self.body_rates_rad_s: Triple = STILL
        """About forward, left and up."""
        self.heartbeat_at = -math.inf
        self.mode_name = ""
        """The firmware's name for the flight mode. Empty until the first heartbeat."""
        self.activity = Activity.OTHER
        self.armed = False
        self.in_failsafe = False
        self.failsafe_count = 0
        """How many failsafes have begun since the autopilot was first heard."""
        self.first_heard_in_failsafe = False
        self.motors_cut = False
        """By the kill switch, or by flight termination."""
        self.on_ground = False
        self.rebooted_at = -math.inf
        self.warnings: deque[str] = deque(maxlen=20)
        """The autopilot's own warning texts, until they are taken to be reported."""
        self.forget_set_up()

    def forget_set_up(self) -> None:
        """Clears what a reboot may have changed."""
        self.settings = AutopilotSettings()
        self.position_is_valid: bool | None = None
        """None until the estimator has reported."""
        self.armable_since = math.inf
        self.battery_ratio = -1.0
        """From 0 to 1, or negative if the autopilot reports none."""

    @property
    def position(self) -> Point:
        return self.estimate.position

    @property
    def velocity(self) -> Vector3:
        return self.estimate.velocity

    @property
    def clock_s(self) -> float:
        """The autopilot's own time at `position`."""
        return self.estimate.clock_s

    @property
    def position_at(self) -> float:
        """When `position` arrived."""
        return self.estimate.heard_at

    @property
    def located(self) -> bool:
        """Whether any position has arrived."""
        return self.position_at > -math.inf

    @property
    def fix(self) -> Triple | None:
        """Latitude and longitude in degrees, and metres above mean sea level."""
        return self.estimate.fix

    @property
    def can_arm(self) -> bool:
        """Whether the autopilot's own checks for arming pass."""
        return self.armable_since < math.inf

    @property
    def follows_setpoints(self) -> bool:
        return self.activity == Activity.FOLLOWING_SETPOINTS
