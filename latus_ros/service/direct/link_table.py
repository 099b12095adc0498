"""What the router knows of each real link: its measured rate, and the payloads that are on their way."""

import math
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import replace
from itertools import islice

import numpy as np

from latus_ros.model import channel
from latus_ros.model.hops import LinkFactors
from latus_ros.model.numbering import HIGH, uav_name
from latus_ros.model.placement import Airtime
from latus_ros.model.slot import Floats, Lows
from latus_ros.model.task_limits import RANGES
from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.service.direct.fair_share import FairShare
from latus_ros.service.fleet_view import FleetView, flown_system
from latus_ros.service.ledger import Entry
from latus_ros.transport.rates import Estimate, LinkEstimates

_LISTED_VEHICLES = 20
_REMEMBERED_UPLOADS = 5000
"""An aircraft's measurement may come after the sender has reported the task done."""
_LEAST_FACTOR = 1e-4
"""Factors are rounded to this, which keeps the router's log short."""
_FAILED_LINK_SLOWDOWN = 100.0
"""A link on which an upload failed is taken to be this many times slower than the model."""
_ALL_LINKS = "all links"
"""The resource under which each sender's payloads are counted together."""


def _size_ratio(entry: Entry) -> float:
    """The bits that really cross a link, over the task's `bits`. A task from DDS has crossed already."""
    return 8 * entry.size_bytes / entry.task.bits if entry.on_result else 0.0


