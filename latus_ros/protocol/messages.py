"""The messages as plain objects, so that logic, bags and reports need no ROS.

Each mirrors its file in msg/, which documents the fields. `stamp` stands for the header.
"""

import math
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, NewType, Protocol

Point = NewType("Point", tuple[float, float, float])
Vector3 = NewType("Vector3", tuple[float, float, float])
ORIGIN = Point((0.0, 0.0, 0.0))
STILL = Vector3((0.0, 0.0, 0.0))

BAG_FORMAT_VERSION = 3
WORLD_FRAME = "map"
NOT_IN_MSG = {"in_msg": False}
"""Marks a field that its .msg file lacks, since a released one cannot change. Such fields come last."""


class Outcome(IntEnum):
    """How a task ended: the values of `TaskResult.status`."""

    DONE = 0
    FAILED = 1
    REFUSED = 2


class FlightState(IntEnum):
    """What a link is doing with its aircraft: the values of `FlightStatus.state`."""

    CONNECTING = 0
    READY = 1
    ARMING = 2
    CLIMBING = 3
    FLYING = 4
    HOLDING = 5
    LANDING = 6
    LANDED = 7
    REFUSED = 8
    OVERRIDDEN = 9
    SILENT = 10


ON_STATION = (FlightState.FLYING, FlightState.HOLDING)
DOWN = (FlightState.CONNECTING, FlightState.READY, FlightState.LANDED, FlightState.REFUSED)


class Controller(IntEnum):
    """Who is flying an aircraft."""

    NOBODY = 0
    LINK = 1
    PILOT = 2
    FAILSAFE = 3


class IncidentKind(IntEnum):
    """What went wrong in a flight."""

    CRASH = 0
    FAILSAFE = 1
    FAULT = 2


class LandAt(IntEnum):
    """Where the mission tells the aircraft to land."""

    AS_IN_SCENARIO = 0
    HERE = 1
    HOME = 2


class Phase(IntEnum):
    """How far the mission has come: the values of `MissionStatus.phase`."""

    WAITING = 0
    TAKING_OFF = 1
    SERVING = 2
    DRAINING = 3
    LANDING = 4
    FINISHED = 5

    @property
    def words(self) -> str:
        """The phase as it is written in a sentence."""
        return self.name.lower().replace("_", " ")


class Level(IntEnum):
    """How serious an event is, numbered as in diagnostic_msgs."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(slots=True)
class Task:
    """A computation that a vehicle asks for."""

    stamp: float
    vehicle_id: str
    id: int
    position: Point
    bits: float
    cycles_per_bit: float
    deadline_s: float
    payload: bytes = b""
    frame_id: str = field(default=WORLD_FRAME, metadata=NOT_IN_MSG)
    """The header's frame."""
    kind: str = field(default="", metadata=NOT_IN_MSG)
    """The name of its kind of work. A TaskBatch carries it."""

    @property
    def needs_batch(self) -> bool:
        """Whether only a TaskBatch can carry it: it names a kind, or leaves its cost unstated."""
        return bool(self.kind) or not self.cycles_per_bit

    @property
    def fingerprint(self) -> int:
        """Equal for a message that is delivered twice, and small whatever the task holds."""
        return hash((self.vehicle_id, self.id.to_bytes(8, "little"), self.stamp))


@dataclass(slots=True)
class TaskBatch:
    """Tasks with their kinds of work."""

    stamp: float
    tasks: list[Task]
    kinds: list[str]

    @classmethod
    def of(cls, stamp: float, tasks: list[Task]) -> "TaskBatch":
        return cls(stamp, tasks, [task.kind for task in tasks])

    def unpacked(self) -> list[Task]:
        """The tasks, each with its `kind` set."""
        for task, kind in zip(self.tasks, self.kinds, strict=False):
            task.kind = kind
        return self.tasks


