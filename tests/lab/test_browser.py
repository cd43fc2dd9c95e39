"""A station's working day in a browser, with the network cut. All data is synthetic."""

import os
import shutil
import signal
import string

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
    pages_of,
    press,
    scrolls,
    settle,
    type_in,
)
from tests.support import PARAMS, assert_prints, pages

pytestmark = in_browser


def copied(folder, *names):
    return [folder / shutil.copy(PARAMS / name, folder) for name in names]


def enter(page, *texts):
    """Each text into a field, and Enter to the next. An empty one leaves its field as it is."""
    for text in texts:
        page.keyboard.type(text)
        page.keyboard.press("Enter")


def choose(locator, option):
    settle(locator.page)
    locator.select_option(option)
    locator.page.clicks += 2


def kill_the_kernel():
    family = psutil.Process().children(recursive=True)
    (kernel,) = (each for each in family if "kernel-" in " ".join(each.cmdline()))
    os.kill(kernel.pid, signal.SIGKILL)


def first_test(page):
    """A tank with fans on a meter of their own."""
    page.get_by_text("217 readings").wait_for()
    press(page, "Next")
    click(page.get_by_role("option", name="Fans"))
    press(page, "Fans")
    press(page, "Next")
    page.get_by_text("Steady period: 2026-03-16 14:00 – 2026-03-17 02:00").wait_for()
    expect(field(page, "From")).to_have_value("")  # Looking at it types no period.
    press(page, "Next")
    choose(field(page, "Shape"), "Tank")
    choose(field(page, "Section"), "elliptic")
    choose(field(page, "Ends"), "dished")
    click(dimension(page, "outside-length"))
    enter(page, "9,600", "2,400", "1,900", "0,300")
    page.get_by_text("Se: 72.82").wait_for()
    page.keyboard.type("9,500")  # and the field is not left
    page.get_by_text("Still to fill in: Body › Inside › width").wait_for()
    page.reload()
    expect(dimension(page, "inside-length")).to_have_value("9.500")
    click(dimension(page, "inside-width"))
    enter(page, "2,240", "1,740", "0,270", "")  # The last Enter is on the button Next.
    expect(page.get_by_role("checkbox")).to_be_focused()
    page.keyboard.press("Space")
    type_in(field(page, "Limit of error, ± % of the reading").last, "2")  # of the fans' meter
    press(page, "Next")
    click(field(page, "Test report"))
    enter(page, "R-1", "2026-03-17", "The station", "A $client$")
    press(page, "Next")
    page.get_by_text("K = (0.550").wait_for()
    assert annex_of(page).startswith("%PDF")
    assert page.clicks <= 26


def test_two_tests_from_log_to_dossier_with_a_reload_and_a_dead_kernel(tmp_path):
    log, _ = copied(tmp_path, "tank.csv", "van.csv")
    with pages_of(tmp_path, log) as page:
        first_test(page)
        kill_the_kernel()
        page.locator(".kcore-notice").get_by_text("has stopped").wait_for()
        expect(page.get_by_text("K = (0.550")).to_be_hidden()
        page.get_by_text("K = (0.550").wait_for()
        go_to(page, "Station")
        type_in(field(page, "Name of the station"), "A synthetic station")
        press(page, "Keep this test's instruments and channels for all tests")
        page.get_by_text("station.yaml.").first.wait_for()
        go_to(page, "7 Result")
        assert annex_of(page).startswith("%PDF")
        tank = [path.read_bytes() for path in (tmp_path / "tank.yaml", *tmp_path.glob("*/*/*.pdf"))]

        press(page, "‹ All tests")
        page.get_by_text("A $client$").wait_for()
        press(page, "New test")
        choose(field(page, "Log"), "van.csv")
        page.get_by_text("van.csv: 217 readings").wait_for()
        go_to(page, "4 Body")
        choose(field(page, "Surface method"), "C: the inside alone")
        expect(dimension(page, "outside-length")).to_have_count(0)
        click(dimension(page, "inside-length"))
        enter(page, "3,205; 3,195", "1,650", "1,800")
        go_to(page, "5 Instruments")
        click(page.get_by_role("button", name="None").last)  # The van has no fans of their own.
        go_to(page, "6 Test")
        type_in(field(page, "Test report"), "R-2")
        press(page, "Next")
        assert annex_of(page).startswith("%PDF")

        press(page, "‹ All tests")
        expect(page.get_by_text("made", exact=True)).to_have_count(2)
        for tick in page.get_by_role("checkbox").all():
            click(tick)
        press(page, "Make dossier")
        address = page.get_by_role("link", name="Open the dossier").get_attribute("href")
        assert page.evaluate("a => fetch(a).then(r => r.text())", address).startswith("%PDF")
    assert tank == [(tmp_path / f).read_bytes() for f in ("tank.yaml", "reports/tank/annex.pdf")]
    for name, K in (("tank", 0.550), ("van", 0.380)):
        results = kcore.check(tmp_path / f"{name}.yaml")
        assert results["K"] == pytest.approx(K, rel=0.003) and results["warnings"] == []
    dossier = tmp_path / "reports/dossier-1.pdf"
    assert kcore.verify(dossier) == []
    assert_prints(
        "".join(pages(dossier)[:3]), "tank handbook-2017 0.550", "van handbook-2017 0.380"
    )


