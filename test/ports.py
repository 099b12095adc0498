"""Ports and ROS domains that no other test, and no swarm of the user's, is on."""

import contextlib
import itertools
import os
import socket

_turns = itertools.count(os.getpid())


def _are_free(ports):
    with contextlib.ExitStack() as stack:
        try:
            for port in ports:
                stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM)).bind(
                    ("127.0.0.1", port)
                )
        except OSError:
            return False
    return True


def free_base_port():
    bases = (26000 + 150 * (turn % 40) for turn in _turns)
    return next(base for base in bases if _are_free(range(base, base + 150)))


def free_domain():
    domains = (40 + turn % 30 for turn in _turns)
    return next(domain for domain in domains if _are_free(range(7400 + 250 * domain, 7480 + 250 * domain)))