@dataclass(slots=True)
class TaskResult:
    """How a task ended, and where its time went."""

    stamp: float
    vehicle_id: str
    id: int
    status: int = Outcome.DONE
    reason: str = ""
    slot: int = 0
    uav: int = 0
    alpha: float = 0.0
    attempts: int = 0
    reachable: bool = False
    deadline_s: float = 0.0
    planned_delay_s: float = 0.0
    delay_s: float = 0.0
    wait_s: float = 0.0
    uplink_s: float = 0.0
    low_compute_s: float = 0.0
    relay_s: float = 0.0
    high_compute_s: float = 0.0
    measured: bool = False
    low_output: bytes = b""
    high_output: bytes = b""

    @classmethod
    def undone(cls, stamp: float, task: Task, status: Outcome, reason: str) -> "TaskResult":
        """The result of a task that was refused or has failed."""
        return cls(stamp, task.vehicle_id, task.id, status, reason, deadline_s=task.deadline_s)

    @classmethod
    def planned(cls, stamp: float, task: Task, slot: int, plan: "OffloadDecision") -> "TaskResult":
        """The result if everything goes as the model says."""
        return cls(
            stamp=stamp,
            vehicle_id=task.vehicle_id,
            id=task.id,
            slot=slot,
            uav=plan.uav,
            alpha=plan.alpha,
            attempts=1,
            reachable=plan.reachable,
            deadline_s=task.deadline_s,
            planned_delay_s=plan.delay_s,
            delay_s=plan.delay_s,
            uplink_s=plan.uplink_s,
            low_compute_s=plan.low_compute_s,
            relay_s=plan.relay_s,
            high_compute_s=plan.high_compute_s,
        )

    def set_delay(self, delay_s: float) -> None:
        """Takes the delay that the sender measured. Whatever of it no stage took counts as waiting."""
        stages_s = self.uplink_s + self.low_compute_s + self.relay_s + self.high_compute_s
        if 0 < self.alpha < 1 and stages_s > delay_s:  # The two shares ran at the same time.
            stages_s -= min(self.low_compute_s, self.relay_s + self.high_compute_s)
        self.delay_s = delay_s
        self.wait_s = max(delay_s - stages_s, 0.0)

    @property
    def verdict(self) -> str:
        """One of met, late, unreachable (late, but no route was in time), failed and refused."""
        if self.status != Outcome.DONE:
            return "refused" if self.status == Outcome.REFUSED else "failed"
        # Solvers aim at the deadline itself, and reach it only to their tolerance.
        if self.delay_s <= self.deadline_s + 1e-6:
            return "met"
        return "late" if self.reachable else "unreachable"


@dataclass(slots=True)
class ResultBatch:
    """The results that the mission node has just published on real links."""

    stamp: float
    results: list[TaskResult]


@dataclass(slots=True)
class Demand:
    """The tasks that the planner is asked to plan for in one slot."""

    stamp: float
    slot: int
    hold: bool = False
    tickets: list[int] = field(default_factory=list)
    tasks: list[Task] = field(default_factory=list)


@dataclass(slots=True)
class OffloadDecision:
    """Where and how fast one task is computed, and how long each stage is expected to take."""

    ticket: int
    vehicle_id: str
    task_id: int
    uav: int
    alpha: float
    low_hz: float
    high_hz: float
    reachable: bool
    uplink_s: float
    low_compute_s: float
    relay_s: float
    high_compute_s: float

    @property
    def delay_s(self) -> float:
        return self.uplink_s + self.low_compute_s + self.relay_s + self.high_compute_s


@dataclass(slots=True)
class Plan:
    """The offload decisions of one slot."""

    stamp: float
    slot: int
    policy: str
    decisions: list[OffloadDecision] = field(default_factory=list)
    plan_ms: float = 0.0
    note: str = ""


@dataclass(slots=True)
class PlannerRecord:
    """What the policy was given and returned for one slot, kept for replay."""

    stamp: float
    slot: int
    sequence: int
    slot_json: str
    plan_json: str
    checkpoints: int
    cut_short: bool


