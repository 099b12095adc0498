"""One flight on a testbed, started with the commands of a real field day, and the cars that use it."""

import json
import select
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from latus_ros.bags.recording import Recording
from latus_ros.base.errors import InputError
from latus_ros.deploy.link_bench.testbed import Computer, Program, Testbed
from latus_ros.protocol import messages as m
from latus_ros.scenario.fleet import fleet
from latus_ros.scenario.keys import Scenario
from latus_ros.scenario.yaml_file import dump_scenario
from latus_ros.studies.link_figures import Recorded, SeenTask

FRAME_BYTES = 200_000
_DEADLINE_S = 0.5
_SCENARIO_FILE = "scenario.yaml"
_LATUS = (sys.executable, "-m", "latus_ros.cli")
_PATIENCE_S = 240.0
"""For a start or a landing."""
_RETRY_S = 0.5


def _module(name: str) -> tuple[str, ...]:
    return sys.executable, "-m", f"{__package__}.{name}"


@dataclass
class Car:
    """A program that sends with `Client`, from one place."""

    name: str
    xy: tuple[float, float]
    computer: Computer
    program: Program

    def begin(self, function: str, **arguments: Any) -> None:
        """Has it run a function of the module `car`."""
        print(json.dumps([function, arguments]), file=self.program.stdin, flush=True)

    def finish(self) -> Any:
        """Waits for that function's result."""
        if not (self.program.stdout and (line := self.program.stdout.readline())):
            raise InputError(f"bench: {self.name} ended early: {self.program.last_lines}")
        return json.loads(line)


