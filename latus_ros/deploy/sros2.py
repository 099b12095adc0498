"""An SROS2 policy that gives each node only the topics and services that it has in a running swarm."""

import json
import subprocess
from typing import Any
from xml.etree import ElementTree

from latus_ros.bags.trust import safe_scenario
from latus_ros.base.errors import InputError
from latus_ros.deploy import graph
from latus_ros.deploy.discovery import node_environment
from latus_ros.install.interfaces import ensure_messages
from latus_ros.protocol import topics

Permissions = dict[str, set[str]]
"""Full names of topics and services, under publish, subscribe, reply and request."""
_ELEMENTS = {"publish": "topic", "subscribe": "topic", "reply": "service", "request": "service"}


def _snapshot(namespace: str, network: bool) -> dict[str, Any]:
    ensure_messages()
    command = [*graph.module_command("latus_ros.nodes.graph_snapshot"), namespace]
    if network:
        command.append("--network")
    ran = subprocess.run(command, env=node_environment(network), capture_output=True, text=True)
    if ran.returncode:
        raise InputError(ran.stderr.strip().rpartition("\n")[2] or "the swarm's graph could not be read")
    snapshot: dict[str, Any] = json.loads(ran.stdout)
    return snapshot


def _permissions(role: str, endpoints: dict[str, dict[str, str]], namespace: str) -> Permissions:
    """What the node has, and what it would have under another ROS distribution or another command."""
    permissions = {verb: set(endpoints.get(verb, ())) for verb in _ELEMENTS}
    permissions["reply"].add(f"{namespace}/{role}/get_type_description")
    if role.endswith("/link"):
        permissions["publish"].add("/tf")
    if role == "watch":
        permissions["subscribe"].add(topics.RUN.path(namespace))
    return permissions


def _operator(nodes: dict[str, Any], namespace: str) -> dict[str, dict[str, str]]:
    """The endpoints of `latus call`: those of any node, and a client of each of the swarm's own services."""
    services = {path: kind for endpoints in nodes.values() for path, kind in endpoints["reply"].items()}
    mission = f"{namespace}/mission/"
    return {
        "publish": dict.fromkeys(("/rosout", "/parameter_events"), ""),
        "reply": {
            f"{namespace}/operator/{path.removeprefix(mission)}": kind
            for path, kind in services.items()
            if path.startswith(mission)
        },
        "request": {path: kind for path, kind in services.items() if kind == "std_srvs/srv/Trigger"},
    }


def _add_enclave(enclaves: ElementTree.Element, path: str, by_node: dict[str, Permissions]) -> None:
    profiles = ElementTree.SubElement(ElementTree.SubElement(enclaves, "enclave", path=path), "profiles")
    for full_name, permissions in by_node.items():
        namespace, _, name = full_name.rpartition("/")
        profile = ElementTree.SubElement(profiles, "profile", ns=namespace, node=name)
        for verb, element in _ELEMENTS.items():
            if permissions[verb]:
                rule = ElementTree.SubElement(profile, f"{element}s", {verb: "ALLOW"})
                for allowed in sorted(permissions[verb]):
                    ElementTree.SubElement(rule, element).text = allowed.replace(f"{full_name}/", "~/", 1)


def policy_of_running_swarm(namespace: str, network: bool) -> str:
    """The policy as XML. It has an enclave for each node, for `latus call`, and for links on one radio."""
    snapshot = _snapshot(namespace, network)
    nodes = snapshot["nodes"]
    roles = graph.swarm_nodes(safe_scenario(snapshot["scenario_yaml"], topics.RUN.name).scenario)
    if missing := [role for role in roles if role not in nodes]:
        raise InputError(f"every node must be running, and these are not: {', '.join(missing)}")
    ours = {role: nodes[role] for role in (*roles, "watch") if role in nodes}
    ours["operator"] = _operator(ours, namespace)
    by_node = {f"{namespace}/{role}": _permissions(role, ours[role], namespace) for role in sorted(ours)}

    policy = ElementTree.Element("policy", version="0.2.0")
    enclaves = ElementTree.SubElement(policy, "enclaves")
    for full_name, permissions in by_node.items():
        _add_enclave(enclaves, full_name, {full_name: permissions})
    links = {name: permissions for name, permissions in by_node.items() if name.endswith("/link")}
    _add_enclave(enclaves, f"{namespace}/{graph.SHARED_LINKS_ENCLAVE}", links)
    ElementTree.indent(policy)
    heading = (
        '<?xml version="1.0" encoding="UTF-8"?>\n<!-- Written by `latus sros2` from a running swarm. -->\n'
    )
    return f"{heading}{ElementTree.tostring(policy, encoding='unicode')}\n"
