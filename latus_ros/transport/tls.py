"""Loads the keys that `latus keys` made, for TLS in which both sides prove who they are."""

import ssl
from pathlib import Path
from typing import Any

from latus_ros.base.errors import InputError

SWARM_NAME = "swarm.latus.invalid"
"""The name in the certificate of the router and of every aircraft."""
SWARM_FOLDER = "swarm"
VEHICLES_FOLDER = "vehicles"
AUTHORITY_FILE = "authority.pem"
CERTIFICATE_FILE = "certificate.pem"
KEY_FILE = "key.pem"
NAME_FILE = "name.txt"
WITHDRAWN_FILE = "withdrawn.txt"


def _context(protocol: "ssl._SSLMethod", folder: Path, setting: str) -> ssl.SSLContext:
    context = ssl.SSLContext(protocol)
    context.minimum_version = ssl.TLSVersion.TLSv1_3
    context.verify_mode = ssl.CERT_REQUIRED
    for name in (AUTHORITY_FILE, CERTIFICATE_FILE, KEY_FILE):
        if not (folder / name).is_file():
            raise InputError(f"{setting}: {folder / name} is missing; `latus keys` makes it")
    try:
        context.load_verify_locations(folder / AUTHORITY_FILE)
        context.load_cert_chain(folder / CERTIFICATE_FILE, folder / KEY_FILE, password=b"")
    except OSError as error:
        raise InputError(f"{setting}: the keys in {folder} cannot be used: {error.strerror}") from None
    return context


class SwarmKeys:
    """What the router and the aircraft need, to serve and to relay."""

    def __init__(self, folder: str | Path) -> None:
        """`folder` is the one that `latus keys` was given, or the folder `swarm` in it."""
        folder = Path(folder)
        if (folder / SWARM_FOLDER).is_dir():
            folder /= SWARM_FOLDER
        self.server = _context(ssl.PROTOCOL_TLS_SERVER, folder, "service.keys")
        self.server.num_tickets = 0
        self.client = _context(ssl.PROTOCOL_TLS_CLIENT, folder, "service.keys")
        self._withdrawn_file = folder / WITHDRAWN_FILE
        self._withdrawn: set[int] = set()
        if problem := self.read_withdrawn():
            raise InputError(problem)

    def read_withdrawn(self) -> str:
        """Reads the list of withdrawn keys again. If it cannot, it keeps the last list and returns why."""
        try:
            lines = self._withdrawn_file.read_text(encoding="utf-8").splitlines()
            self._withdrawn = {int(line.split()[0], 16) for line in lines if line.strip()}
        except OSError as error:
            return f"service.keys: cannot read {self._withdrawn_file}: {error.strerror}"
        except ValueError:
            return f"service.keys: each line of {self._withdrawn_file} must begin with a serial number"
        return ""

    def is_withdrawn(self, certificate: dict[str, Any]) -> bool:
        return int(certificate["serialNumber"], 16) in self._withdrawn


def may_speak_for(certificate: dict[str, Any] | None, vehicle_id: str) -> bool:
    """A vehicle's key is good for its own id, and the swarm's for any. Without keys nothing is proved."""
    if certificate is None or is_swarm(certificate):
        return True
    return any(("commonName", vehicle_id) in part for part in certificate["subject"])


def is_swarm(certificate: dict[str, Any]) -> bool:
    return ("DNS", SWARM_NAME) in certificate.get("subjectAltName", ())


def vehicle_keys(folder: str | Path, vehicle_id: str) -> tuple[ssl.SSLContext, str]:
    """A vehicle's TLS context, and the id that its key is for.

    `folder` is the vehicle's own, or the one that `latus keys` was given if `vehicle_id` names a vehicle.
    """
    folder = Path(folder).expanduser()
    if (folder / VEHICLES_FOLDER).is_dir():
        if not vehicle_id:
            raise InputError(f"keys: {folder} has several vehicles' keys, so the client needs a vehicle_id")
        folder = folder / VEHICLES_FOLDER / vehicle_id
    context = _context(ssl.PROTOCOL_TLS_CLIENT, folder, "keys")
    try:
        name = (folder / NAME_FILE).read_text(encoding="utf-8").strip()
    except OSError:
        raise InputError(f"keys: {folder} is not a vehicle's folder: it has no {NAME_FILE}") from None
    if vehicle_id not in ("", name):
        raise InputError(f"keys: the key in {folder} is for {name!r}, not for {vehicle_id!r}")
    return context, name
