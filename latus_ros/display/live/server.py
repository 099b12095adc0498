"""Serves the live page. Browsers ask when they are ready, so nothing is ever queued for a slow one."""

import json
import math
import socket
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from aiohttp import web

from latus_ros.display.live.address import Address
from latus_ros.display.live.files import page_files
from latus_ros.display.live.view import View
from latus_ros.display.live.viewers import Viewers

_Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]
_CACHE_S = 0.1
"""How long a JSON answer is reused, so that more browsers cost no more work."""
_CONTENT_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        # Plotly writes its styles into the page.
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data:; "
        "frame-ancestors 'none'; base-uri 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def _file_handler(path: Path) -> _Handler:
    body = path.read_bytes()

    async def answer(_: web.Request) -> web.Response:
        return web.Response(body=body, content_type=_CONTENT_TYPES[path.suffix], charset="utf-8")

    return answer


def _json_handler(make: Callable[[], Any]) -> _Handler:
    body = b""
    made_at = -math.inf

    async def answer(_: web.Request) -> web.Response:
        nonlocal body, made_at
        if time.monotonic() - made_at > _CACHE_S:
            body = json.dumps(make(), separators=(",", ":"), allow_nan=False).encode()
            made_at = time.monotonic()
        return web.Response(body=body, content_type="application/json")

    return answer


def _application(address: Address, view: Callable[[], View | None], viewers: Viewers) -> web.Application:
    @web.middleware
    async def guard(request: web.Request, handler: _Handler) -> web.StreamResponse:
        if not address.answers_to(request.headers.get("Host", "")):
            raise web.HTTPForbidden(text="Open this page by the address that latus printed.")
        response = await handler(request)
        if request.path == "/now.json":
            # The answer may be one that was worked out that long ago.
            viewers.add_request(request.query.get("page", ""), time.monotonic() - _CACHE_S)
        response.headers.update(_HEADERS)
        # One answer a connection: a client that reads nothing can then hold no more than that.
        response.force_close()
        return response

    def document(make: Callable[[View], Any]) -> _Handler:
        return _json_handler(lambda: make(known) if (known := view()) else None)

    application = web.Application(middlewares=[guard])
    application.add_routes(web.get(route, _file_handler(path)) for route, path in page_files().items())
    application.router.add_get("/now.json", document(lambda known: known.present(time.monotonic())))
    application.router.add_get("/past.json", document(View.past))
    application.router.add_get("/setting.json", document(View.setting))
    return application


@asynccontextmanager
async def serving(
    address: Address, listener: socket.socket, view: Callable[[], View | None]
) -> AsyncIterator[Viewers]:
    """Serves the page on `listener` while the context is open. `view` returns None until a swarm is found."""
    viewers = Viewers()
    runner = web.AppRunner(_application(address, view, viewers), access_log=None)
    await runner.setup()
    try:
        await web.SockSite(runner, listener).start()
        yield viewers
    finally:
        # A stalled browser must not keep the process alive.
        for connection in runner.server.connections if runner.server else ():
            if connection.transport:
                connection.transport.abort()
        await runner.cleanup()
