"""The option that opens the live page."""

import argparse


def add_watch_option(command: argparse.ArgumentParser, what: str) -> None:
    command.add_argument(
        "--watch", nargs="?", const="", metavar="[HOST:]PORT", help=f"{what} (127.0.0.1:8420)"
    )
