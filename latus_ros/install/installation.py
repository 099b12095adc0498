"""Checks of an installation, each of which raises an InputError that says how to mend it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.install import import_trial, interfaces
from latus_ros.protocol.discovery_range import ZENOH_NOTE, on_localhost, uses_zenoh

_NODE_TRIAL = """
import os, sys, time
import rclpy
from latus_ros.msg import Task
from latus_ros.nodes.dds import choose_transport

choose_transport(network=False)
nodes = []
for context in (rclpy.Context(), rclpy.Context()):
    rclpy.init(context=context)
    nodes.append(rclpy.create_node(f"latus_doctor_{os.getpid()}_{len(nodes)}", context=context))
publisher = nodes[0].create_publisher(Task, "~/trial", 1)
publisher.publish(Task())
nodes[1].create_subscription(Task, publisher.topic_name, print, 1)
limit = time.monotonic() + 10
while not publisher.get_subscription_count() and time.monotonic() < limit:
    time.sleep(0.05)
os._exit(0 if publisher.get_subscription_count() else int(sys.argv[1]))
"""
_DID_NOT_MEET = 3
_TRIAL_TIMEOUT_S = 90
_SECURITY_TRIAL = """
from rclpy.utilities import get_rmw_implementation_identifier
get_rmw_implementation_identifier()
print(open("/proc/self/maps").read())
"""
_BUILT_WITHOUT_SECURITY = b"version doesn't have the security libraries"
"""A message that rmw_fastrtps holds only where Fast DDS has no security plug-ins."""


def _run_python(code: str, *arguments: str) -> "subprocess.CompletedProcess[str]":
    """On this computer alone, and without SROS2, in whose keystore doctor has no enclave."""
    variables = on_localhost(interfaces.environment()) | {"ROS_SECURITY_ENABLE": "false"}
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.run(
        command, env=variables, cwd="/", capture_output=True, text=True, timeout=_TRIAL_TIMEOUT_S
    )


def check_packages() -> str:
    """Imports every required package. Returns words for a good result."""
    broken = import_trial.broken_packages()
    if not broken:
        return f"{sys.version.split()[0]}; everything that a flight needs can be imported"
    causes = "; ".join(f"{package} ({cause})" for package, cause in broken.items())
    cure = (
        "Beside a packaged ROS, `pip install -r requirements.txt` brings what is missing and puts back "
        "the NumPy that apt's packages were built for; elsewhere, install latus_ros again"
    )
    raise InputError(f"cannot import {causes}. {cure}")


def check_messages() -> None:
    """Starts two nodes, which must publish one of our messages and find each other."""
    if not interfaces.messages_are_current():
        raise InputError(
            "not built, or out of date: `latus swarm` builds them, or run `colcon build` and source it"
        )
    advice = ZENOH_NOTE if uses_zenoh(os.environ) else "check your DDS settings, and any firewall on loopback"
    try:
        trial = _run_python(_NODE_TRIAL, str(_DID_NOT_MEET))
    except subprocess.TimeoutExpired:
        raise InputError(f"a node did not start within {_TRIAL_TIMEOUT_S} s; {advice}") from None
    if trial.returncode == _DID_NOT_MEET:
        raise InputError(f"two nodes on this computer did not find each other; {advice}")
    if trial.returncode:
        cause = trial.stderr.strip().rpartition("\n")[2]
        raise InputError(f"a node could not publish one ({cause}); build them again under the sourced ROS")


def check_security() -> str:
    """Checks what SROS2 needs, where it is switched on. Returns the keystore."""
    libraries = set(re.findall(r"/.*librmw_fastrtps_shared_cpp\S*", _run_python(_SECURITY_TRIAL).stdout))
    if any(_BUILT_WITHOUT_SECURITY in Path(library).read_bytes() for library in libraries):
        raise InputError(
            "ROS_SECURITY_ENABLE is true, but this Fast DDS has no security plug-ins, as in PyPI's ROS; "
            "install ROS 2 from its own packages"
        )
    keystore = os.environ.get("ROS_SECURITY_KEYSTORE", "")
    if not keystore or not Path(keystore, "enclaves").is_dir():
        raise InputError("ROS_SECURITY_KEYSTORE names no keystore; make one with `ros2 security`")
    if os.environ.get("ROS_SECURITY_STRATEGY") != "Enforce":
        raise InputError("a node without keys would run unsecured: set ROS_SECURITY_STRATEGY=Enforce")
    return keystore


def _interpreter(script: str) -> str | None:
    """The Python that a script's first line names, if it names one."""
    with open(script, "rb") as file:
        words = file.readline(500).removeprefix(b"#!").decode(errors="replace").split()
    return next((shutil.which(word) for word in words if Path(word).name.startswith("python")), None)


def check_ros2(ros2: str) -> str:
    """Checks that this `ros2` can load our launch files, and returns its path.

    A packaged `ros2` runs the system's Python, whichever virtual environment is active.
    """
    python = _interpreter(ros2)
    if python and python != sys.executable:
        for cause in import_trial.failures(["latus_ros.deploy.deployment"], python).values():
            raise InputError(
                f"{ros2} runs {python}, which cannot load our launch files ({cause}). Install "
                f"requirements.txt for that Python, or start ros2 as `{sys.executable} {ros2}`"
            )
    return ros2


def check_bag_tools() -> None:
    """Checks that `ros2 bag` and its MCAP plug-in are installed."""
    prefixes = list(filter(None, interfaces.environment().get("AMENT_PREFIX_PATH", "").split(os.pathsep)))
    index = "share/ament_index/resource_index/packages"
    distro = os.environ.get("ROS_DISTRO", "$ROS_DISTRO")
    missing = [
        f"ros-{distro}-{package.replace('_', '-')}"
        for package in ("ros2bag", "rosbag2_storage_mcap")
        if not any(Path(prefix, index, package).exists() for prefix in prefixes)
    ]
    if missing:
        raise InputError(f"cannot open our bags, though `latus` can: sudo apt install {' '.join(missing)}")