class LinkTable:
    """Learns from transfers, corrects the model for the policies, and says when a link is full."""

    def __init__(self, scenario: Scenario, view: FleetView) -> None:
        self._system = flown_system(scenario)
        self._view = view
        self._power_w = [aircraft.power_w for aircraft in fleet(scenario)]
        self._is_real = scenario.service.links == "real"
        self._uplinks = LinkEstimates(explores=self._is_real)
        self._relays = LinkEstimates()
        self._first_relay_bps: dict[int, float] = {}
        """By L-UAV: the model's rate to the H-UAV, when it was first needed."""
        self._recent: OrderedDict[tuple[int, int], tuple[m.Task, int]] = OrderedDict()
        """By ticket and attempt: the task, and the aircraft that it was placed on."""
        self.on_the_way = FairShare(scenario.service.link_backlog_s)

    def _link(self, vehicle_id: str, uav: int) -> Hashable:
        """Where spectrum is shared, all that goes to one aircraft is one link."""
        return uav if self._system.channel.is_shared else (vehicle_id, uav)

    def _offset(self, task: m.Task, uav: int) -> complex:
        east_m, north_m, _ = self._view.position(uav)
        return complex(task.position[0] - east_m, task.position[1] - north_m)

    def _hops(self, decision: m.OffloadDecision) -> list[tuple[int, float]]:
        """Each aircraft that the payload goes to, with the time that this is expected to take."""
        is_relayed = decision.uav != HIGH and decision.alpha < 1
        return [(decision.uav, decision.uplink_s), *([(HIGH, decision.relay_s)] if is_relayed else [])]

    def why_full(self, decision: m.OffloadDecision) -> str:
        """Why the payload may not be sent now, or "" if it may."""
        vehicle_id = decision.vehicle_id
        limit = f"more than {self.on_the_way.limit_s:g} s of payloads on their way (service.link_backlog_s)"
        if not self.on_the_way.admits((_ALL_LINKS, vehicle_id), vehicle_id):
            return f"overloaded: this vehicle has {limit}"
        for uav, _ in self._hops(decision):
            if not self.on_the_way.admits(self._link(vehicle_id, uav), vehicle_id):
                return f"overloaded: the link to {uav_name(uav)} has {limit}"
        return ""

    def begin(self, decision: m.OffloadDecision, entry: Entry) -> None:
        """Counts the payload as on its way."""
        ticket = decision.ticket
        self._recent[ticket, entry.attempts] = entry.task, decision.uav
        if len(self._recent) > _REMEMBERED_UPLOADS:
            self._recent.popitem(last=False)
        vehicle_id = decision.vehicle_id
        self.on_the_way.hold(ticket, (_ALL_LINKS, vehicle_id), vehicle_id, decision.uplink_s)
        for uav, duration_s in self._hops(decision):
            self.on_the_way.hold(ticket, self._link(vehicle_id, uav), vehicle_id, duration_s)

    def arrived(self, ticket: int, vehicle_id: str, uav: int) -> None:
        self.on_the_way.release(ticket, (_ALL_LINKS, vehicle_id))
        self.on_the_way.release(ticket, self._link(vehicle_id, uav))

    def learn(self, ticket: int, attempt: int, receiver: int, measured_bps: float, now: float) -> None:
        """Takes the rate at which `receiver` got a task's payload. It is 0 where nothing came."""
        if (ticket, attempt) not in self._recent:
            return
        task, first = self._recent[ticket, attempt]
        if first == receiver:
            estimates = self._uplinks
            sender = task.vehicle_id
            offset = self._offset(task, first)
            *xy, height_m = self._view.position(first)
            hop = channel.from_ground(
                self._system, first == HIGH, np.array(task.position[:2]), np.array(xy), height_m
            )
        else:
            estimates = self._relays
            sender = ""
            hop, offset = self._relay_hop(first)
        modelled_bps = float(hop.rate_bps)
        least_bps = modelled_bps / _FAILED_LINK_SLOWDOWN
        estimates.learn(
            sender,
            first,
            measured_bps=measured_bps or least_bps,
            modelled_bps=modelled_bps,
            offset=offset,
            now=now,
        )

    def fill_airtime(self, airtime: Airtime, receivers: list[int]) -> None:
        """Relays and direct uploads both end at the H-UAV's radio, so each waits for the other."""
        airtime.upload_s[:] = [self.on_the_way.waiting_s(uav) for uav in receivers]
        airtime.relay_s = self.on_the_way.waiting_s(HIGH)

    def _first_hop_logs(
        self, task: m.Task, uavs: list[int], of_aircraft: list[float], now: float
    ) -> list[float]:
        if task.vehicle_id not in self._uplinks.by_sender:
            return of_aircraft
        return [
            self._uplinks.sender_log(task.vehicle_id, uav, aircraft_log, self._offset(task, uav), now)
            for uav, aircraft_log in zip(uavs, of_aircraft, strict=True)
        ]

    def _relay_hop(self, low: int) -> tuple[channel.Channel, complex]:
        """The model's hop from that L-UAV to the H-UAV, and the horizontal offset between them."""
        apart = np.subtract(self._view.position(low), self._view.position(HIGH))
        hop = channel.between_aircraft(self._system, self._power_w[low], apart[:2], apart[2])
        return hop, complex(apart[0], apart[1])

    def _relay_logs(self, lows: list[int], now: float) -> list[float]:
        """On real links, a relay that was never timed is taken to be no faster than the best uplink."""
        logs = self._relays.aircraft_logs(lows, now)
        uplinks = self._uplinks.by_aircraft.values()
        if not (self._is_real and uplinks):
            return logs
        best_bps = max(known.measured_bps for known in uplinks)
        for index, low in enumerate(lows):
            if low not in self._relays.by_aircraft:
                if low not in self._first_relay_bps:
                    self._first_relay_bps[low] = max(float(self._relay_hop(low)[0].rate_bps), 1.0)
                logs[index] = max(logs[index], math.log(self._first_relay_bps[low] / best_bps))
        return logs

    def factors(self, entries: list[Entry], receivers: list[int], now: float) -> LinkFactors:
        """For the router: each hop's measured time over its modelled time, for each task's real size."""
        of_aircraft = self._uplinks.aircraft_logs(receivers, now)
        first_hop = [self._first_hop_logs(entry.task, receivers, of_aircraft, now) for entry in entries]
        relay = self._relay_logs(receivers[:-1], now)
        size_ratios = np.array([[_size_ratio(entry)] for entry in entries])
        return LinkFactors(_rounded(np.exp(first_hop) * size_ratios), _rounded(np.exp(relay) * size_ratios))

    def as_planner_sees(self, task: m.Task, uavs: list[int], now: float) -> m.Task:
        """The task with the `bits` that the model needs as long for as its links to `uavs` really do.

        Its cycles stay the same. The planner then moves the aircraft by what was measured.
        """
        logs = self._first_hop_logs(task, uavs, self._uplinks.aircraft_logs(uavs, now), now)
        cycles = task.bits * task.cycles_per_bit
        bits = task.bits * math.exp(sum(logs) / len(logs))
        least_per_bit, most_per_bit = RANGES["cycles_per_bit"]
        least_bits, most_bits = RANGES["bits"]
        bits = min(max(bits, least_bits, cycles / most_per_bit), most_bits, cycles / least_per_bit)
        return replace(task, bits=bits, cycles_per_bit=min(max(cycles / bits, least_per_bit), most_per_bit))

    def byte_times_s(self, task: m.Task | None, lows: Lows, now: float) -> list[float]:
        """For each L-UAV, the time of a byte from where this task was sent; without one, from right below."""
        uavs = lows.id.tolist()
        logs = self._uplinks.aircraft_logs(uavs, now)
        xy = np.array(task.position[:2]) if task else lows.xy
        rates_bps = channel.from_ground(self._system, False, xy, lows.xy, lows.altitude_m).rate_bps
        factors = np.exp(self._first_hop_logs(task, uavs, logs, now) if task else logs)
        times_s: list[float] = (8 * factors / np.maximum(rates_bps, 1.0)).tolist()
        return times_s

    def rates(self, now: float) -> m.LinkRates:
        """Each aircraft's measurements, and those of the vehicles that sent last."""

        def rate(vehicle_id: str, uav: int, known: Estimate, relay: bool = False) -> m.LinkRate:
            age_s = now - known.measured_at
            return m.LinkRate(vehicle_id, uav, relay, known.measured_bps, known.modelled_bps, age_s)

        links = [rate("", uav, known) for uav, known in sorted(self._uplinks.by_aircraft.items())]
        links += [rate("", uav, known, relay=True) for uav, known in sorted(self._relays.by_aircraft.items())]
        for vehicle_id, own in islice(reversed(self._uplinks.by_sender.items()), _LISTED_VEHICLES):
            links += [rate(vehicle_id, uav, known) for uav, known in sorted(own.items())]
        return m.LinkRates(now, links)


def _rounded(factors: Floats) -> Floats:
    return np.maximum(factors.round(4), _LEAST_FACTOR)
