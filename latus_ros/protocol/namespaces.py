"""The names that a swarm's namespace decides, so that two swarms can share a ROS domain."""

import re

from latus_ros.base.errors import InputError
from latus_ros.model.numbering import uav_name
from latus_ros.protocol.topics import NAMESPACE, REPLAY_NAMESPACE

_VALID = re.compile(r"(/[A-Za-z_][A-Za-z0-9_]*)+")
_LONGEST = 100


def absolute_namespace(name: str) -> str:
    """What the user wrote, such as red or /lab/red, with its leading slash."""
    namespace = "/" + name.removeprefix("/").removesuffix("/")
    if not _VALID.fullmatch(namespace) or len(namespace) > _LONGEST:
        raise InputError(
            f"namespace: expected a name such as red or lab/red, of up to {_LONGEST} letters, digits and "
            f"underscores, with no digit first; got {name!r}"
        )
    return namespace


def body_frame(uav: int, namespace: str = NAMESPACE) -> str:
    """An aircraft's tf frame. tf knows no namespaces, so any swarm but the default one adds a prefix."""
    prefix = "" if namespace == NAMESPACE else f"{namespace[1:]}/"
    return f"{prefix}{uav_name(uav)}/base_link"


def clock_topic(namespace: str) -> str:
    """The topic of a swarm's simulated time. Each world has its own, and a replay uses its player's."""
    return "/clock" if namespace in (NAMESPACE, REPLAY_NAMESPACE) else f"{namespace}/clock"


def diagnostics_prefix(namespace: str) -> str:
    """Begins the name of each of the swarm's statuses on /diagnostics."""
    return f"{namespace[1:]}: "
