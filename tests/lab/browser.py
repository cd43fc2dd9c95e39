"""The pages in a real browser of 1366 × 768, worked with a real mouse."""

import os
import re
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import wait_until

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
in_browser = pytest.mark.skipif(not CHROMIUM and not os.getenv("CI"), reason="no Chromium")
WIDTH, HEIGHT = 1366, 768


@contextmanager
def serving(folder, *command):
    """A browser's page, at the address that `python -m COMMAND` prints. The network is cut."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", *command, "--no-browser", "--allow-root", f"--port={port}"]
    own = {f"JUPYTER_{kind}_DIR": str(folder / ".own") for kind in ("CONFIG", "DATA")}
    said, outside = folder / ".said", []

    def address():
        return re.search(r"http://127\S*token=\w+", said.read_text("utf-8"))

    with (
        said.open("wb") as output,
        subprocess.Popen(command, env=os.environ | own, stderr=output, cwd=folder) as server,
        sync_playwright() as driver,
    ):
        try:
            wait_until(lambda: address() and accepts(port))
            browser = driver.chromium.launch(executable_path=CHROMIUM)
            context = browser.new_context(viewport={"width": WIDTH, "height": HEIGHT})
            context.set_default_timeout(60_000)
            context.route(
                re.compile(rf"^https?://(?!127\.0\.0\.1:{port}/)"),
                lambda route: (outside.append(route.request.url), route.abort()),
            )
            expect.set_options(timeout=60_000)
            context.on("page", watch_the_kernel)
            page = context.new_page()
            page.goto(address()[0])
            try:
                yield page
            finally:
                if not page.is_closed():
                    page.screenshot(path=folder / "last-seen.png")
            assert outside == []
        finally:
            server.terminate()
            with suppress(subprocess.TimeoutExpired):
                server.wait(20)
            server.kill()


@contextmanager
def pages_of(folder, *arguments):
    """What `kcore lab ARGUMENTS` shows, when it is run in `folder`."""
    with serving(folder, "kcore", "lab", *arguments) as page:
        page.locator(".kcore-screen").wait_for()
        yield page


def watch_the_kernel(page):
    page.is_busy, page.clicks = False, 0

    def heard(frame):
        frame = frame if isinstance(frame, bytes) else frame.encode()
        if state := re.search(rb'"execution_state": ?"(busy|idle)"', frame[:2000]):
            page.is_busy = state[1] == b"busy"

    page.on("websocket", lambda socket: socket.on("framereceived", heard))


def accepts(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def settle(page):
    page.wait_for_timeout(250)
    while page.is_busy:
        page.wait_for_timeout(150)


def in_view(locator):
    box = locator.bounding_box()
    return box["y"] >= 0 and box["y"] + box["height"] <= HEIGHT


def scrolls(page):
    """Whether the page, or the step in view, is larger than the screen."""
    return page.evaluate(
        """[document.body, ...document.querySelectorAll(".kcore-stage, #rendered_cells")].some(
            (each) => each.scrollHeight > Math.min(each.clientHeight, innerHeight) + 1
                || each.scrollWidth > innerWidth)"""
    )


def click(locator):
    locator = locator.locator("visible=true").first
    locator.wait_for()
    settle(locator.page)
    locator.click()
    locator.page.clicks += 1


def press(page, text):
    click(page.get_by_role("button", name=text, exact=True))


def go_to(page, step):
    click(page.get_by_role("tab", name=step))
    settle(page)


def type_in(locator, text):
    click(locator)
    locator.page.keyboard.press("Control+A")
    locator.page.keyboard.type(text)
    locator.page.keyboard.press("Enter")


def field(page, label):
    return page.locator(".kcore-stage").get_by_label(label, exact=True).locator("visible=true")


def dimension(page, name):
    return page.locator(f".kcore-body-{name} input")


def annex_of(page):
    """Make it, and give what its link serves."""
    press(page, "Make annex")
    address = page.get_by_role("link", name="Open the annex").get_attribute("href")
    return page.evaluate("a => fetch(a).then(r => r.text())", address)
