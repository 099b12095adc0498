"""A real Chromium and a real Firefox, for the tests of the report and the live page."""

import shutil
from contextlib import contextmanager

import pytest
from live import wait_for

_CHROMIUM_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
_FIREFOX_OFFLINE = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "network.captive-portal-service.enabled": False,
}
_PROGRAMS = {"chromium": ("chromium", "chromium-browser"), "firefox": ("firefox-esr", "firefox")}


class Browsers:
    """Starts each browser when it is first asked for."""

    def __init__(self, playwright):
        self._playwright = playwright
        self._started = {}

    def get(self, name):
        """The browser of this name. The test is skipped if it is not installed."""
        if name not in self._started:
            self._started[name] = self._launch(name, _program(name) or pytest.skip(f"{name} is not on PATH"))
        return self._started[name]

    def installed(self):
        """Both browsers, or the one that is installed, for a test that shares one flight between them."""
        return [self.get(name) for name in _PROGRAMS if _program(name)] or pytest.skip(
            "no browser is on PATH"
        )

    def _launch(self, name, program):
        if name == "chromium":
            return self._playwright.chromium.launch(executable_path=program, args=_CHROMIUM_OFFLINE)
        # This channel drives the system's own Firefox, by WebDriver BiDi.
        return self._playwright.firefox.launch(
            channel="moz-firefox", executable_path=program, firefox_user_prefs=_FIREFOX_OFFLINE
        )

    def close_tabs(self):
        for browser in self._started.values():
            for context in browser.contexts:
                context.close()

    def close(self):
        for browser in self._started.values():
            browser.close()


def _program(name):
    return next(filter(None, map(shutil.which, _PROGRAMS[name])), None)


@contextmanager
def started_browsers():
    sync_api = pytest.importorskip("playwright.sync_api")
    with sync_api.sync_playwright() as playwright:
        browsers = Browsers(playwright)
        try:
            yield browsers
        finally:
            browsers.close()


class Tab:
    """Notes every error on its page, and every address that the page asks for."""

    def __init__(self, browser, url, width=1280, height=800, **options):
        self.page = browser.new_page(viewport={"width": width, "height": height}, **options)
        self.page.set_default_timeout(60_000)
        self.errors = []
        self.asked = set()
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._note)
        self.page.on("request", lambda request: self.asked.add(request.url))
        self.page.goto(url)

    def _note(self, message):
        if message.type == "error" and "net::ERR_" not in message.text:
            self.errors.append(message.text)

    def shows(self, selector, text):
        try:
            self.page.locator(selector, has_text=text).first.wait_for()
        except Exception as error:
            raise AssertionError(f"{selector} lacks {text!r}:\n{self.page.inner_text('body')}") from error

    def text(self, selector):
        return self.page.locator(selector).text_content()

    def rows(self, selector):
        cells = "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
        return self.page.locator(f"{selector} tr").evaluate_all(cells)

    def picture(self, selector):
        """A canvas's number of colours, and a sum that changes with any of its pixels."""
        return self.page.locator(selector).evaluate("""(canvas) => {
          const bytes = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
          const pixels = new Uint32Array(bytes.buffer);
          return [new Set(pixels).size, pixels.reduce((sum, pixel) => (sum * 31 + pixel) % 1000003, 0)];
        }""")

    def on_screen(self, place):
        """Where in the window the map now draws a place, given in metres."""
        return self.page.evaluate(
            """(place) => {
              const box = map.holder.getBoundingClientRect(), [x, y] = map.pixel(place);
              return [box.left + x, box.top + y];
            }""",
            list(place),
        )

    def ground_colour(self, place):
        """The colour of the map's lowest layer at a place."""
        return self.page.evaluate(
            """(place) => {
              const [x, y] = map.pixel(place).map((along) => along * map.ratio);
              return [...map.pens.ground.getImageData(x, y, 1, 1).data];
            }""",
            list(place),
        )

    def zooms_and_pans(self):
        """Checks the wheel, a drag and the button for the whole area, by where the map then draws places."""
        self.page.locator("#map").scroll_into_view_if_needed()
        place = self.page.evaluate("map.viewport.centre.map((along) => along + 20)")
        east = [place[0] + 10, place[1]]

        def pixels_a_metre():
            return (self.on_screen(east)[0] - self.on_screen(place)[0]) / 10

        def place_on_map():
            return self.page.evaluate("(place) => map.pixel(place)", place)

        whole = pixels_a_metre()
        picture = self.picture("canvas.ground")
        self.page.mouse.move(*self.on_screen(place))
        x, y = place_on_map()
        self.page.mouse.wheel(0, -200)
        wait_for(lambda: pixels_a_metre() > 1.2 * whole, "the wheel does not zoom", 30)
        assert self.picture("canvas.ground") != picture
        self.page.mouse.down()
        left, top = self.on_screen(place)
        self.page.mouse.move(left + 40, top + 30, steps=2)
        self.page.mouse.up()
        assert place_on_map() == pytest.approx([x + 40, y + 30], abs=20)
        self.page.click(".zoom button:last-child")
        assert self.page.evaluate("map.viewport.zoom") == 1

    def hidden_cells(self, selector):
        """The text of each cell that the window or a scrolling box cuts off at the side or below."""
        return self.page.locator(f"{selector} td:visible").evaluate_all("""(cells) => cells.filter((cell) => {
          const own = cell.getBoundingClientRect();
          const box = (cell.closest(".scroll") ?? cell.closest("section")).getBoundingClientRect();
          return own.right > Math.min(box.right, innerWidth) + 1 || own.bottom > box.bottom + 1;
        }).map((cell) => cell.textContent)""")