@pytest.mark.parametrize("language", ["en", "fr"])
def test_every_step_fits_the_screen_and_bears_every_letter_key(tmp_path, language):
    folder = shutil.copytree(PARAMS, tmp_path / "station")
    test, log = folder / "tank.yaml", folder / "tank.csv"
    test.write_bytes(before := test.read_bytes() + f"language: {language}\n".encode())
    log.write_bytes(log.read_bytes().replace(b"Ti12", b"Ti$12$"))
    test.write_bytes(before := before.replace(b"Ti12]", b"Ti$12$]"))
    with pages_of(folder, log) as page:
        for tab in page.get_by_role("tab").all():
            click(tab)
            settle(page)
            shown = page.locator(".kcore-screen").inner_text()
            for key in (*string.ascii_letters, "Escape", "Delete", "Backspace"):
                page.keyboard.press(key)
            settle(page)
            assert page.locator(".kcore-screen").inner_text() == shown
            assert not scrolls(page)
        click(page.get_by_role("tab").nth(1))
        click(page.locator(".kcore-fold"))
        page.get_by_text("Ti$12$", exact=True).locator("visible=true").wait_for()
        assert page.locator("mjx-container").count() == 0
    assert test.read_bytes() == before and not (folder / ".kcore-drafts").exists()


def test_a_growing_log_an_editor_and_a_second_tab(tmp_path):
    test, log = copied(tmp_path, "truck-two-days.yaml", "truck-two-days.csv")
    test.write_bytes(test.read_bytes().replace(b"station: station.yaml\n", b""))
    rows = log.read_bytes().splitlines(keepends=True)
    log.write_bytes(b"".join(rows[:180]))
    with pages_of(tmp_path, log) as page:
        go_to(page, "3 Period")
        assert in_view(page.get_by_text("at the earliest"))
        provisional = page.get_by_text("Provisional: K =").inner_text()
        log.write_bytes(b"".join(rows[:240]))
        page.get_by_text("The log is still growing").wait_for()
        assert page.get_by_text("Provisional: K =").inner_text() not in provisional
        assert not scrolls(page)
        log.write_bytes(b"".join(rows))
        page.get_by_text("Steady period: 2026-03-17 20:00").wait_for()

        go_to(page, "6 Test")
        other = page.context.new_page()
        other.goto(page.url)
        type_in(field(page, "Client"), "From the first tab")
        type_in(field(other, "Equipment"), "From the second tab")
        expect(field(page, "Equipment")).to_have_value("From the second tab")
        test.write_bytes(test.read_bytes().replace(b"test:\n", b"test:\n  place: Editor # kept\n"))
        expect(field(other, "Place of the test")).to_have_value("Editor")
        go_to(other, "7 Result")
        press(other, "Save")
        other.get_by_text("Saved as").wait_for()
        expect(page.get_by_text("not saved")).to_have_count(0)
    for words in ("From the first tab", "From the second tab", "Editor # kept"):
        assert words in test.read_text("utf-8")


def test_an_empty_folder_offers_the_example_and_a_worksheet(tmp_path):
    with pages_of(tmp_path) as page:
        page.get_by_text("This folder has no test yet").wait_for()
        assert not list(tmp_path.glob("*.yaml"))
        with page.context.expect_page() as opened:
            click(page.get_by_role("link", name="Worksheet 2017"))
        opened.value.get_by_role("heading", name="Uncertainty of the K coefficient").wait_for()
        press(page, "Open the example")
        go_to(page, "3 Period")
        assert page.get_by_text("Not met: Drift of the outside").bounding_box()["y"] < 120
        page.go_back()
        page.get_by_role("button", name="wagon-2017").wait_for()
        stranger = page.context.browser.new_context()
        for route in ("tests", "kernel/1", "worksheet/annex_2016.ipynb"):
            address = f"{page.url.partition('/kcore')[0]}/kcore/{route}"
            assert "/login" in stranger.request.get(address).url
    assert [path.name for path in tmp_path.glob("*.ipynb")] == ["annex_2017.ipynb"]


def test_the_explorer_fits_the_screen_and_leaves_no_stale_figure(tmp_path):
    wagon, _ = copied(tmp_path, "wagon-2017.yaml", "wagon-2015.csv")
    before = wagon.read_text("utf-8")
    with pages_of(tmp_path, wagon) as page:
        shown = page.locator(".kcore-screen b").first
        expect(shown).to_contain_text("4.656")
        sliders = page.get_by_role("slider").all()
        assert all(map(in_view, [shown, *sliders, page.locator(".kcore-screen img")]))

        press(page, "‹ Back to the test")
        page.get_by_text("U = 4.7").locator("visible=true").wait_for()
        press(page, "Choose the lags")
        for slider, presses in zip(sliders, (7, 10), strict=True):
            for _ in range(presses):
                slider.press("ArrowLeft")
        expect(shown).to_contain_text("4.209")
        type_in(page.get_by_label("Reason"), 'Walls: "2 h" #1')
        press(page, "Save")
        page.get_by_text("Saved in wagon-2017.yaml").wait_for()
        press(page, "‹ Back to the test")
        expect(page.locator(".kcore-stage").get_by_text("U = 4.2")).to_be_visible()
    lags = 'outside: 8\n  power: 2\n  reason: "Walls: \\"2 h\\" #1"'
    assert wagon.read_text("utf-8") == before.replace("outside: max\n  power: max", lags)
    assert kcore.check(wagon)["U_percent"] == pytest.approx(4.209226, abs=5e-7)