@dataclass
class Field:
    """An `external` scenario gets a computer for each aircraft and car, and any other runs on loopback."""

    testbed: Testbed
    scenario: Scenario
    clock_offsets_s: dict[str, int] = field(default_factory=dict)
    """By the computer's name."""
    computers: dict[str, Computer] = field(default_factory=dict)
    cars: list[Car] = field(default_factory=list)
    swarm: dict[str, Program] = field(default_factory=dict)
    """The `latus swarm` of each computer, by its name."""

    @property
    def _is_spread(self) -> bool:
        return self.scenario.flight.autopilot == "external"

    def _computer(self, name: str) -> Computer:
        if name not in self.computers:
            self.computers[name] = self.testbed.add_computer(name) if self._is_spread else self.testbed.hub
            if name in self.clock_offsets_s:
                self.computers[name].offset_clocks(self.clock_offsets_s[name])
        return self.computers[name]

    def _run_on_ground(self, *arguments: str) -> tuple[bool, str]:
        """Runs a `latus` command. Returns whether it succeeded, and what it said."""
        command = self._computer("ground").start(*_LATUS, *arguments)
        said, _ = command.communicate()
        return command.returncode == 0, f"{said} {command.last_lines}".strip()

    def call(self, service: str) -> tuple[bool, str]:
        """As the operator does. Returns whether the swarm agreed, and its words."""
        return self._run_on_ground("call", service, *(["--network"] if self._is_spread else []))

    def check_flying(self) -> None:
        """Raises InputError if a part of the swarm has ended, or has printed its summary."""
        for name, program in self.swarm.items():
            has_output = program.stdout and select.select([program.stdout], [], [], 0.0)[0]
            if has_output or program.poll() is not None:
                raise InputError(f"bench: the swarm ended early on {name}: {program.last_lines}")

    def _check_starting(self, give_up_at: float, waiting_for: str) -> None:
        self.check_flying()
        if time.monotonic() > give_up_at:
            raise InputError(f"bench: the swarm did not start: {waiting_for}")

    def start_swarm(self, car_names: Sequence[str] = ()) -> None:
        """Starts the nodes. Where the scenario has keys, they are made for these cars."""
        (self.testbed.folder / _SCENARIO_FILE).write_text(dump_scenario(self.scenario), encoding="utf-8")
        if keys := self.scenario.service.keys:
            vehicles = [f"--vehicles={','.join(car_names)}"] if car_names else []
            is_made, said = self._run_on_ground("keys", keys, *vehicles)
            if not is_made:
                raise InputError(f"bench: no keys were made: {said}")
        swarm = [*_LATUS, "swarm", _SCENARIO_FILE]
        if self._is_spread:
            swarm += ["--network", "--only"]
            for aircraft in fleet(self.scenario):
                computer = self._computer(aircraft.name)
                computer.start(*_LATUS, "autopilot", _SCENARIO_FILE, f"--aircraft={aircraft.name}")
                computer.start(*_module("bare"))
                self.swarm[aircraft.name] = computer.start(*swarm, aircraft.name)
            swarm.append("ground")
        self.swarm["ground"] = self._computer("ground").start(*swarm, "--bag=bag", "--json")

    def take_off(self, car_places: Sequence[tuple[float, float]]) -> None:
        """Starts the swarm and a car at each place. Returns once each car has had a task done."""
        names = [f"car{number}" for number in range(len(car_places))]
        self.start_swarm(names)
        service = self.scenario.service
        options = [f"{self._computer('uav0').host}:{service.port}", *filter(None, [service.keys])]
        for name, xy in zip(names, car_places, strict=True):
            computer = self._computer(name)
            self.cars.append(Car(name, xy, computer, computer.start(*_module("car"), name, *options)))
        give_up_at = time.monotonic() + _PATIENCE_S
        while self._is_spread:
            agreed, said = self.call("start")
            if agreed:
                break
            self._check_starting(give_up_at, said)
            time.sleep(_RETRY_S)
        for car in self.cars:
            while (first := self.send([car], rate_hz=1, seconds=1, size_bytes=1000)[0]).outcome != "done":
                self._check_starting(give_up_at, first.reason)
                time.sleep(_RETRY_S)

    def begin_sending(
        self, cars: Sequence[Car], *, rate_hz: float, seconds: float, size_bytes: int = FRAME_BYTES
    ) -> None:
        """Each car sends `rate_hz` frames a second. They take turns, as cameras that share no clock would."""
        for number, car in enumerate(cars):
            car.begin(
                "send",
                rate_hz=rate_hz,
                seconds=seconds,
                after_s=number / len(cars) / rate_hz,
                size_bytes=size_bytes,
                xy=car.xy,
                deadline_s=_DEADLINE_S,
            )

    def finish_sending(self, cars: Sequence[Car]) -> list[SeenTask]:
        """Waits until every frame has ended, and returns what the cars saw."""
        return [SeenTask(*task)._replace(car=car.name) for car in cars for task in car.finish()]

    def send(self, cars: Sequence[Car], **settings: Any) -> list[SeenTask]:
        """Takes the arguments of `begin_sending`, and waits."""
        self.begin_sending(cars, **settings)
        return self.finish_sending(cars)

    def exchange(self, cars: Sequence[Car], *, rate_hz: float, seconds: float) -> list[list[float]]:
        """The times of bare TCP exchanges of a frame, each car with an aircraft of its own."""
        for car, aircraft in zip(cars, fleet(self.scenario), strict=False):
            host = self.computers[aircraft.name].host
            car.begin("exchange", host=host, rate_hz=rate_hz, seconds=seconds, size_bytes=FRAME_BYTES)
        return [car.finish() for car in cars]

    def await_end(self, serving_s: float = 0.0) -> None:
        """Waits for the flight to end: for that long, and the time of a take-off and a landing."""
        for name, program in self.swarm.items():
            try:
                program.wait(serving_s + _PATIENCE_S)
            except subprocess.TimeoutExpired:
                raise InputError(f"bench: the flight did not end on {name}: {program.last_lines}") from None

    def land(self) -> Recorded:
        """Lands the swarm unless it has ended, and reads its summary and its bag."""
        ground = self.swarm["ground"]
        if ground.poll() is None:
            agreed, said = self.call("land_all")
            if not agreed:
                raise InputError(f"bench: the swarm did not land: {said}")
        self.await_end()
        for car in self.cars:
            car.program.communicate()
        summary, _ = ground.communicate()
        if not summary:
            raise InputError(f"bench: the flight gave no summary: {ground.last_lines}")
        bag = self.testbed.folder / "bag"
        recorded = Recorded(json.loads(summary), sum(file.stat().st_size for file in bag.glob("*.mcap")))
        for _, message, recorded_at in Recording(bag).messages({m.TaskResult, m.Event, m.MissionStatus}):
            recorded.add(message, recorded_at)
        return recorded
