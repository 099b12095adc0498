"""Our nodes honour SROS2's environment, and the shipped policy is that of the real graph."""

import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from live import LATUS, TINY, needs_ros, wait_for

from latus_ros.deploy import graph
from latus_ros.protocol import messages as m
from latus_ros.scenario.keys import Scenario

SECURED = {"ROS_SECURITY_ENABLE": "true", "ROS_SECURITY_STRATEGY": "Enforce"}


@pytest.fixture
def shipped(root):
    return root / "config" / "sros2_policy.xml"


def enclaves_that_may(policy, verb, name):
    enclaves = ElementTree.parse(policy).iterfind("enclaves/enclave")
    rule = f"profiles/profile/*[@{verb}='ALLOW']/*"
    return {one.get("path") for one in enclaves if name in [found.text for found in one.iterfind(rule)]}


def enclaves_of(scenario):
    processes = graph.processes(scenario, graph.swarm_nodes(scenario), "scenario.yaml", [], "/latus")
    prefix = "ROS_SECURITY_ENCLAVE_OVERRIDE="
    return {
        one.name: word.removeprefix(prefix)
        for one in processes
        for word in one.argv
        if word.startswith(prefix)
    }


def test_only_its_own_node_may_send_what_moves_an_aircraft(shipped):
    assert enclaves_that_may(shipped, "publish", "/latus/mission") == {"/latus/mission"}
    assert enclaves_that_may(shipped, "publish", "/latus/uav1/setpoint") == {"/latus/planner"}
    assert enclaves_that_may(shipped, "publish", "/latus/uav1/flight") == {"/latus/uav1/link", "/latus/links"}
    assert enclaves_that_may(shipped, "request", "/latus/start") == {"/latus/operator"}


def test_each_process_runs_in_an_enclave_of_the_policy(shipped, monkeypatch):
    assert not enclaves_of(Scenario())
    monkeypatch.setenv("ROS_SECURITY_ENABLE", "true")
    assert enclaves_of(Scenario()) == {node: f"/latus/{node}" for node in graph.swarm_nodes(Scenario())}
    one_radio = {
        "flight.autopilot": "external",
        "high.url": "/dev/radio",
        "lows.each": [{"url": "/dev/radio"}],
    }
    chosen = enclaves_of(Scenario().updated(one_radio))
    assert chosen["uav0/link,uav1/link"] == "/latus/links"
    assert set(chosen.values()) <= {one.get("path") for one in ElementTree.parse(shipped).iter("enclave")}
    monkeypatch.setenv("ROS_SECURITY_ENCLAVE_OVERRIDE", "/the/users")
    assert not enclaves_of(Scenario())


@needs_ros
@pytest.mark.slow
def test_the_shipped_policy_is_that_of_the_default_swarm(lab, shipped):
    swarm = lab.swarm(f"--slots 9999 --watch {lab.base_port + 120}").says("mission: taking off")
    swarm.says("watch the swarm at")
    wait_for(lambda: lab.recorded(m.Plan), lambda: swarm.text)
    lab.start(*LATUS, "sros2").ends()
    advice = "while `latus swarm --watch` flies, run `latus sros2 --out config/sros2_policy.xml`"
    assert (lab.folder / "policy.xml").read_text() == shipped.read_text(), advice


@needs_ros
@pytest.mark.slow
def test_where_security_is_enforced_a_node_without_keys_does_not_run(lab):
    (lab.folder / "keystore" / "enclaves").mkdir(parents=True)
    variables = SECURED | {"ROS_SECURITY_KEYSTORE": str(lab.folder / "keystore")}
    assert "ROS refused" in lab.swarm(f"{TINY} --only planner", **variables).ends(2).text


@needs_ros
@pytest.mark.slow
def test_doctor_says_when_security_is_asked_for_and_absent(lab):
    text = lab.start(*LATUS, "doctor", f"--set=flight.base_port={lab.base_port}", **SECURED).ends(1).text
    from_pypi = any(Path(sys.prefix, "lib").glob("libfastdds.so*"))
    assert "PROBLEM SROS2" in text
    assert ("no security plug-ins" if from_pypi else "names no keystore") in text