@dataclass(slots=True)
class Load:
    """The work that the router has given each aircraft."""

    stamp: float
    backlog_cycles: list[float] = field(default_factory=list)
    backlog_tasks: list[int] = field(default_factory=list)
    placed: list[OffloadDecision] = field(default_factory=list)


@dataclass(slots=True)
class Prices:
    """What the router is to charge for each L-UAV's energy."""

    stamp: float
    slot: int = 0
    uav: list[int] = field(default_factory=list)
    energy_price: list[float] = field(default_factory=list)


@dataclass(slots=True)
class SimulatorPace:
    """How many simulated seconds PX4's simulator makes in a real one: lately, and since take-off."""

    stamp: float
    recent_factor: float = 0.0
    mean_factor: float = 0.0


@dataclass(slots=True)
class RouterRecord:
    """What the policy was given and returned for the tasks that it placed, kept for replay."""

    stamp: float
    slot: int
    sequence: int
    log_json: str


@dataclass(slots=True)
class Setpoint:
    """Where the planner wants one aircraft at the end of the slot."""

    stamp: float
    position: Point
    velocity: Vector3


@dataclass(slots=True)
class Share:
    """One task on its way through the aircraft. Each aircraft fills in its own times and output."""

    ticket: int
    attempt: int
    cycles: float
    alpha: float
    low_hz: float
    high_hz: float
    uplink_s: float
    relay_s: float
    payload: bytes = b""
    ready_s: float = 0.0
    low_compute_s: float = 0.0
    high_compute_s: float = 0.0
    low_output: bytes = b""
    high_output: bytes = b""
    error: str = ""
    kind: str = field(default="", metadata=NOT_IN_MSG)
    due_s: float = field(default=math.inf, metadata=NOT_IN_MSG)
    """The task's deadline, on the clock of the node that holds this share."""


@dataclass(slots=True)
class ShareBatch:
    """Shares that travel together."""

    stamp: float
    shares: list[Share]


@dataclass(slots=True)
class ShareTerms:
    """A share's kind of work, and the time until its deadline."""

    kind: str
    left_s: float


@dataclass(slots=True)
class WorkBatch:
    """Shares that travel together, each with its terms."""

    stamp: float
    shares: list[Share]
    terms: list[ShareTerms]


@dataclass(slots=True)
class KindCost:
    """What one kind of work costs on one aircraft."""

    kind: str
    samples: int = 0
    fixed_s: float = 0.0
    per_byte_s: float = 0.0
    spread: float = 0.0
    cpu_ratio: float = 0.0
    payload_bytes: float = 0.0
    output_bytes: float = 0.0


@dataclass(slots=True)
class WorkStatus:
    """The load on an agent's workers, and the costs that it has measured."""

    stamp: float
    uav: int
    slot: int = 0
    workers: int = 0
    waiting: int = 0
    period_s: float = 0.0
    busy_s: float = 0.0
    cpu_s: float = 0.0
    costs: list[KindCost] = field(default_factory=list)


@dataclass(slots=True)
class UavStatus:
    """An agent's energy and load."""

    stamp: float
    uav: int
    incarnation: int = 0
    slot: int = 0
    in_service: bool = True
    queue_j: float = 0.0
    battery_j: float = 0.0
    battery_ratio: float = 1.0
    harvested_j: float = 0.0
    compute_j: float = 0.0
    transmit_j: float = 0.0
    flight_j: float = 0.0
    peak_cpu_hz: float = 0.0
    backlog_cycles: float = 0.0

    @property
    def spent_j(self) -> float:
        return self.compute_j + self.transmit_j + self.flight_j


@dataclass(slots=True)
class FlightStatus:
    """What one aircraft's link knows and is doing."""

    stamp: float
    uav: int
    state: int = FlightState.CONNECTING
    detail: str = ""
    armed: bool = False
    mode: str = ""
    located: bool = False
    position: Point = ORIGIN
    velocity: Vector3 = STILL
    tracking: bool = False
    reference: Point = ORIGIN
    reference_velocity: Vector3 = STILL
    max_speed_mps: float = 0.0
    battery_ratio: float = -1.0


