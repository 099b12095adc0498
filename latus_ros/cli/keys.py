"""latus keys: makes a swarm's keys and its vehicles', or withdraws a vehicle's."""

from argparse import Namespace

from latus_ros.base.errors import InputError
from latus_ros.cli.output import print_columns, tell
from latus_ros.transport.key_making import KeyFolder, check_vehicle_name
from latus_ros.transport.tls import WITHDRAWN_FILE


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def run(arguments: Namespace) -> int:
    keys = KeyFolder(arguments.folder)
    new = _names(arguments.vehicles)
    withdrawn = _names(arguments.withdraw)
    for name in new:
        check_vehicle_name(name)
    try:
        if not keys.exists and withdrawn:
            raise InputError(f"{keys.folder}: it holds no swarm's keys")
        if not keys.exists:
            keys.create()
        for name in withdrawn:
            keys.withdraw(name)
        for name in new:
            keys.add_vehicle(name)
        rows = [["the aircraft", str(keys.swarm)]]
        for name in keys.vehicles():
            rows.append([name, "withdrawn" if keys.is_withdrawn(name) else str(keys.folder_of(name))])
    except OSError as error:
        raise InputError(f"{error.filename or keys.folder}: {error.strerror}") from None
    print_columns([["for", "folder to copy"], *rows])
    if withdrawn:
        tell([f"copy {keys.swarm / WITHDRAWN_FILE} to each aircraft, where it takes effect at once"])
    return 0
