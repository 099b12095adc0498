"""Who is woken, who is ended and who is left alone at the end of a run."""

from signal import SIGCONT, SIGKILL

from latus_ros.deploy.watchdog import Watchdog
from latus_ros.protocol.messages import Phase
from latus_ros.protocol.process_heartbeat import ProcessHeartbeat

SERVING, LANDING, FINISHED = (
    ProcessHeartbeat(1, phase) for phase in (Phase.SERVING, Phase.LANDING, Phase.FINISHED)
)
DESCENDING = ProcessHeartbeat(1, Phase.LANDING, flying=True)


def watch(seconds, stopped_at=None, **processes):
    """Each process is a function from the time to its heartbeat, or None. Returns when each signal came."""
    watchdog = Watchdog()
    given = {}
    for now in range(seconds):
        if now == stopped_at:
            watchdog.hear_stop(now)
        for name, heartbeat_at in processes.items():
            if heartbeat := heartbeat_at(now):
                watchdog.hear(name, heartbeat, now)
        for order in watchdog.orders(list(processes), now):
            given.setdefault((order.name, order.signal), now)
    return given


def silent_after(heartbeat):
    return lambda now: heartbeat if now == 0 else None


def test_nothing_is_ended_while_the_swarm_serves():
    assert watch(600, link=lambda _: SERVING, planner=silent_after(SERVING)) == {}


def test_a_stuck_node_is_woken_and_ended_only_once_the_aircraft_are_down():
    given = watch(200, link=lambda now: DESCENDING if now < 100 else LANDING, agent=silent_after(LANDING))
    assert given.keys() == {("agent", SIGCONT), ("agent", SIGKILL)}
    assert given["agent", SIGCONT] < 10
    assert 100 < given["agent", SIGKILL] < 120


def test_a_stuck_link_that_may_be_flying_is_named_and_never_ended():
    given = watch(600, stopped_at=20, link=silent_after(DESCENDING), mission=lambda _: FINISHED)
    assert given.keys() == {("link", SIGCONT), ("link", None)}


def test_a_stuck_link_is_ended_once_its_simulated_world_has():
    watchdog = Watchdog()
    watchdog.hear("link", DESCENDING, 0)
    watchdog.forget("world")
    orders = [order for now in range(20) for order in watchdog.orders(["link"], now)]
    assert orders[-1][:2] == ("link", SIGKILL)


def test_a_node_that_answers_but_does_not_end_is_ended_within_20_s():
    assert 10 < watch(60, agent=lambda _: FINISHED)["agent", SIGKILL] < 20


def test_a_long_report_is_waited_for():
    def monitor(now):
        return (
            FINISHED
            if now == 0
            else ProcessHeartbeat(1, concluding=True)
            if now < 300
            else ProcessHeartbeat(1, status=0)
        )

    assert watch(302, monitor=monitor) == {}


def test_a_process_without_a_heartbeat_is_ended_only_after_it_was_asked_to_stop():
    given = watch(200, stopped_at=100, mission=lambda _: LANDING, viewer=lambda _: None)
    assert given.keys() == {("viewer", SIGKILL)}
    assert 100 < given["viewer", SIGKILL] < 120


def test_only_silence_between_the_take_off_and_the_landing_is_a_hang():
    watchdog = Watchdog(hang_timeout_s=5.0)
    assert not watchdog.hangs("planner", 100.0)
    watchdog.hear("planner", ProcessHeartbeat(1, Phase.WAITING), 100.0)
    assert not watchdog.hangs("planner", 200.0)
    watchdog.hear("planner", ProcessHeartbeat(1, Phase.SERVING), 200.0)
    assert not watchdog.hangs("planner", 204.0)
    assert watchdog.hangs("planner", 206.0)
    watchdog.hear_stop(206.0)
    assert not watchdog.hangs("planner", 207.0)
