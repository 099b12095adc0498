"""Real worker processes: set-up, and faults that must cost only their own task."""

import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from live import wait_for

from latus_ros.base.errors import InputError
from latus_ros.protocol.messages import Share
from latus_ros.scenario.keys import Scenario
from latus_ros.service.executor import Job
from latus_ros.service.work.kinds import check_functions, compute_program
from latus_ros.service.work.process_pool import ProcessPool
from latus_ros.service.work.scheduler import WorkExecutor
from latus_ros.service.work.usage import usage_of

ACT = {"service.kinds.act.function": "work_functions:act"}


class Bench:
    """One aircraft's workers, which are advanced as a node does it: when woken, or when they ask."""

    def __init__(self, changes):
        scenario = Scenario().updated({"service.workers": 1} | changes)
        self.woken = threading.Event()
        service = scenario.service
        self.pool = ProcessPool(compute_program(service), service.workers, service, self.woken.set)
        self.executor = WorkExecutor(scenario, self.pool, cpu_hz=1e9)
        self.ended = []

    def until(self, condition):
        give_up_at = time.monotonic() + 60
        while True:
            self.woken.clear()
            self.ended += self.executor.advance(time.monotonic())
            if condition():
                return
            assert time.monotonic() < give_up_at, "it never happened"
            self.woken.wait(min(self.executor.next_event_s() - time.monotonic(), 1.0))

    def add(self, payload, kind="act", span=(0.0, 1.0), cycles=1e6):
        share = Share(
            ticket=1, attempt=1, cycles=cycles, alpha=1.0, low_hz=1e9, high_hz=0.0, uplink_s=0.0, relay_s=0.0
        )
        share.payload = payload
        share.kind = kind
        job = Job(share, span, 1e9, time.monotonic())
        self.executor.add(job)
        return job

    def pids(self):
        return [member.worker.pid for member in self.pool._members]

    def has_ended(self, job):
        return any(one is job for one in self.ended)

    def run(self, payload, **how):
        self.until(lambda: self.pool.is_ready)
        job = self.add(payload, **how)
        self.until(lambda: self.has_ended(job))
        return job


@pytest.fixture
def bench():
    made = []

    def make(changes=ACT):
        made.append(Bench(changes))
        return made[-1]

    yield make
    for one in made:
        one.executor.close()


def is_gone(pid):
    return usage_of(int(pid)) is None


def test_set_up_runs_once_with_its_options_and_nothing_is_ready_before_it_ends(bench):
    setup = {"setup": "work_functions:set_up", "options": {"word": "resnet", "wait_for": "go"}}
    kind = {"function": "work_functions:act", **setup}
    workers = bench({"service.kinds": {"act": kind, "other": kind}})
    workers.executor.advance(time.monotonic())
    assert not workers.pool.is_ready
    Path("go").touch()
    assert [workers.run(b"loaded").output for _ in range(2)] == [b"resnet 1", b"resnet 1"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"service.kinds.act.options": {"word": "fail"}}, "service.kinds.act.setup: .* failed: .*no model"),
        (
            {"service.kinds.act.options": {"wait_for": "never"}, "service.setup_timeout_s": 0.2},
            "service.setup_timeout_s",
        ),
    ],
)
def test_set_up_that_fails_names_the_cause(bench, changes, cause):
    workers = bench(ACT | {"service.kinds.act.setup": "work_functions:set_up"} | changes)
    with pytest.raises(InputError, match=cause):
        workers.until(lambda: workers.pool.is_ready)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"service.kinds.a.function": "nowhere:f"}, "service.kinds.a.function: nowhere:f does not import"),
        ({"service.function": "work_functions:kept"}, "service.function: .* is not a function"),
        ({"service.function": "work_functions:join"}, r"must take \(payload\) or"),
        (ACT | {"service.kinds.act.setup": "work_functions:nothing"}, "service.kinds.act.setup"),
    ],
)
def test_functions_are_checked_before_anything_starts(changes, cause):
    with pytest.raises(InputError, match=cause):
        check_functions(Scenario().updated(changes).service)


def test_released_function_gets_its_span_and_one_of_the_payload_alone_runs_once(bench):
    workers = bench(ACT | {"service.function": "work_functions:span"})
    assert workers.run(b"", kind="", span=(0.25, 1.0)).output == b"0.25-1"
    for alpha in (0.3, 0.5, 0.7):
        assert b"".join(workers.run(b"ab", span=span).output for span in ((0, alpha), (alpha, 1))) == b"ba"


