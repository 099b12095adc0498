"""The live page's list of what an operator should know."""

from collections import OrderedDict
from typing import Any

from latus_ros.analysis.outcomes import outcome_of
from latus_ros.base.recent import RecentKeys
from latus_ros.protocol import messages as m

MAX_ALERTS = 50
_MAX_TEXT = 300
_LEVEL_WORDS = {m.Level.OK.value: "note", m.Level.WARN.value: "warning"}


class Alerts:
    """The latest warnings, errors and changes of phase. A repeated one is counted, and moves to the top."""

    def __init__(self) -> None:
        self._alerts: OrderedDict[tuple[str, str], dict[str, Any]] = OrderedDict()
        self._seen_events = RecentKeys(1000)

    def add_event(self, event: m.Event, time_s: float) -> None:
        # Nodes repeat their last event, for tools that show only the present.
        is_new = self._seen_events.is_new(hash((repr(event.stamp), event.source, event.text)))
        if is_new and (event.level > m.Level.OK or event.source == "mission"):
            self._add(event.source, time_s, _LEVEL_WORDS.get(event.level, "error"), event.source, event.text)

    def add_undone(self, result: m.TaskResult, time_s: float) -> None:
        """Adds a failed or refused task. All with one reason share an alert, which names the last vehicle."""
        outcome = outcome_of(result)
        text = f"task {outcome}: {result.reason.removeprefix(f'{outcome}: ')}"
        self._add("vehicles", time_s, "warning", result.vehicle_id, text)

    def _add(self, group: str, time_s: float, level: str, source: str, text: str) -> None:
        key = (group[:_MAX_TEXT], text[:_MAX_TEXT])
        earlier = self._alerts.pop(key, {"count": 0})
        self._alerts[key] = {
            "time_s": round(time_s, 1),
            "level": level,
            "source": source[:_MAX_TEXT],
            "text": text[:_MAX_TEXT],
            "count": earlier["count"] + 1,
        }
        if len(self._alerts) > MAX_ALERTS:
            # A flood of refusals must not push out an aircraft's error.
            lesser = (old for old, alert in self._alerts.items() if alert["level"] != "error" and old != key)
            del self._alerts[next(lesser, next(iter(self._alerts)))]

    def newest_first(self) -> list[dict[str, Any]]:
        return list(reversed(self._alerts.values()))
