"""What a process of the swarm is told on its command line, which `graph` writes."""

import argparse
from dataclasses import dataclass, field
from pathlib import Path

from latus_ros.protocol.topics import NAMESPACE


@dataclass(frozen=True)
class HostOptions:
    """Which nodes a process runs, and how. `scenario` is a file or a shipped name."""

    scenario: str
    nodes: list[str]
    namespace: str = NAMESPACE
    network: bool = False
    quiet: bool = False
    """Logs go to /rosout and not to the console, where the monitor shows them."""
    json: bool = False
    bag: Path | None = None
    parent: int | None = None
    heartbeats: Path | None = None
    ros_arguments: list[str] = field(default_factory=list)

    replay_inputs: str = ""
    stay: bool = False
    """A replay goes on after the end of the bag."""
    play: Path | None = None
    play_namespace: str | None = None
    """Of the recorded swarm."""
    rate: float = 1.0
    start_offset: float = 0.0


def parse_options(arguments: list[str]) -> HostOptions:
    parser = argparse.ArgumentParser(argument_default=argparse.SUPPRESS)
    parser.add_argument("scenario")
    parser.add_argument("nodes", nargs="+")
    for flag in ("network", "quiet", "json", "stay"):
        parser.add_argument(f"--{flag}", action="store_true")
    for name, kind in (
        ("namespace", str),
        ("bag", Path),
        ("parent", int),
        ("heartbeats", Path),
        ("replay-inputs", str),
        ("play", Path),
        ("play-namespace", str),
        ("rate", float),
        ("start-offset", float),
    ):
        parser.add_argument(f"--{name}", type=kind)
    return HostOptions(**vars(parser.parse_args(arguments)))
