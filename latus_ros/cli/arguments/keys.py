"""The options of `latus keys`."""

from pathlib import Path

from latus_ros.cli.arguments.common import AddCommand


def add_commands(command: AddCommand) -> None:
    keys = command("keys", "make the keys with which a swarm and its vehicles prove who they are")
    add = keys.add_argument
    add("folder", type=Path, metavar="DIR", help="made if it is new; give it to the swarm as service.keys")
    add("--vehicles", default="", metavar="NAME,...", help="give these a key each, such as car1,car2")
    add("--withdraw", default="", metavar="NAME,...", help="have the swarm refuse these vehicles' keys")
