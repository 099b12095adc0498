"""The options of the command that shows how a traffic file is read."""

from pathlib import Path

from latus_ros.cli.arguments.common import AddCommand, add_json_option, add_traffic_options


def add_commands(command: AddCommand) -> None:
    traffic = command("traffic", "show how a file of tracks or tasks is understood")
    traffic.add_argument("traffic", nargs="?", metavar="FILE", help="tracks or tasks, or a folder of tracks")
    add_traffic_options(traffic)
    traffic.add_argument("--plot", type=Path, metavar="PICTURE", help="also draw it, as .png, .svg or .pdf")
    add_json_option(traffic)
