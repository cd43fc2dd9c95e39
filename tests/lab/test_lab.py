"""The lag explorer alone, and both pages in JupyterLab in a real browser."""

import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import kcore
from kcore.lab import launch as lab
from kcore.lab.lag_explorer import Explorer, LagStudy
from kcore.verdict.assessment import assess_file
from tests.support import PARAMS, wait_until

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture
def wagon(tmp_path):
    for name in ("wagon-2017.yaml", "wagon-2015.csv"):
        shutil.copy(PARAMS / name, tmp_path)
    return tmp_path / "wagon-2017.yaml"


def explorer_at(test, outside, power):
    explorer = Explorer(LagStudy(assess_file(test).result.case), str(test))
    explorer.sliders["outside"].value, explorer.sliders["power"].value = outside, power
    return explorer


def test_a_move_reads_no_file_and_scans_nothing(wagon, monkeypatch):
    explorer = explorer_at(wagon, 8, 2)
    before = bytes(explorer.picture.value)
    wagon.with_name("wagon-2015.csv").unlink()
    monkeypatch.delattr("numpy.fft.rfft")
    explorer.sliders["outside"].value = explorer.sliders["power"].value = 0
    assert "2.933" in explorer.outcome.value and explorer.picture.value != before
    explorer.method.value = "handbook-2017"
    assert "1.970" in explorer.outcome.value


@pytest.mark.parametrize(
    ("lags", "reason", "words"), [((8, 2), " ", "give a reason"), ((39, 33), "x", "is negative")]
)
def test_what_is_not_saved(wagon, lags, reason, words):
    before, explorer = wagon.read_bytes(), explorer_at(wagon, *lags)
    explorer.reason.value = reason
    explorer.button.click()
    assert words in explorer.message.value and wagon.read_bytes() == before


@contextmanager
def jupyterlab(test, page_name):
    """The browser's page, on the notebook that `kcore lab` opens for `test`."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    options = ["--no-browser", "--allow-root", f"--port={port}", "--IdentityProvider.token=test"]
    own = {f"JUPYTER_{kind}_DIR": str(test.parent / ".own") for kind in ("CONFIG", "DATA")}
    command = [sys.executable, "-m", "kcore", "lab", test, *options]
    with subprocess.Popen(command, env=os.environ | own) as server, sync_playwright() as driver:
        try:
            wait_until(lambda: any(test.parent.glob(".own/runtime/jpserver-*-open.html")))
            wait_until(lambda: accepts(port))
            browser = driver.chromium.launch(executable_path=CHROMIUM)
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(60_000)
            page.goto(f"http://127.0.0.1:{port}/lab/tree/{test.stem}-{page_name}.ipynb?token=test")
            page.get_by_text("Python 3 (kcore) | Idle").wait_for()
            yield page
        finally:
            server.terminate()
            with suppress(subprocess.TimeoutExpired):
                server.wait(20)
            server.kill()


def accepts(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


in_browser = pytest.mark.skipif(not CHROMIUM and not os.getenv("CI"), reason="no Chromium")


@pytest.mark.slow
@in_browser
def test_choosing_a_lag_in_jupyterlab(wagon):
    before = wagon.read_text("utf-8")
    with jupyterlab(wagon, "lag-explorer") as page:
        shown = page.locator(".widget-html-content b")
        expect(shown).to_contain_text("4.656", timeout=60_000)
        for slider, presses in zip(page.get_by_role("slider").all(), (7, 10), strict=True):
            for _ in range(presses):
                slider.press("ArrowLeft")
        expect(shown).to_contain_text("4.209", timeout=60_000)
        page.get_by_label("Reason").fill('Walls: "2 h" #1')
        page.get_by_role("button", name="Save", exact=True).click()
        page.get_by_text("Saved in wagon-2017.yaml").wait_for()
    lags = 'outside: 8\n  power: 2\n  reason: "Walls: \\"2 h\\" #1"'
    assert wagon.read_text("utf-8") == before.replace("outside: max\n  power: max", lags)
    assert kcore.check(wagon)["U_percent"] == pytest.approx(4.209226, abs=5e-7)


@in_browser
def test_from_a_log_to_an_annex_by_clicks_and_numbers(tmp_path):
    log = Path(shutil.copy(PARAMS / "truck-two-days.csv", tmp_path))
    sizes = {
        "outside": ("7,500; 7,505; 7,495", "2,550", "2,600"),
        "inside": ("7,320", "2,430", "2,380"),
    }
    with jupyterlab(log, "new-test") as page:
        page.get_by_text("577 readings").wait_for()
        assert not page.get_by_text("NewTestPage").first.is_visible()
        page.get_by_role("tab", name="3 Period").click()
        page.get_by_text("2026-03-17 20:00 – 2026-03-18 08:00").wait_for()
        page.get_by_role("slider").first.press("ArrowLeft")
        page.get_by_text("2026-03-17 19:45 – 2026-03-18 08:00").wait_for()
        page.get_by_role("button", name="Next").click()
        for side, typed in sizes.items():
            for key, numbers in zip(("length", "width", "height"), typed, strict=True):
                page.locator(f".kcore-body-{side}-{key} input").fill(numbers)
                page.keyboard.press("Enter")
        page.get_by_role("tab", name="5 Result").click()
        headline = page.get_by_text("K = (").inner_text()
        page.get_by_role("button", name="Make annex").click()
        address = page.get_by_role("link", name="Open the annex").get_attribute("href")
        assert page.evaluate("a => fetch(a).then(r => r.text())", address).startswith("%PDF")
    results = kcore.check(tmp_path / "truck-two-days.yaml")
    assert results["K"] == pytest.approx(0.380, rel=0.003) and f"({results['K']:.4f} ±" in headline
    assert kcore.verify(tmp_path / "reports/truck-two-days/annex.pdf") == []


def test_a_jupyter_that_is_configured_to_be_open_is_not(tmp_path, monkeypatch):
    settings = {"ServerApp": {"ip": "0.0.0.0"}, "IdentityProvider": {"token": ""}}
    (tmp_path / "jupyter_server_config.json").write_text(json.dumps(settings), "utf-8")
    monkeypatch.setenv("JUPYTER_CONFIG_DIR", str(tmp_path))
    address, token = lab._private([])
    assert address == "--ServerApp.ip=127.0.0.1" and len(token.split("=")[1]) > 30
