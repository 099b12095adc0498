"""Where the live page listens, and the names by which a browser may ask for it."""

import ipaddress
import re
import socket
from dataclasses import dataclass

from latus_ros.base.errors import InputError

DEFAULT_PORT = 8420
_LOOPBACK = "127.0.0.1"
_HOST = r"\[(?P<ipv6>[0-9A-Fa-f:.]+)\]|(?P<name>[A-Za-z0-9._-]+)"
_ADDRESS = re.compile(rf"(?:(?:{_HOST}):)?(?P<port>[0-9]{{1,5}})")
_HOST_HEADER = re.compile(rf"(?:{_HOST})(?::[0-9]{{1,5}})?")


def _as_ip(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_loopback(host: str) -> bool:
    ip = _as_ip(host)
    return ip.is_loopback if ip else host == "localhost"


@dataclass(frozen=True)
class Address:
    """The host and port on which the live page is served."""

    host: str = _LOOPBACK
    port: int | None = None
    """None is the default port, or any free one if that is taken."""

    @classmethod
    def parse(cls, text: str) -> "Address":
        """Reads PORT or HOST:PORT. An empty text gives the default address."""
        if not text:
            return cls()
        found = _ADDRESS.fullmatch(text)
        if not found or int(found["port"]) > 65535:
            raise InputError(f"watch: expected a port up to 65535, or HOST:PORT; got {text!r}")
        return cls((found["ipv6"] or found["name"] or _LOOPBACK).lower(), int(found["port"]))

    def listen(self) -> socket.socket:
        """Opens the listening socket, or raises InputError."""
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        ports = (DEFAULT_PORT, 0) if self.port is None else (self.port,)
        for port in ports:
            try:
                return socket.create_server((self.host, port), family=family)
            except OSError as error:
                cause = str(error.strerror).partition(" (")[0]
        raise InputError(f"watch: cannot listen on port {ports[0]} of {self.host}: {cause}; choose another")

    def url(self, port: int) -> str:
        """The address to open in a browser, given the port that `listen` got."""
        ip = _as_ip(self.host)
        host = socket.gethostname() if ip and ip.is_unspecified else self.host
        return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"

    def answers_to(self, host_header: str) -> bool:
        """True if a request's Host header names this computer.

        This stops DNS rebinding, in which another site points its own name at this computer to read the page.
        The port is not compared, since a tunnel may change it.
        """
        found = _HOST_HEADER.fullmatch(host_header)
        if not found:
            return False
        host = (found["ipv6"] or found["name"]).lower()
        if _is_loopback(self.host):
            return _is_loopback(host)
        own_name = socket.gethostname().lower()
        return bool(_as_ip(host)) or host in ("localhost", self.host, own_name, f"{own_name}.local")
