"""Ports and ROS domains that no other test, and no swarm of the user's, is on."""

import contextlib
import itertools
import os
import socket
from collections import deque

_turns = itertools.count(os.getpid())
_claims = deque()
_CLAIMS_KEPT = 8


def _claim(name):
    """Nodes bind their ports only seconds later, so tests in other processes must be told to keep off."""
    claim = socket.socket(socket.AF_UNIX)
    try:
        claim.bind(f"\0latus-test-{name}")
    except OSError:
        claim.close()
        return False
    _claims.append(claim)
    if len(_claims) > _CLAIMS_KEPT:
        _claims.popleft().close()
    return True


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
    return next(base for base in bases if _are_free(range(base, base + 150)) and _claim(f"port-{base}"))


def free_domain():
    domains = (40 + turn % 30 for turn in _turns)
    return next(
        domain
        for domain in domains
        if _are_free(range(7400 + 250 * domain, 7480 + 250 * domain)) and _claim(f"domain-{domain}")
    )
