"""Starts and stops the private network namespace in which the emulated links exist."""

import contextlib
import socket
import subprocess
import sys
from collections.abc import Mapping
from multiprocessing import Pipe

from latus_ros.base.errors import InputError
from latus_ros.model.drawn_hops import Position
from latus_ros.scenario.keys import Scenario
from latus_ros.simulators.radios.shaper import program
from latus_ros.transport.emulated import radios_address

_HOW_TO_ALLOW = (
    "On Ubuntu 24.04 allow them with `sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0`, and "
    "elsewhere with `sudo sysctl user.max_user_namespaces=1000`; start a Docker container with "
    "`--security-opt seccomp=unconfined --security-opt apparmor=unconfined`"
)


def in_new_namespace() -> list[str]:
    """The prefix that runs a command in a user and network namespace of its own, which needs no root."""
    return [program("unshare"), "--user", "--map-root-user", "--net"]


def check_namespaces() -> None:
    """Raises InputError, with what to do, if this user cannot make a network namespace and configure it."""
    program("tc")
    trial = [*in_new_namespace(), program("ip"), "link", "set", "lo", "up"]
    done = subprocess.run(trial, capture_output=True, text=True)
    if done.returncode:
        cause = " ".join(done.stderr.split())
        raise InputError(f"shaped links need user namespaces, which are refused ({cause}). {_HOW_TO_ALLOW}")


class RadioNamespace:
    """The namespace, and the server in it. Both go when this is closed, or when its process dies."""

    def __init__(self, scenario: Scenario) -> None:
        """Returns once it serves `EmulatedNetwork(scenario.service.port)`."""
        check_namespaces()
        self._server, far_end = Pipe()
        # The listener is made out here, since an abstract address belongs to one network namespace.
        with far_end, socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
            try:
                listener.bind(radios_address(scenario.service.port))
            except OSError:
                self._server.close()
                raise InputError(
                    f"service.port: another swarm emulates its links with {scenario.service.port}; "
                    "choose another"
                ) from None
            listener.listen(socket.SOMAXCONN)
            descriptors = (far_end.fileno(), listener.fileno())
            server = [sys.executable, "-m", "latus_ros.simulators.radios.server", *map(str, descriptors)]
            # The links must outlast a Ctrl-C, while the last tasks finish.
            self._process = subprocess.Popen(
                ["env", "--ignore-signal=INT,HUP", *in_new_namespace(), *server],
                pass_fds=descriptors,
                stdin=subprocess.DEVNULL,
                cwd="/",
            )
        problem = "the emulated links' server ended as it started"
        with contextlib.suppress(EOFError, OSError):
            self._server.send(scenario)
            problem = self._server.recv()
        if problem:
            self.close()
            raise InputError(problem)

    def move_aircraft(self, positions: Mapping[int, Position]) -> None:
        """Sets the rates for these positions. Raises InputError if the server has ended."""
        try:
            self._server.send(positions)
        except OSError:
            raise InputError(f"the emulated links' server ended with status {self._process.wait()}") from None

    def close(self) -> None:
        self._server.close()
        self._process.kill()
        self._process.wait()
