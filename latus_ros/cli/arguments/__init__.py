"""Every option of the `latus` command. Imports nothing heavy, so that --help answers at once."""

import argparse

from latus_ros.base.resources import package_version
from latus_ros.cli.arguments import flying, keys, offline, studies, traffic


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="latus", description="An edge-computing drone swarm for ROS 2 and PX4."
    )
    top.add_argument("--version", action="version", version=f"latus_ros {package_version()}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        # An abbreviation that works today would break when a longer option is added.
        return commands.add_parser(name, help=text, description=text, allow_abbrev=False)

    for group in (offline, traffic, flying, keys, studies):
        group.add_commands(command)
    return top
