"""Every topic of the swarm: its name, its message and how it is delivered."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Generic, Protocol, TypeVar

from latus_ros.model.numbering import uav_name
from latus_ros.protocol import messages as m

NAMESPACE = "/latus"
REPLAY_NAMESPACE = "/latus_replay"
FLOOD_DEPTH = 50_000
"""Tasks or results that wait for one of our nodes, so that a flood is answered late, and not lost."""


class Delivery(Enum):
    """The quality of service of a topic."""

    EVERY = auto()
    """Reliable, with a deep queue: each message matters."""
    LATEST = auto()
    """Best effort: the next message replaces a lost one."""
    LATCHED = auto()
    """Reliable, and kept for subscribers that join later."""

    @property
    def depth(self) -> int:
        """Messages that wait for a busy subscriber before the oldest is lost."""
        return {Delivery.EVERY: 5000, Delivery.LATEST: 10, Delivery.LATCHED: 1}[self]


MessageT = TypeVar("MessageT", bound=m.Message)


@dataclass(frozen=True)
class Topic(Generic[MessageT]):
    """A topic's name, its message and its quality of service."""

    name: str
    """Relative to the namespace, unless it begins with a slash."""
    message: type[MessageT]
    delivery: Delivery = Delivery.EVERY
    replayed: bool = False
    """In a replay, live nodes take it from the bag."""

    def of(self, uav: int) -> "Topic[MessageT]":
        """This topic of one aircraft, such as uav2/flight."""
        return Topic(f"{uav_name(uav)}/{self.name}", self.message, self.delivery, self.replayed)

    def path(self, namespace: str = NAMESPACE) -> str:
        """The full name in ROS."""
        return self.name if self.name.startswith("/") else f"{namespace}/{self.name}"


TASKS = Topic("tasks", m.Task, replayed=True)
TASK_BATCHES = Topic("task_batches", m.TaskBatch, replayed=True)
RESULTS = Topic("results", m.TaskResult)
RESULT_BATCHES = Topic("result_batches", m.ResultBatch)
MISSION = Topic("mission", m.MissionStatus, replayed=True)
RUN = Topic("run", m.RunInfo, Delivery.LATCHED)
LAST_MISSION = Topic("last_mission", m.MissionStatus, Delivery.LATEST)
ORDERS = Topic("orders", m.MissionOrders)
LINKS = Topic("links", m.LinkStatus)
TUNING = Topic("tuning", m.RunInfo, Delivery.LATCHED, replayed=True)
DEMAND = Topic("demand", m.Demand)
PLAN = Topic("plan", m.Plan)
PLANNER_RECORD = Topic("planner_record", m.PlannerRecord)
LOAD = Topic("load", m.Load)
PRICES = Topic("prices", m.Prices)
ROUTER_RECORD = Topic("router_record", m.RouterRecord)
RELAYED = Topic("relayed", m.ShareBatch)
RELAYED_BATCHES = Topic("relayed_batches", m.WorkBatch)
RETURNED = Topic("returned", m.ShareBatch)
FINISHED = Topic("finished", m.ShareBatch)
ROUTER_PORT = Topic("task_port", m.TaskPort, Delivery.LATCHED)
TRANSFERS = Topic("transfers", m.Transfers)
LINK_RATES = Topic("link_rates", m.LinkRates, Delivery.LATEST)
SUMMARY = Topic("summary", m.RunSummary, Delivery.LATCHED)
SIMULATOR_PACE = Topic("simulator_pace", m.SimulatorPace, Delivery.LATEST)
DIAGNOSTICS = Topic("/diagnostics", m.Event)

# Each aircraft has its own of these, named by `of`.
FLIGHT = Topic("flight", m.FlightStatus, Delivery.LATEST, replayed=True)
CONTROL = Topic("control", m.ControlStatus, replayed=True)
SETPOINT = Topic("setpoint", m.Setpoint, Delivery.LATEST)
STATUS = Topic("status", m.UavStatus)
WORK = Topic("work", m.ShareBatch)
WORK_BATCHES = Topic("work_batches", m.WorkBatch)
WORK_STATUS = Topic("work_status", m.WorkStatus)
LAST_STATUS = Topic("last_status", m.UavStatus, Delivery.LATCHED)
AIRCRAFT_PORT = Topic("task_port", m.TaskPort, Delivery.LATCHED)


def recorded(aircraft: int) -> list[Topic[Any]]:
    """What a bag holds. Shares are left out, since tasks, plans and results say the same."""
    each: tuple[Topic[Any], ...] = (FLIGHT, CONTROL, SETPOINT, STATUS, WORK_STATUS)
    return [
        *(RUN, TUNING, MISSION, TASKS, PLAN, PLANNER_RECORD, ROUTER_RECORD, RESULTS, DIAGNOSTICS),
        *(TASK_BATCHES, LINK_RATES, SIMULATOR_PACE),
        *(topic.of(uav) for uav in range(aircraft) for topic in each),
    ]


class Send(Protocol):
    """How logic publishes, whether to DDS, a bag or a test."""

    def __call__(self, topic: Topic[MessageT], message: MessageT, /) -> None: ...


@dataclass(frozen=True)
class Subscription(Generic[MessageT]):
    """A topic that a node's logic reads, and the function that takes its messages."""

    topic: Topic[MessageT]
    handle: Callable[[MessageT, float], None]
    """Takes the message and the time now."""
    urgent: bool = False
    """Handled on arrival; the rest wait for the next tick, which costs far less."""
