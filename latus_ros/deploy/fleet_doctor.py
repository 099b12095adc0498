"""What `latus doctor` checks of a scenario and its aircraft. Nothing is armed or written."""

from collections.abc import Iterator

from latus_ros.deploy import graph, preflight
from latus_ros.install.doctor import NOTE, OK, PROBLEM, Diagnosis, attempt
from latus_ros.protocol.messages import Level
from latus_ros.scenario.keys import Scenario
from latus_ros.service.direct.port_check import OPEN_TO_ANYONE, check_task_ports, is_open_to_anyone
from latus_ros.simulators.px4.sitl import check_simulator
from latus_ros.traffic.workload import load_workload

_VERDICTS = {Level.OK: OK, Level.WARN: NOTE, Level.ERROR: PROBLEM}


def diagnose_fleet(scenario: Scenario) -> Iterator[Diagnosis]:
    scenario = load_workload(scenario).scenario
    autopilot = scenario.flight.autopilot
    yield attempt("scenario", lambda: preflight.check_scenario(scenario), f"can be flown on {autopilot}")
    yield attempt("policy", lambda: preflight.check_policy(scenario), "can fly")
    yield attempt("PX4", lambda: check_simulator(scenario), "{}", PROBLEM if autopilot == "px4" else NOTE)
    if scenario.service.is_direct:
        nodes = graph.swarm_nodes(scenario)
        yield attempt("task ports", lambda: check_task_ports(scenario, nodes), "can be opened")
    if is_open_to_anyone(scenario, network=True):
        yield Diagnosis(NOTE, "task ports", f"with --network, {OPEN_TO_ANYONE}")
    if scenario.flight.is_real:
        for name, finding in preflight.check_aircraft(scenario):
            yield Diagnosis(_VERDICTS[finding.level], name, finding.text)
    else:
        yield attempt("ports", lambda: preflight.check_ports(scenario, graph.swarm_nodes(scenario)), "free")
