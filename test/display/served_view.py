"""The live page's real server over a view that a test feeds, with no ROS."""

import asyncio
import threading
import time

from latus_ros.display.live.address import Address
from latus_ros.display.live.server import serving
from latus_ros.display.live.view import View


class ServedView:
    def __init__(self, scenario=None):
        self.view = View(scenario, "latus") if scenario else None
        self._listener = Address(port=0).listen()
        self.port = self._listener.getsockname()[1]
        self.url = Address().url(self.port)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._server = serving(Address(), self._listener, lambda: self.view)

    def _run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(30)

    def __enter__(self):
        self._thread.start()
        self.viewers = self._run(self._server.__aenter__())
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        if self._thread.is_alive():
            self._run(self._server.__aexit__(None, None, None))
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()

    def hear(self, messages, fresh_for_s=600):
        """They count as heard that much later, so that a slow machine does not make them stale."""

        async def deliver():
            for message in messages:
                self.view.hear(message, time.monotonic() + fresh_for_s)

        self._run(deliver())
