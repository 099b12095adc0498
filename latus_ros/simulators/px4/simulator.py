"""One run of the user's PX4s, in SIH or Gazebo: starts them, paces them, and notices one that fails."""

import contextlib
import signal
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.px4.pacer import Pacer
from latus_ros.simulators.px4.parameters import read_back_problems
from latus_ros.simulators.px4.processes import Child, Command, free_px4_instance
from latus_ros.simulators.px4.sitl import TIME_THREADS, clock_port, prepare

_ANSWER_TIMEOUT_REAL_S = 5.0


class Simulator:
    """The running PX4s and their Gazebo, if any. It starts them at once, and `close` ends them.

    Args:
        scenario: Says how many aircraft there are, and which PX4 and simulator they use.
        publish_clock: Called from the pacer's thread with the simulated time of each tick.
        logs: The folder that keeps the log of a process that fails, or None for a temporary one.
    """

    def __init__(self, scenario: Scenario, publish_clock: Callable[[float], None], logs: Path | None) -> None:
        self._scenario = scenario
        self._logs = logs
        self._aircraft = range(scenario.lows.count + 1)
        self.pacer = Pacer({uav: clock_port(scenario, uav) for uav in self._aircraft}, publish_clock)
        self._folder = tempfile.TemporaryDirectory(prefix="latus-px4-")
        self._autopilots: dict[Child, int] = {}
        self._running: list[Child] = []
        self._ended: list[Child] = []
        self._time_threads = TIME_THREADS[scenario.flight.px4.simulator]
        self._gazebo: Child | None = None
        self._gazebo_probe: Child | None = None
        self._window: Child | None = None
        try:
            self._commands = prepare(scenario, Path(self._folder.name), self.pacer.ports)
            for uav in self._aircraft:
                free_px4_instance(uav)
            if self._commands.gazebo and self._commands.gazebo_probe:
                self._gazebo = self._start(self._commands.gazebo)
                self._gazebo_probe = self._start(self._commands.gazebo_probe)
            else:
                self._start_autopilots()
        except BaseException:
            self.close()
            raise

    def _start(self, command: Command) -> Child:
        self._running.append(Child(command))
        return self._running[-1]

    def _start_autopilots(self) -> None:
        self._autopilots = {
            self._start(command): uav for uav, command in enumerate(self._commands.autopilots)
        }
        self.pacer.start(list(self._autopilots), self._gazebo)
        if self._commands.window:
            self._window = self._start(self._commands.window)

    def lower_time_thread_priority(self) -> None:
        """Makes each PX4's time wait for its other threads. Call it once all have booted.

        Otherwise PX4 lets time run on while its estimator is starved, and the estimate diverges.
        """
        for child, uav in self._autopilots.items():
            child.lower_thread_priority(self._time_threads, core_index=uav)

    def parameter_problems(self) -> list[str]:
        """Returns a message for each parameter that did not take. Call it once all have booted."""
        folders = [command.log.parent for command in self._commands.autopilots]
        return read_back_problems(self._scenario, folders)

    @property
    def can_fly(self) -> bool:
        """True while any PX4 is running."""
        return any(child in self._autopilots for child in self._running)

    def _end(self, child: Child) -> None:
        if child in self._autopilots:
            self.pacer.forget(self._autopilots[child])
        # On a busy computer it takes seconds to die, for which only `close` waits.
        child.signal(signal.SIGKILL)
        self._running.remove(child)
        self._ended.append(child)

    def _fail(self, child: Child, what: str) -> str:
        """Ends the process, and all others if it is Gazebo. Returns the message for the user."""
        self._end(child)
        if child is self._gazebo:
            self.end()
        return f"{child.name} {what}; {child.keep_log(self._logs)}"

    def window_failure(self) -> str:
        """Returns a message, once, if Gazebo's window has failed. Closing it is no failure."""
        window = self._window
        if window and window in self._running and window.process.poll():
            return self._fail(window, window.how_it_ended())
        return ""

    def failures(self) -> Iterator[str]:
        """Yields a message for each process that has newly ended. Starts the PX4s once Gazebo is up."""
        for child in list(self._running):
            if child is self._window or child not in self._running or child.process.poll() is None:
                continue
            if child is self._gazebo_probe and child.process.returncode == 0:
                self._end(child)
                self._start_autopilots()
            else:
                yield self._fail(child, child.how_it_ended())

    def awaited(self) -> list[Child]:
        """Returns the processes that hold the clock up. A PX4 that answers is only waiting for Gazebo."""
        awaited = self.pacer.awaited()
        if self._gazebo:
            real_s = time.monotonic()
            silent = [one for one in awaited if real_s - one.heard_real_s > _ANSWER_TIMEOUT_REAL_S]
            if not self._autopilots or (awaited and not silent):
                return [self._gazebo]
            awaited = silent
        numbers = {one.uav for one in awaited}
        return [child for child, uav in self._autopilots.items() if uav in numbers]

    def give_up_on(self, child: Child, after_s: float) -> str:
        """Ends a process that has held the clock up for `after_s`, and returns the message for the user."""
        return self._fail(child, f"made no progress for {after_s:g} s, and was ended")

    def end(self) -> None:
        """Kills every process. The clock goes on, so that the nodes can finish."""
        for child in list(self._running):
            self._end(child)

    def close(self) -> None:
        """Stops the clock, waits for the processes to end, and removes their files."""
        self.pacer.close()
        self.end()
        for child in self._ended:
            child.process.wait()
        for uav in self._autopilots.values():
            with contextlib.suppress(InputError):
                free_px4_instance(uav)
        self._folder.cleanup()
