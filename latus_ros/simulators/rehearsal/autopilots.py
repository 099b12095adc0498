"""Built-in autopilots in place of an `external` scenario's real ones, for `latus autopilot`."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from latus_ros.base.errors import InputError, suggestion
from latus_ros.flight.frames import place_on_earth
from latus_ros.flight.mavlink.connection import read_signing_key
from latus_ros.flight.mavlink.ports import Port, open_port
from latus_ros.scenario.fleet import Aircraft, fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.builtin.autopilot import PHYSICS_STEP_S, BuiltinAutopilot
from latus_ros.simulators.rehearsal.far_end import open_far_end

_MOST_CATCH_UP_S = 0.2
"""After a longer stall the autopilots' clocks fall behind, so that they do not jump past a timeout."""


class _Line(Port):
    """A port that several autopilots may share, as aircraft share a radio. Each reads all of it."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._arrived: list[tuple[bytes, Any]] = []

    def poll(self) -> None:
        """Takes what has arrived, for the autopilots to read in their next step."""
        self._arrived = list(self._port.read())

    def read(self) -> Iterator[tuple[bytes, Any]]:
        return iter(self._arrived)

    def write(self, data: bytes, to: Any) -> None:
        self._port.write(data, to)

    def close(self) -> None:
        self._port.close()


def _chosen_aircraft(scenario: Scenario, names: Sequence[str]) -> list[Aircraft]:
    by_name = {aircraft.name: aircraft for aircraft in fleet(scenario)}
    for name in names:
        if name not in by_name:
            raise InputError(f"--aircraft: the scenario has no {name!r}; {suggestion(name, by_name)}")
    return [aircraft for name, aircraft in by_name.items() if name in names]


class Rehearsal:
    """The autopilots of the named aircraft, each standing at its `xy` behind its `url`."""

    def __init__(self, scenario: Scenario, names: Sequence[str], own_url: str | None = None) -> None:
        """With `own_url` the autopilots open that, in place of the far end of each aircraft's `url`."""
        if scenario.flight.autopilot != "external":
            raise InputError(
                f"flight.autopilot is {scenario.flight.autopilot}, for which `latus swarm` starts its own "
                "autopilots; `latus autopilot` rehearses an external scenario"
            )
        origin = scenario.area.origin
        if not origin:
            raise InputError("area.origin: the autopilots need the latitude and longitude to stand at")
        key = read_signing_key(scenario.flight.signing_key_file)
        self._lines: dict[str, _Line] = {}
        self._autopilots: dict[Aircraft, BuiltinAutopilot] = {}
        try:
            for aircraft in _chosen_aircraft(scenario, names):
                line = self._line(aircraft, own_url)
                home = place_on_earth(origin, aircraft.xy)
                self._autopilots[aircraft] = BuiltinAutopilot(line, aircraft.system_id, home, key)
        except InputError:
            self.close()
            raise

    def _line(self, aircraft: Aircraft, own_url: str | None) -> _Line:
        url = own_url or aircraft.url
        if not url:
            raise InputError(f"{aircraft.name} has no url in the scenario, such as udpin:127.0.0.1:14540")
        if url not in self._lines:
            self._lines[url] = _Line(open_port(url) if own_url else open_far_end(url))
        return self._lines[url]

    def _states(self) -> Iterator[str]:
        for aircraft, autopilot in self._autopilots.items():
            commander = autopilot.commander
            arming = "armed" if commander.armed else "disarmed"
            failsafe = ", failsafe" if commander.in_failsafe else ""
            yield f"{aircraft.name} (system {aircraft.system_id}): {arming}, {commander.mode.name}{failsafe}"

    def run(self, say: Callable[[str], None]) -> None:
        """Flies in real time until interrupted, and says each change of arming, mode or failsafe."""
        due_at = time.monotonic()
        said: list[str] = []
        while True:
            for line in self._lines.values():
                line.poll()
            for autopilot in self._autopilots.values():
                autopilot.step(PHYSICS_STEP_S)
            states = list(self._states())
            for state in states:
                if state not in said:
                    say(state)
            said = states
            due_at = max(due_at + PHYSICS_STEP_S, time.monotonic() - _MOST_CATCH_UP_S)
            time.sleep(max(due_at - time.monotonic(), 0.0))

    def close(self) -> None:
        for line in self._lines.values():
            line.close()
