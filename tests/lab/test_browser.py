"""A station's working day in JupyterLab. All data is synthetic."""

import os
import shutil
import signal

import psutil
import pytest
from playwright.sync_api import expect

import kcore
from tests.lab.browser import (
    annex_of,
    click,
    dimension,
    field,
    go_to,
    in_browser,
    in_view,
    jupyterlab,
    press,
    settle,
    type_in,
)
from tests.support import PARAMS

pytestmark = in_browser


def copied(folder, *names):
    return [folder / shutil.copy(PARAMS / name, folder) for name in names]


def measure(page, side, **sizes):
    for name, typed in sizes.items():
        type_in(dimension(page, f"{side}-{name}"), typed)


def kill_the_kernel():
    family = psutil.Process().children(recursive=True)
    (kernel,) = (each for each in family if "kernel-" in " ".join(each.cmdline()))
    os.kill(kernel.pid, signal.SIGKILL)


def test_a_tank_then_a_van_with_a_reload_and_a_dead_kernel(tmp_path):
    log, _ = copied(tmp_path, "tank.csv", "van.csv")
    with jupyterlab(log) as page:
        page.get_by_text("217 readings").wait_for()
        press(page, "Next")
        click(page.get_by_role("option", name="Fans"))
        press(page, "Power")  # at the very left, and wrong
        page.get_by_role("option", name="Fans → Power").wait_for()
        press(page, "Fans")
        go_to(page, "3 Period")
        page.get_by_text("Steady period: 2026-03-16 14:00 – 2026-03-17 02:00").wait_for()
        expect(field(page, "From")).to_have_value("")  # Looking at it types no period.
        press(page, "Next")
        field(page, "Shape").select_option("Tank")
        field(page, "Section").select_option("elliptic")
        settle(page)
        field(page, "Ends").select_option("dished")
        measure(page, "outside", dish_depth="0,300", length="9,600", width="2,400", height="1,900")
        click(dimension(page, "inside-length"))
        page.keyboard.type("9,500")  # and the field is not left
        page.get_by_text("Still to fill in: Body › Inside › width").wait_for()

        page.on("dialog", lambda dialog: dialog.accept())
        page.reload()
        page.get_by_text("Still to fill in: Body › Inside › width").wait_for()
        page.wait_for_timeout(2000)
        expect(dimension(page, "inside-length")).to_have_value("9.500")
        measure(page, "inside", width="2,240", height="1,740", dish_depth="0,270")
        go_to(page, "5 Instruments")
        click(page.get_by_role("checkbox"))
        type_in(field(page, "Limit of error, ± % of the reading").last, "2")  # of the fans' meter
        assert in_view(page.get_by_role("button", name="Next"))
        go_to(page, "7 Result")
        page.get_by_text("K = (0.550").wait_for()

        kill_the_kernel()
        page.locator(".kcore-notice").get_by_text("has stopped").wait_for()
        expect(page.get_by_text("K = (0.550")).to_be_hidden()
        press(page, "Ok")
        page.get_by_text("K = (0.550").wait_for()
        go_to(page, "Station")
        type_in(field(page, "Name of the station"), "A synthetic station")
        press(page, "Keep this test's instruments and channels for all tests")
        page.get_by_text("station.yaml.").first.wait_for()
        go_to(page, "7 Result")
        assert annex_of(page).startswith("%PDF")
        tank = [path.read_bytes() for path in (tmp_path / "tank.yaml", *tmp_path.glob("*/*/*.pdf"))]

        go_to(page, "1 Log")
        field(page, "Log").select_option("van.csv")
        page.get_by_text("van.csv: 217 readings").wait_for()
        go_to(page, "4 Body")
        field(page, "Surface method").select_option("C: the inside alone")
        expect(dimension(page, "outside-length")).to_have_count(0)
        measure(page, "inside", length="3,205; 3,195", width="1,650", height="1,800")
        go_to(page, "5 Instruments")
        click(page.get_by_role("button", name="None").last)  # The van has no fans of their own.
        go_to(page, "6 Test")
        type_in(field(page, "Test report"), "R-2")
        press(page, "Next")
        assert annex_of(page).startswith("%PDF")
    assert tank == [(tmp_path / f).read_bytes() for f in ("tank.yaml", "reports/tank/annex.pdf")]
    for name, K in (("tank", 0.550), ("van", 0.380)):
        results = kcore.check(tmp_path / f"{name}.yaml")
        assert results["K"] == pytest.approx(K, rel=0.003) and results["warnings"] == []
        assert kcore.verify(tmp_path / f"reports/{name}/annex.pdf") == []


def test_the_explorer_fits_the_screen_and_leaves_no_stale_figure(tmp_path):
    wagon, _ = copied(tmp_path, "wagon-2017.yaml", "wagon-2015.csv")
    before = wagon.read_text("utf-8")
    with jupyterlab(wagon) as page:
        shown = page.locator(".kcore-screen b").first
        expect(shown).to_contain_text("4.656")
        sliders = page.get_by_role("slider").all()
        assert all(map(in_view, [shown, *sliders, page.locator(".kcore-screen img")]))

        click(page.get_by_role("link", name="Back to the test"))
        go_to(page, "7 Result")
        page.get_by_text("U = 4.7").locator("visible=true").wait_for()
        press(page, "Save")
        click(page.get_by_role("link", name="Choose the lags"))
        for slider, presses in zip(sliders, (7, 10), strict=True):
            for _ in range(presses):
                slider.press("ArrowLeft")
        expect(shown).to_contain_text("4.209")
        type_in(page.get_by_label("Reason"), 'Walls: "2 h" #1')
        press(page, "Save")
        page.get_by_text("Saved in wagon-2017.yaml").wait_for()
        click(page.get_by_role("link", name="Back to the test"))
        settle(page)
        expect(page.locator(".kcore-stage").get_by_text("U = 4.2")).to_be_visible()
    lags = 'outside: 8\n  power: 2\n  reason: "Walls: \\"2 h\\" #1"'
    assert wagon.read_text("utf-8") == before.replace("outside: max\n  power: max", lags)
    assert kcore.check(wagon)["U_percent"] == pytest.approx(4.209226, abs=5e-7)
