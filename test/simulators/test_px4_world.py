"""The world node on real processes and signals. A script that reports its time stands in for PX4."""

import os
import subprocess
import sys
import time

import psutil
import pytest
from live import wait_for
from ports import free_base_port

from latus_ros.api import InputError, Scenario
from latus_ros.protocol import messages as m
from latus_ros.protocol import topics
from latus_ros.simulators.px4 import status
from latus_ros.simulators.px4 import world as world_module
from latus_ros.simulators.px4.processes import Child, Command, free_px4_instance
from latus_ros.simulators.px4.world import Px4World

_EPOCH_S = 1.8e9
"""A node's time counts from 1970, unlike the monotonic clock that the pacer reads."""
TIME_REPORTER = r"""
import itertools, re, socket, time
from pymavlink.dialects.v20 import common
own, pacer = re.search(r"-u (\d+) .* custom .* -o (\d+)", open("scripts/px4-rc.mavlink").read()).groups()
channel, mav = socket.socket(type=socket.SOCK_DGRAM), common.MAVLink(None)
channel.bind(("127.0.0.1", int(own)))
lines = open("scripts/px4-rc.simulator").read()
known = [pair for pair in re.findall(r"param set (\w+) (\S+) fail", lines) if pair[0] != "UNKNOWN"]
open("parameters_read_back.txt", "w").write("".join(f"x + {name} [1,2] : {value}\n" for name, value in known))
print("booted", flush=True)
for step in itertools.count(1):
    channel.sendto(mav.timesync_encode(0, step * 20_000_000).pack(mav), ("127.0.0.1", int(pacer)))
    time.sleep(0.002)
"""


class WorldRun:
    """A world node with two aircraft, and everything that it has sent."""

    def __init__(self, bag, settings):
        self.events = []
        self.paces = []
        self.ticks = [0.0]
        self.asked_to_land = []
        scenario = Scenario().updated({"lows.count": 1, "flight.base_port": free_base_port()} | settings)
        self.world = Px4World(
            scenario,
            send=self._collect,
            publish_clock=self.ticks.append,
            bag=bag,
            land_all=lambda: self.asked_to_land.append(True),
        )

    def _collect(self, topic, message):
        (self.paces if topic is topics.SIMULATOR_PACE else self.events).append(message)

    def until(self, condition):
        """Ticks the world until the condition holds."""
        wait_for(
            lambda: self.world.tick(time.monotonic() + _EPOCH_S) and condition(), lambda: self.events, 60
        )

    def hear(self, phase):
        """Hands the world a mission heartbeat in this phase."""
        heartbeat = next(one for one in self.world.subscriptions() if one.topic is topics.MISSION)
        heartbeat.handle(m.MissionStatus(self.ticks[-1], phase=phase), time.monotonic() + _EPOCH_S)

    def px4(self, uav):
        alive = (one for one in psutil.Process().children() if one.status() != psutil.STATUS_ZOMBIE)
        return next(one for one in alive if f" -i {uav} " in " ".join(one.cmdline()))

    def event_texts(self, level):
        return [event.text for event in self.events if event.level == level]


@pytest.fixture
def start(px4_build, tmp_path):
    (px4_build / "bin/px4").write_text(f"#!{sys.executable}\n{TIME_REPORTER}")
    runs = []

    def started(**settings):
        runs.append(WorldRun(tmp_path, {f"flight.px4.{key}": value for key, value in settings.items()}))
        return runs[-1]

    yield started
    for run in runs:
        run.world.close()


def test_a_silent_node_holds_the_clock_and_the_simulator_until_it_is_given_up(start, monkeypatch):
    run = start()
    run.until(lambda: run.ticks[-1] > 0.1)
    run.hear(m.Phase.TAKING_OFF)
    run.until(lambda: run.ticks[-3:] == run.ticks[-1:] * 3 and run.px4(1).status() == psutil.STATUS_STOPPED)
    held_s = run.ticks[-1]
    monkeypatch.setattr(world_module, "NODE_TIMEOUT_REAL_S", 0.1)
    run.until(lambda: run.ticks[-1] > held_s + 0.2)
    assert run.event_texts(m.Level.WARN) == ["the clock no longer waits for mission"]


def test_the_simulator_is_stopped_while_the_world_itself_is_starved(start):
    run = start()
    run.until(lambda: run.ticks[-1] > 0.1)
    with run.world._simulator.pacer._lock:
        for uav in (0, 1):
            run.px4(uav).resume()
        wait_for(lambda: {run.px4(uav).status() for uav in (0, 1)} == {psutil.STATUS_STOPPED}, "ran on", 30)


def test_a_parameter_that_did_not_take_is_a_warning_and_the_pace_is_published(start, monkeypatch):
    monkeypatch.setattr(status, "_PERIOD_REAL_S", 0.2)
    run = start(parameters={"UNKNOWN": 1})
    run.until(lambda: run.ticks[-1] > 0.1)
    run.until(lambda: run.hear(m.Phase.TAKING_OFF) or run.paces)
    assert run.event_texts(m.Level.WARN) == ["this PX4 has no parameter UNKNOWN (uav0, uav1)"]
    assert run.paces[0].stamp > 0.1
    assert topics.SIMULATOR_PACE in run.world.publications()


