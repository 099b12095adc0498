"""Lets several links in one process use the same UDP port, TCP stream or radio."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from latus_ros.flight.mavlink.ports import Port, open_port

_MAX_WAITING = 2000


@dataclass
class _Line:
    port: Port
    users: "list[SharedPort]" = field(default_factory=list)


_open_lines: dict[str, _Line] = {}


class SharedPort(Port):
    """One user of a URL. Each reads everything that arrives, and the last to leave closes the port."""

    def __init__(self, url: str) -> None:
        if url not in _open_lines:
            _open_lines[url] = _Line(open_port(url))
        self._url = url
        self._line = _open_lines[url]
        self._line.users.append(self)
        self._waiting: deque[tuple[bytes, Any]] = deque(maxlen=_MAX_WAITING)

    def read(self) -> Iterator[tuple[bytes, Any]]:
        for arrival in self._line.port.read():
            for user in self._line.users:
                user._waiting.append(arrival)
        while self._waiting:
            yield self._waiting.popleft()

    def write(self, data: bytes, to: Any) -> None:
        self._line.port.write(data, to)

    def close(self) -> None:
        if self in self._line.users:
            self._line.users.remove(self)
            if not self._line.users:
                _open_lines.pop(self._url).port.close()
