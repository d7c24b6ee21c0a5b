import io
import shutil

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from amble.view.save import save_view

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


class Replay:
    """A page open in the browser, used as a person would use it."""

    def __init__(self, page, frame):
        self.page = page
        self.find = frame.locator

    def settle(self):
        self.find("body").evaluate(
            "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
        )

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
        self.settle()

    def seek(self, time):
        self.find("#scrub").fill(f"{time:g}")
        self.settle()

    def text(self, selector):
        self.settle()
        return self.find(selector).inner_text()

    def screen(self, clip=None):
        self.settle()
        return np.asarray(Image.open(io.BytesIO(self.page.screenshot(clip=clip))).convert("RGB"))

    def spot(self, colour, panel=0):
        """The middle, on the screen, of a panel's pixels of this colour; None if it has none."""
        box = self.find(".panel").nth(panel).bounding_box()
        pixels = self.screen(box)
        rows, columns = np.nonzero((pixels == np.rint(np.multiply(to_rgb(colour), 255))).all(2))
        if len(rows) < 20:
            return None
        return np.array([box["x"] + np.median(columns), box["y"] + np.median(rows)]) + 0.5

    def pixels_per_metre(self):
        metres = float(self.text(".ruler >> nth=0").split()[0])
        return self.find(".ruler i").first.bounding_box()["width"] / metres


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("Chromium is not on the PATH; .ci/browser-tools installs it")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Open a page, or the page of some tracks. Any console message or request fails the test."""
    faults, contexts = [], []

    def open_page(source, *, width=900, height=600, framed=False, **options):
        path = source
        if not hasattr(source, "as_uri"):
            path = tmp_path / "crowd.html"
            save_view(source, path)
        options = {"reduced_motion": "reduce", "offline": True} | options
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(20_000)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda sent: sent.url == path.as_uri() or faults.append(sent.url))
        page.goto(path.as_uri())
        replay = Replay(page, page.frame_locator("iframe") if framed else page)
        replay.find(".census:has-text('walking')").first.wait_for()
        return replay

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
