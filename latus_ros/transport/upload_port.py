"""An aircraft's port: it takes the payloads that the router has granted, and times their way in."""

import itertools
import secrets
import socket
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from latus_ros.base.recent import RecentKeys
from latus_ros.model.task_limits import MAX_PAYLOAD_BYTES
from latus_ros.protocol import messages as m
from latus_ros.transport import grants
from latus_ros.transport.connection import Connection
from latus_ros.transport.frames import Frame, FrameError, Offer, Upload
from latus_ros.transport.grants import Grant
from latus_ros.transport.network import Network
from latus_ros.transport.port import Peer, Port
from latus_ros.transport.tls import SwarmKeys, is_swarm, may_speak_for

TIMED_FROM_BYTES = 2**14
"""A smaller payload arrives all at once, so its time says nothing about the link's rate."""
_FIRST_OWN_TICKET = 2**62
"""Beyond any of the router's."""
_SHORTEST_S = 2e-4
_PROGRESS_EVERY_S = 0.2


@dataclass(slots=True)
class Arrival:
    """A payload that is coming or has come. Its times are on the monotonic clock."""

    peer: Peer
    id: int
    grant: Grant
    began_at: float
    spent_before_s: float
    offer: Offer | None = None
    """Given if the vehicle placed the task itself. The grant was then made here, from it."""
    whole_at: float = 0.0
    payload: bytes = b""
    read_at: float = 0.0
    reported_at: float = 0.0
    unreported_bytes: int = 0
    unreported_s: float = 0.0

    def take_measurement(self, now: float) -> m.Transfer:
        """What has come since the last call, and the link's time that it took."""
        share = self.grant.share
        transfer = m.Transfer(
            share.ticket, share.attempt, self.unreported_bytes, max(self.unreported_s, _SHORTEST_S)
        )
        self.reported_at = now
        self.unreported_bytes = 0
        self.unreported_s = 0.0
        return transfer


class UploadPort(Port):
    """The node takes whole payloads from `arrivals`, and what was measured from `transfers`."""

    def __init__(
        self,
        listener: socket.socket,
        network: Network,
        *,
        keys: SwarmKeys | None,
        wake: Callable[[], None],
        task_timeout_s: float,
        shares_band: bool,
    ) -> None:
        """With `shares_band`, payloads that come at the same time are taken to slow each other."""
        self.grant_key = secrets.token_bytes(grants.KEY_BYTES)
        self.arrivals: deque[Arrival] = deque()
        self.transfers: deque[m.Transfer] = deque()
        self.oldest_valid_slot = 0
        """Kept by the node. Grants of earlier slots have expired."""
        self.takes_ungranted = False
        """Set by the node while vehicles may place their own tasks."""
        self._own_tickets = itertools.count(_FIRST_OWN_TICKET)
        self._shares_band = shares_band
        self._coming: dict[Connection, Arrival] = {}
        self._used_grants = RecentKeys()
        self._read_at = 0.0
        limits = {Upload: MAX_PAYLOAD_BYTES}
        super().__init__(listener, network, limits, keys=keys, wake=wake, frame_timeout_s=task_timeout_s)

    def on_begun(self, connection: Connection, frame: Frame, size_bytes: int) -> None:
        super().on_begun(connection, frame, size_bytes)
        if not isinstance(frame, Upload):
            return
        assert isinstance(connection, Peer)
        grant = self._own_grant(frame.offer) if frame.offer else grants.verify(frame.grant, self.grant_key)
        certificate = connection.certificate
        is_from_swarm = certificate is None or is_swarm(certificate)
        if not may_speak_for(certificate, grant.vehicle_id) or (grant.is_relayed and not is_from_swarm):
            raise FrameError("this task was placed for another sender")
        if not self._used_grants.is_new((grant.share.ticket, grant.share.attempt)):
            raise FrameError("this task has already been uploaded")
        now = connection.heard_at
        self._coming[connection] = Arrival(
            connection, frame.id, grant, now, frame.spent_s, frame.offer, read_at=now, reported_at=now
        )
        if grant.slot < self.oldest_valid_slot:
            raise FrameError("this task's placement has expired")
        if size_bytes > grant.size_bytes:
            raise FrameError(f"the payload is oversized: {size_bytes} bytes, of {grant.size_bytes} offered")
        if size_bytes < grant.size_bytes and not grant.is_relayed:
            raise FrameError(f"the payload is truncated: {size_bytes} bytes, of {grant.size_bytes} offered")

    def _own_grant(self, offer: Offer) -> Grant:
        if not self.takes_ungranted:
            raise FrameError("this aircraft takes only tasks that the router has placed")
        share = m.Share(
            ticket=next(self._own_tickets),
            attempt=0,
            cycles=0.0,
            alpha=1.0,
            low_hz=0.0,
            high_hz=0.0,
            uplink_s=0.0,
            relay_s=0.0,
            due_s=offer.deadline_s - offer.age_s,
        )
        return Grant(share, offer.vehicle_id, offer.size_bytes, issued_at=0.0, slot=self.oldest_valid_slot)

    def _charge(self, arrival: Arrival, now: float) -> None:
        """On a shared band the time since any payload's last bytes counts, and otherwise since its own."""
        since = max(arrival.read_at, self._read_at) if self._shares_band else arrival.read_at
        arrival.unreported_s += max(now - since, 0.0)
        arrival.read_at = now

    def on_progress(self, connection: Connection, size_bytes: int) -> None:
        arrival = self._coming[connection]
        self._charge(arrival, connection.heard_at)
        arrival.unreported_bytes += size_bytes
        if arrival.grant.size_bytes >= TIMED_FROM_BYTES:
            self._read_at = connection.heard_at

    def on_frame(self, connection: Connection, frame: Frame, payload: bytes) -> None:
        if not isinstance(frame, Upload):
            super().on_frame(connection, frame, payload)
            return
        arrival = self._coming.pop(connection)
        arrival.payload = payload
        arrival.whole_at = arrival.peer.used_at = connection.heard_at
        if arrival.unreported_bytes >= TIMED_FROM_BYTES:
            self.transfers.append(arrival.take_measurement(arrival.whole_at))
        self.arrivals.append(arrival)
        self._wake()

    def on_closed(self, connection: Connection, reason: str) -> None:
        if arrival := self._coming.pop(connection, None):
            share = arrival.grant.share
            self.transfers.append(m.Transfer(share.ticket, share.attempt, error=reason))
        super().on_closed(connection, reason)

    def sweep(self, now: float) -> None:
        """Also reports on slow payloads before they are whole, so that the router soon avoids their link."""
        super().sweep(now)
        for arrival in self._coming.values():
            if now - arrival.reported_at >= _PROGRESS_EVERY_S:
                if not arrival.unreported_bytes:
                    arrival.unreported_s = now - arrival.reported_at
                    arrival.read_at = time.monotonic()
                self.transfers.append(arrival.take_measurement(now))
                self._wake()
