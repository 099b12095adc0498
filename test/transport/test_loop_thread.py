"""The thread that serves sockets changes its own scheduling, and never its owner's."""

import os
from concurrent.futures import Future

from latus_ros.transport.loop_thread import LoopThread


def test_only_the_loops_thread_stops_preempting_and_it_keeps_its_priority():
    own_policy = os.sched_getscheduler(0)
    seen = Future()
    thread = LoopThread("test")
    thread.call(lambda: seen.set_result((os.sched_getscheduler(0), os.nice(0))))
    expected = os.SCHED_BATCH if own_policy == os.SCHED_OTHER else own_policy
    assert seen.result(30) == (expected, os.nice(0))
    assert os.sched_getscheduler(0) == own_policy
    thread.stop()
