"""The monitor node: records the run, shows its progress, and sums it up."""

import json
import math
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from latus_ros.analysis.summary import Summary
from latus_ros.bags.folder import REPORT_NAME
from latus_ros.bags.recording import Recording
from latus_ros.bags.scene import Scene
from latus_ros.bags.writer import BagWriter
from latus_ros.base.recent import RecentKeys
from latus_ros.display.status_line import StatusLine, percent_progress
from latus_ros.model.numbering import uav_name
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.protocol.logic import Logic
from latus_ros.protocol.run_info import run_info
from latus_ros.protocol.topics import Subscription, Topic
from latus_ros.scenario.keys import Scenario
from latus_ros.service.roster import Roster

_EVERY_S = 0.05
_LATE_MESSAGES_S = 0.4
"""It goes on recording for this long after the run is over."""
_BURST_S = 0.08
_TOTALS_EVERY_S = 1.0


def _deserves_report(figures: dict[str, Any]) -> bool:
    return bool(figures["slots"] or figures["failure"])


def with_report(figures: dict[str, Any], bag: Path) -> dict[str, Any]:
    """Writes the report. One that fails, for whatever reason, must not cost the summary."""
    report = None
    try:
        if _deserves_report(figures):
            from latus_ros.display.report import write_report  # A broken import must not cost it either.

            recording = Recording(bag, is_own=True)
            with percent_progress() as recording.progress:
                write_report(recording, bag / REPORT_NAME, figures["failure"])
            report = str(bag / REPORT_NAME)
    except Exception as error:
        print(f"latus: no report: {error}; run `latus doctor`, then `latus report {bag}`", file=sys.stderr)
    return figures | {"bag": str(bag), "report": report}