def test_a_gazebo_that_hangs_is_named_and_not_the_px4s_that_still_answer(start, px4_build, monkeypatch):
    frozen = TIME_REPORTER.replace("step * 20_000_000", "20_000_000")
    (px4_build / "bin/px4").write_text(f"#!{sys.executable}\n{frozen}")
    (px4_build / "bin/gz").write_text(
        "#!/bin/sh\ncase $2 in --versions) echo 8.9.0;; -e) ;; *) sleep 60;; esac"
    )
    run = start(simulator="gazebo")
    run.until(lambda: run.ticks[-1] > 0)
    monkeypatch.setattr(world_module, "_STALL_WARNING_S", 0.2)
    run.until(lambda: run.event_texts(m.Level.WARN))
    assert run.event_texts(m.Level.WARN) == ["the clock is waiting for Gazebo"]


def test_a_px4_that_dies_is_named_with_its_log_and_the_last_ends_the_mission(start, tmp_path):
    run = start()
    run.until(lambda: run.ticks[-1] > 0.1)
    run.hear(m.Phase.TAKING_OFF)
    run.px4(1).kill()
    run.until(lambda: run.event_texts(m.Level.ERROR))
    log = tmp_path / "uav1_px4.log"
    assert run.event_texts(m.Level.ERROR) == [
        f"uav1's PX4 was ended by signal 9; its log is {log}, and ends: booted"
    ]
    assert log.read_text() == "booted\n"
    assert not run.asked_to_land
    run.px4(0).kill()
    run.until(lambda: run.asked_to_land)
    ended_s = run.ticks[-1]
    run.until(lambda: run.hear(m.Phase.LANDING) or run.ticks[-1] > ended_s + 0.2)


def test_a_gazebo_that_cannot_start_is_named_with_its_log(start, px4_build, tmp_path):
    answers = 'case $2 in --versions) echo 8.9.0;; -e) sleep 60;; *) echo "no physics"; exit 3;; esac'
    (px4_build / "bin/gz").write_text(f"#!/bin/sh\n{answers}")
    with pytest.raises(InputError, match=r"Gazebo ended with status 3; its log is .*, and ends: no physics"):
        start(simulator="gazebo").until(lambda: False)
    assert (tmp_path / "gazebo.log").read_text() == "no physics\n"


def test_a_px4_that_hangs_is_named_and_given_up(start, px4_build, monkeypatch):
    (px4_build / "bin/px4").write_text("#!/bin/sh\nsleep 60")
    monkeypatch.setattr(world_module, "_STALL_WARNING_S", 0.02)
    monkeypatch.setattr(world_module, "_STALL_TIMEOUT_S", 0.1)
    run = start()
    with pytest.raises(InputError, match="uav0's PX4 made no progress"):
        run.until(lambda: False)
    assert run.event_texts(m.Level.WARN) == ["the clock is waiting for uav0's PX4, uav1's PX4"]


def test_px4_is_denied_real_time_priority_even_as_root(tmp_path):
    trial = "import os; os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(1))"
    Child(Command("PX4", [sys.executable, "-c", trial], {}, tmp_path / "log")).process.wait()
    assert "PermissionError" in (tmp_path / "log").read_text()


def test_the_thread_that_makes_time_gets_the_lowest_priority_on_one_shared_core(tmp_path):
    script = "import threading, time; threading.Thread(target=time.sleep, args=[60]).start(); "
    script += "open('/proc/self/comm', 'w').write('sih'); print(flush=True)"
    child = Child(Command("PX4", [sys.executable, "-c", script], {}, tmp_path / "log", niceness=1))
    try:
        wait_for((tmp_path / "log").read_text, "it did not start")
        child.lower_thread_priority(["sih"], core_index=0)
        threads = [thread.id for thread in psutil.Process(child.process.pid).threads()]
        assert [os.getpriority(os.PRIO_PROCESS, one) for one in threads] == [19, min(os.nice(0) + 1, 19)]
        assert [os.sched_getaffinity(one) for one in threads] == [{min(os.sched_getaffinity(0))}] * 2
    finally:
        child.process.kill()
        child.process.wait()


def test_a_dead_px4s_lock_is_removed_and_a_live_ones_is_respected(px4_build, tmp_path):
    lock = tmp_path / "px4_lock-3"
    socket = tmp_path / "px4-sock-3"
    socket.touch()
    hold = f"import fcntl; fcntl.lockf(file := open({str(lock)!r}, 'w'), fcntl.LOCK_EX); print(); input()"
    with subprocess.Popen(
        [sys.executable, "-uc", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as px4:
        px4.stdout.readline()
        with pytest.raises(InputError, match="one PX4 swarm at a time"):
            free_px4_instance(3)
        assert socket.exists()
        px4.communicate(b"\n")
    free_px4_instance(3)
    assert not lock.exists()
    assert not socket.exists()