@dataclass(slots=True)
class Incident:
    """A crash, a failsafe, or a fault that took an aircraft out of service."""

    stamp: float
    kind: int
    already_active: bool = False
    detail: str = ""


@dataclass(slots=True)
class ControlStatus:
    """Who controls an aircraft, and the incidents that its link has seen."""

    stamp: float
    uav: int
    controller: int = Controller.NOBODY
    holding: bool = False
    operator_landing: bool = False
    incidents: list[Incident] = field(default_factory=list)


@dataclass(slots=True)
class MissionStatus:
    """The mission's phase and slot. It is also the swarm's heartbeat."""

    stamp: float
    phase: int = Phase.WAITING
    slot: int = 0
    hold: bool = False
    takeovers: int = 0
    failure: str = ""


@dataclass(slots=True)
class MissionOrders:
    """The mission's heartbeat as the links obey it, with the identity of its sender."""

    stamp: float
    run_id: int = 0
    incarnation: int = 0
    real_aircraft: bool = False
    phase: int = Phase.WAITING
    slot: int = 0
    hold: bool = False
    takeovers: int = 0
    failure: str = ""
    land_at: int = LandAt.AS_IN_SCENARIO
    started_links: list[int] = field(default_factory=list)
    recalled_links: list[int] = field(default_factory=list)


@dataclass(slots=True)
class LinkStatus:
    """Who a link is, and how long its aircraft can go on."""

    stamp: float
    uav: int
    link_id: int = 0
    run_id: int = 0
    on_station: bool = False
    needs_home: bool = False
    home: Point = ORIGIN
    service_left_s: float = -1.0
    full_service_s: float = -1.0
    travel_s: float = 0.0
    absence_s: float = 0.0


@dataclass(slots=True)
class RunInfo:
    """The versions and the scenario of a run."""

    stamp: float
    format_version: int
    package_version: str
    source: str
    scenario_yaml: str


@dataclass(slots=True)
class RunSummary:
    """The monitor's figures for the whole run so far, as the JSON of `latus swarm --json`."""

    stamp: float
    concluded: bool
    figures_json: str


@dataclass(slots=True)
class TaskPort:
    """Where the router or an aircraft takes tasks on real links."""

    stamp: float
    uav: int
    hosts: list[str]
    port: int
    grant_key: bytes = b""


@dataclass(slots=True)
class Transfer:
    """How a payload's way to one aircraft went."""

    ticket: int
    attempt: int
    size_bytes: int = 0
    duration_s: float = 0.0
    error: str = ""


@dataclass(slots=True)
class Transfers:
    """What has reached one aircraft over real links since its last such message."""

    stamp: float
    uav: int
    arrived: list[int] = field(default_factory=list)
    transfers: list[Transfer] = field(default_factory=list)


@dataclass(slots=True)
class LinkRate:
    """The rate that transfers over one real link have achieved."""

    vehicle_id: str
    uav: int
    relay: bool
    measured_bps: float
    modelled_bps: float
    age_s: float


@dataclass(slots=True)
class LinkRates:
    """The router's measurements of real links."""

    stamp: float
    links: list[LinkRate] = field(default_factory=list)


@dataclass(slots=True)
class Event:
    """Something an operator should know. It travels as a diagnostic_msgs/DiagnosticArray."""

    stamp: float
    source: str
    level: int
    text: str


def without_payloads(message: Any) -> Any:
    """A task, a batch or a result without its payloads or outputs. Any other message is returned as it is."""
    if type(message) is Task and message.payload:
        return replace(message, payload=b"")
    if type(message) is TaskResult and (message.low_output or message.high_output):
        return replace(message, low_output=b"", high_output=b"")
    if type(message) is TaskBatch:
        return replace(message, tasks=[without_payloads(task) for task in message.tasks])
    return message


class Message(Protocol):
    """Any of the above that is published on a topic."""

    stamp: float