@pytest.mark.parametrize("has_memfd", [True, False])
def test_largest_payload_and_then_a_small_one_arrive_whole(bench, monkeypatch, has_memfd):
    if not has_memfd:
        monkeypatch.delattr(os, "memfd_create", raising=False)
    workers = bench()
    for payload in (os.urandom(2**22), b"xyz", b""):
        assert workers.run(payload).output == payload[::-1]


def test_function_that_fails_keeps_its_worker(bench):
    workers = bench()
    pid = workers.run(b"pid").output
    assert "ZeroDivisionError" in workers.run(b"raise").error
    assert "SystemExit" in workers.run(b"exit").error
    assert "not this str" in workers.run(b"text").error
    assert workers.run(b"pid").output == pid


@pytest.mark.parametrize(
    ("fault", "cause"),
    [(b"die", "died"), (b"fork and die", "died"), (b"run away", "service.worker_growth_bytes")],
)
def test_worker_that_dies_fails_its_own_task_and_not_the_next(bench, fault, cause):
    workers = bench(ACT | {"service.worker_growth_bytes": 2e7, "service.task_timeout_s": 60})
    workers.run(b"pid")
    faulty = workers.add(fault)
    assert workers.run(b"next").output == b"txen"
    workers.until(lambda: workers.has_ended(faulty))
    assert cause in faulty.error
    if fault == b"fork and die":
        wait_for(lambda: is_gone(Path("child").read_text()), "the worker's child lives on")


def test_only_worker_hangs_and_the_next_task_is_done_before_that_one_times_out(bench):
    workers = bench(ACT | {"service.task_timeout_s": 60})
    workers.run(b"pid")
    hanging = workers.add(b"hang")
    assert workers.run(b"next").output == b"txen"
    assert not workers.has_ended(hanging)


def test_hanging_function_is_killed_at_the_timeout(bench):
    workers = bench(ACT | {"service.task_timeout_s": 0.5})
    assert "service.task_timeout_s" in workers.run(b"hang").error
    wait_for(lambda: is_gone(Path("hanging").read_text()), "the worker lives on")


@pytest.mark.parametrize(
    ("fault", "warning"),
    [
        (b"leak memory", "grown by"),
        (b"leak files", "files open"),
        (b"leak threads", "threads running"),
        (b"fork and sleep", "child process"),
        (b"fork and return", "child process"),
    ],
)
def test_worker_that_leaks_is_replaced_and_no_task_fails(bench, fault, warning):
    workers = bench(ACT | {"service.worker_growth_bytes": 2e7, "service.task_timeout_s": 60})
    pid = workers.run(b"pid").output
    leaky = workers.run(fault)
    assert workers.run(b"next").output == b"txen"
    workers.until(lambda: is_gone(pid))
    assert workers.run(b"pid").output != pid
    assert [job.error for job in workers.ended] == [""] * 4
    assert warning in workers.pool.warnings[0]
    if fault.startswith(b"fork"):
        wait_for(lambda: is_gone(leaky.output), "the worker's child lives on")


def test_steady_leak_never_reaches_the_limit_at_which_a_task_is_killed(bench):
    workers = bench(ACT | {"service.worker_growth_bytes": 4e7, "service.task_timeout_s": 60})
    for _ in range(8):
        assert not workers.run(b"leak memory").error
        sizes = [usage.memory_bytes for pid in workers.pids() if (usage := usage_of(pid))]
        assert max(sizes, default=0) < 1.6e8


def test_energy_is_the_measured_cpu_time_whatever_was_declared(bench):
    workers = bench(ACT | {"energy.cpu_w": 10})
    billed_j = []
    for payload, cycles in ((b"burn", 1e3), (b"burn", 1e12), (b"sleep", 1e12)):
        workers.executor.energy_j = 0.0
        workers.run(payload, cycles=cycles)
        billed_j.append(workers.executor.energy_j)
    assert billed_j == pytest.approx([0.2, 0.2, 0.0], abs=0.05)


AGENT = """
import time
from test_work_processes import ACT, Bench
workers = Bench(ACT)
print(workers.run(b"fork and sleep").output.decode(), flush=True)
workers.run(b"hang")
"""


def test_hanging_worker_and_its_child_end_when_the_agent_is_killed():
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, "-c", AGENT], stdout=subprocess.PIPE, env=environment) as agent:
        try:
            child = agent.stdout.readline()
            worker = wait_for(lambda: Path("hanging").exists() and Path("hanging").read_text(), "no hang")
        finally:
            agent.kill()
    wait_for(lambda: is_gone(worker) and is_gone(child), "they live on")
