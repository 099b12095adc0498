"""The rate that each emulated link should have now, by the channel model. It touches no socket."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from latus_ros.model.drawn_hops import DrawnHops, Position
from latus_ros.model.numbering import HIGH
from latus_ros.model.spectrum import Band
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.transport.network import UploadStart

_LEAST_DISTANCE_M = 1.0
"""The model has no rate between two radios that are in the same place."""


class Link(NamedTuple):
    """The radio link from a sender to the aircraft `uav`."""

    sender: str | int
    """A vehicle's id, or the number of an L-UAV that relays."""
    uav: int


class LinkRates:
    """Follows the aircraft and the uploads. Each method returns the links to set, with their bit/s."""

    def __init__(self, scenario: Scenario) -> None:
        self._hops = DrawnHops(scenario.system, scenario.run.seed)
        self._is_shared = scenario.system.channel.is_shared
        self._timeout_s = scenario.service.task_timeout_s
        self._aircraft = fleet(scenario)
        self._positions: dict[int, Position] = {one.id: (*one.xy, one.altitude_m) for one in self._aircraft}
        self._latest: dict[Link, UploadStart] = {}
        """The last upload of each link that has any under way."""
        self._alone_bps: dict[Link, float] = {}
        self._set_bps: dict[Link, float] = {}
        self._bands: dict[Hashable, Band[Link]] = defaultdict(Band)
        """Shared spectrum has one for each receiver and one for relays. Otherwise each upload has its own."""
        self._under_way: dict[Hashable, Counter[Link]] = defaultdict(Counter)

    def _rate_alone_bps(self, link: Link, upload: UploadStart) -> float:
        bits = max(upload.bits, 1)
        receiver = self._positions[link.uav]
        if isinstance(link.sender, int):
            power_w = self._aircraft[link.sender].power_w
            east_m, north_m, up_m = self._positions[link.sender]
            if math.dist((east_m, north_m, up_m), receiver) < _LEAST_DISTANCE_M:
                east_m = receiver[0] + _LEAST_DISTANCE_M
            return bits / self._hops.relay_s(bits, power_w, (east_m, north_m, up_m), receiver)
        if link.uav == HIGH and not self._hops.system.direct_hz:
            return 0.0
        vehicle = (*(upload.xy or receiver[:2]), 0.0)
        return bits / self._hops.upload_s(bits, (link.sender, upload.task_id), vehicle, link.uav, receiver)

    def _changed_rates(self) -> dict[Link, float]:
        """Each of the n uploads on a band has 1/n of its airtime, and a link has that of all its uploads."""
        airtime: dict[Link, float] = defaultdict(float)
        for uploads in self._under_way.values():
            for link, count in uploads.items():
                airtime[link] += count / uploads.total()
        # A link whose airtime is up may still hold the last bytes, which go at its plain rate.
        rates_bps = {link: alone_bps * airtime.get(link, 1.0) for link, alone_bps in self._alone_bps.items()}
        changed = {link: rate for link, rate in rates_bps.items() if self._set_bps.get(link) != rate}
        self._latest = {link: self._latest[link] for link in airtime}
        self._alone_bps = {link: self._alone_bps[link] for link in airtime}
        self._set_bps = {link: rates_bps[link] for link in airtime}
        return changed

    def _pass_time(self, now: float) -> None:
        for key, band in list(self._bands.items()):
            if ended := band.ended(now):
                self._under_way[key] -= Counter(link for _, link in ended)
                if not self._under_way[key]:
                    del self._under_way[key], self._bands[key]

    def begin_upload(self, link: Link, upload: UploadStart, now: float) -> dict[Link, float]:
        """A sender is about to send. Its link takes the rate for where it now stands."""
        self._pass_time(now)
        rate_bps = self._rate_alone_bps(link, upload)
        alone_s = min(upload.bits / rate_bps, self._timeout_s) if rate_bps else self._timeout_s
        self._latest[link] = upload
        self._alone_bps[link] = rate_bps
        is_relay = isinstance(link.sender, int)
        band = (link.uav, is_relay) if self._is_shared else object()
        self._bands[band].start(link, alone_s, now)
        self._under_way[band][link] += 1
        return self._changed_rates()

    def next_end_s(self) -> float:
        """When `end_uploads` next has something to change."""
        return min((band.next_event_s() for band in self._bands.values()), default=math.inf)

    def end_uploads(self, now: float) -> dict[Link, float]:
        """Takes the airtime from each upload that has had as much as it needs."""
        self._pass_time(now)
        return self._changed_rates()

    def move_aircraft(self, positions: Mapping[int, Position], now: float) -> dict[Link, float]:
        """Takes new positions. An idle link is left until its next upload, which sets it anyway."""
        for uav, (east_m, north_m, up_m) in positions.items():
            self._positions[uav] = (east_m, north_m, max(up_m, _LEAST_DISTANCE_M))
        self._alone_bps = {link: self._rate_alone_bps(link, upload) for link, upload in self._latest.items()}
        return self.end_uploads(now)
