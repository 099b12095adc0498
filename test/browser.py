"""A real Chromium, for the tests of the report and the live page."""

import shutil
from contextlib import contextmanager

import pytest

_QUIET = (
    "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
)


@contextmanager
def chromium():
    sync_api = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_QUIET.split())
        yield browser
        browser.close()


class Tab:
    """Notes every error on its page, and every address that the page asks for."""

    def __init__(self, browser, url, width=1280, height=800):
        self.page = browser.new_page(viewport={"width": width, "height": height})
        self.page.set_default_timeout(60_000)
        self.errors, self.asked = [], set()
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._note)
        self.page.on("request", lambda request: self.asked.add(request.url))
        self.page.goto(url)

    def _note(self, message):
        if message.type == "error" and "net::ERR_" not in message.text:
            self.errors.append(message.text)

    def shows(self, selector, text):
        self.page.locator(selector, has_text=text).first.wait_for()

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
