"""What the queue of jobs needs from its workers, whether they are processes or simulated."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

from latus_ros.service.executor import Job
from latus_ros.service.work.worker_process import Call, Reply


@dataclass(slots=True, eq=False)
class Run:
    """One call on one worker."""

    job: Job
    call: Call
    started_s: float
    """On the node's clock."""
    expected_s: float = 0.0
    """0 where nothing is known of its kind."""
    reply: Reply = field(default_factory=Reply)
    timed_out: bool = False

    @property
    def ended_s(self) -> float:
        return self.started_s + self.reply.run_s


class Pool(ABC):
    """Workers that each run one call at a time, to its end."""

    is_simulated = False
    """True if runs can be started and ended at times that are already past."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        """For the operator. The owner empties it."""

    @property
    def is_ready(self) -> bool:
        """True once every worker has loaded."""
        return True

    @abstractmethod
    def has_free_worker(self) -> bool: ...

    @abstractmethod
    def start(self, run: Run) -> None:
        """Gives the run to a free worker."""

    @abstractmethod
    def collect(self, now: float) -> list[Run]:
        """The runs that have ended, each with its reply. Every run that was started comes back once."""

    def next_event_s(self) -> float:
        """When `collect` must be called at the latest."""
        return math.inf

    def close(self) -> None:  # noqa: B027
        """Ends the workers."""
