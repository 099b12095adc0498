"""How shares cross DDS on modelled links: as released, or with each one's kind and deadline."""

import math
from typing import Any

from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.topics import Topic
from latus_ros.scenario.keys import Scenario


class ShareTopics:
    """The topics that carry shares to the agents, and their messages.

    Share.msg has no kind or deadline. A swarm that needs them sends a WorkBatch on topics of its own, and
    any other swarm a ShareBatch on `work` and `relayed`.
    """

    def __init__(self, scenario: Scenario) -> None:
        service = scenario.service
        self._has_terms = service.runs_functions or bool(service.kinds) or service.late == "drop"
        self.relayed: Topic[Any] = topics.RELAYED_BATCHES if self._has_terms else topics.RELAYED

    def work(self, uav: int) -> Topic[Any]:
        return (topics.WORK_BATCHES if self._has_terms else topics.WORK).of(uav)

    def batch(self, now: float, shares: list[m.Share]) -> m.ShareBatch | m.WorkBatch:
        """The message for either topic."""
        if not self._has_terms:
            return m.ShareBatch(now, shares)
        return m.WorkBatch(now, shares, [m.ShareTerms(share.kind, share.due_s - now) for share in shares])


def unpacked(batch: m.ShareBatch | m.WorkBatch) -> list[m.Share]:
    """A batch's shares, each with its `kind` and `due_s` where the batch has them."""
    if isinstance(batch, m.WorkBatch):
        for share, terms in zip(batch.shares, batch.terms, strict=False):
            share.kind = terms.kind
            share.due_s = math.inf if math.isnan(terms.left_s) else batch.stamp + terms.left_s
    return batch.shares