class Monitor(Logic):
    """Hears every recorded topic. Without a `folder`, as in a replay, it writes no bag."""

    def __init__(
        self, scenario: Scenario, send: topics.Send, folder: Path | None, namespace: str = topics.NAMESPACE
    ) -> None:
        super().__init__("monitor", scenario, send)
        self.summary = Summary(scenario)
        self._roster = Roster(scenario)
        self.scene = Scene(scenario)
        self.bag = BagWriter(folder, scenario.lows.count + 1, namespace) if folder else None
        self._scenario_at_the_start = scenario
        self._tuned_at = -math.inf
        self._exit = ExitStack()
        self._status = self._exit.enter_context(StatusLine(scenario.run.slots, "slots"))
        self._events = RecentKeys(1000)
        self._began = False
        self._over_at = math.inf
        self._totals_at = -math.inf
        self._unread: list[tuple[Topic[Any], Any]] = []
        self._read_at = 0.0
        self._collected_at = 0.0

    def publications(self) -> list[Topic[Any]]:
        return [topics.SUMMARY]

    def subscriptions(self) -> list[Subscription[Any]]:
        wanted = (topic for topic in topics.recorded(self.scenario.lows.count + 1) if topic is not topics.RUN)
        return [Subscription(topic, partial(self._collect, topic)) for topic in wanted]

    def _begin(self, now: float) -> None:
        if self.bag and not self._began:
            self.bag.write(topics.RUN, run_info(self._scenario_at_the_start, "swarm", now), now)
        self._began = True

    def _collect(self, topic: Topic[Any], message: Any, now: float) -> None:
        self._unread.append((topic, message))
        self._collected_at = now

    def _read(self, now: float) -> None:
        """Takes in what has come since the last time, in the order in which it was sent.

        Waking for each task would take the CPU from those who serve it. Yet a player paces tasks by the
        time at which they were recorded, so that time is worked out from the stamp.
        """
        since = self._read_at if self._began else now
        self._read_at = now
        self._begin(now)

        def sent_at(message: Any) -> float:
            return max(message.stamp, since) if 0 < message.stamp <= now else now

        unread = self._unread
        self._unread = []
        for topic, message in sorted(unread, key=lambda pair: sent_at(pair[1])):
            self._hear(topic, message, sent_at(message), now)

    def _hear(self, topic: Topic[Any], message: Any, sent_at: float, now: float) -> None:
        if isinstance(message, m.Event):
            # Nodes repeat their last event, for tools that show only the present.
            if not self._events.is_new((message.stamp, message.source, message.text)):
                return
            if message.level > m.Level.OK or message.source == "mission":
                self._status.say(f"{message.source}: {message.text}")
        elif isinstance(message, m.MissionStatus):
            self.mission = message
            self.mission_at = now
        elif isinstance(message, m.FlightStatus):
            self._roster.hear_flight(message, now)
        elif isinstance(message, m.RunInfo):
            # Both the mission and the planner say each change.
            if message.stamp <= self._tuned_at:
                return
            self._tuned_at = message.stamp
        self.take(topic, message, sent_at, now)

    def take(self, topic: Topic[Any], message: Any, sent_at: float, now: float) -> None:
        """Adds one message to the scene, the summary and the bag."""
        if type(message) is m.TaskBatch:
            for task in message.unpacked():
                self.scene.hear(task)
                self.summary(topics.TASKS, task)
        else:
            self.scene.hear(message)
            self.summary(topic, message)
        if self.bag:
            keeps_payloads = self.scenario.service.records_payloads
            self.bag.write(topic, message if keeps_payloads else m.without_payloads(message), sent_at)

    def tick(self, now: float) -> float:
        self._read(now)
        self._status.show_run(self.summary, self.summary.simulator.recent_factor)
        if abs(now - self._totals_at) >= _TOTALS_EVERY_S:
            self._totals_at = now
            self._publish(self.summary.running_totals(), concluded=False)
        if self.bag:
            self.bag.flush()
            if self.bag.failure:
                self.report_once(now, m.Level.ERROR, self.bag.failure)
        return self._after_any_burst(now + _EVERY_S)

    def _after_any_burst(self, due_at: float) -> float:
        """Where a slot's tasks all come at its start, that moment's CPU is left to those who serve them."""
        traffic = self.scenario.traffic
        if not (self.mission.slot and traffic.nodes and traffic.arrivals == "slot"):
            return due_at
        into_slot_s = (due_at - self.mission.stamp) % self.slot_s
        return due_at + max(min(_BURST_S, self.slot_s / 2) - into_slot_s, 0.0)

    def is_done(self, now: float) -> bool:
        """True once the mission has finished or has long been silent, and no aircraft is in the air."""
        abandoned = self.mission.phase < m.Phase.FINISHED and self.mission_at > -math.inf
        abandoned &= now - self.mission_at > self.scenario.flight.planner_timeout_s + 5 * self.slot_s
        all_down = self.mission.phase == m.Phase.FINISHED or not self._roster.airborne(now)
        is_done = super().is_done(now)
        if abandoned and not is_done and (unseen := self._real_aircraft_not_seen_down()):
            text = f"the mission is silent, and {unseen} may be in the air; Ctrl-C ends the recording anyway"
            self.report_once(now, m.Level.ERROR, text)
            return False
        if (abandoned or is_done) and all_down:
            if self._over_at == math.inf:
                self.on_run_over(now)
                if abandoned:
                    self.fall_short("the mission node fell silent")
            self._over_at = min(self._over_at, now)
        return now - self._over_at >= _LATE_MESSAGES_S

    def _real_aircraft_not_seen_down(self) -> str:
        """The names of those that were last heard armed or flying, however long ago, and have not crashed."""
        if not self.scenario.flight.is_real:
            return ""
        heard = self._roster.flights.keys() - self.summary.crashed
        return ", ".join(uav_name(uav) for uav in sorted(heard) if self._roster.may_be_flying(uav))

    def on_run_over(self, now: float) -> None:
        """Called once, while late messages can still be recorded."""

    def fall_short(self, why: str) -> None:
        """Before `close`: adds a reason for falling short to the summary, and to the bag for its report."""
        self._unread.append((topics.DIAGNOSTICS, self._error(why)))

    def _error(self, text: str) -> m.Event:
        return m.Event(self._read_at, self.name, m.Level.ERROR, text)

    def _publish(self, figures: dict[str, Any], concluded: bool) -> None:
        self.send(topics.SUMMARY, m.RunSummary(self._read_at, concluded, json.dumps(figures)))

    def close(self) -> None:
        self._read(max(self._read_at, self._collected_at))
        self._exit.close()
        if self.bag:
            self.bag.close()

    def conclude(self) -> dict[str, Any]:
        """After `close`: writes the report, and returns the figures."""
        if self.bag and self.bag.failure:
            self.summary(topics.DIAGNOSTICS, self._error(self.bag.failure))
        figures = self.summary.figures()
        # The live page is told first, since a long flight's report takes a while.
        report = self.bag.folder.absolute() / REPORT_NAME if self.bag and _deserves_report(figures) else None
        self._publish(figures | {"report": report and str(report)}, concluded=True)
        return with_report(figures, self.bag.folder) if self.bag else figures
