"""A worksheet in a JupyterLab that the user started without the kit."""

import json
import shutil
from contextlib import suppress

from playwright.sync_api import expect

import kcore
from tests.lab.browser import click, in_browser, pages_of, serving
from tests.stations import write_station, write_truck
from tests.support import assert_prints, pages, wait_until, write_test
from tests.worksheet.edits import TODAY, adapted

OFFLINE = [
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.news_url=",
    "--LabApp.extension_manager=readonly",
]


def choose(page, menu, *items):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    for item in items:
        page.locator(".lm-Menu-itemLabel").get_by_text(item, exact=True).click()


def open_and_run(page, name):
    page.goto(page.url.partition("/lab")[0] + f"/lab/tree/{name}")
    page.get_by_text("| Idle").wait_for()
    choose(page, "Run", "Run All Cells")


def saved_with(page, path, words):
    """The page shows only the cells in view, so the file is asked."""

    seen = [""]

    def is_there():
        page.keyboard.press("Control+s")
        page.wait_for_timeout(700)
        with suppress(OSError, ValueError):  # JupyterLab may be writing it just now.
            seen[0] = path.read_text("utf-8")
            return words in json.dumps([c.get("outputs") for c in json.loads(seen[0])["cells"]])
        return False

    wait_until(is_there)
    return seen[0]


@in_browser
def test_export_gives_the_annex_and_an_error_takes_page_1_back(tmp_path):
    mine = shutil.copy(TODAY, tmp_path / "mine.ipynb")
    with serving(tmp_path, "jupyterlab", *OFFLINE) as page:
        open_and_run(page, "mine.ipynb")
        assert "jp-MarkdownHeadingCollapsed" in saved_with(page, mine, "Place and date of issue")
        with page.expect_download() as download:
            choose(page, "File", "Save and Export Notebook As", "PDF")
        download.value.save_as(tmp_path / "exported.pdf")
        assert kcore.verify(tmp_path / "exported.pdf") == []

        page.keyboard.press("Escape")
        page.locator(".jp-Toolbar [data-command='notebook:insert-cell-below']").first.click()
        page.keyboard.press("Enter")
        page.keyboard.type("WD = WD + 0,5")
        page.keyboard.press("Shift+Enter")
        saved = saved_with(page, mine, "This is out of date")
        assert "Write decimals with a point" in saved and "Traceback" not in saved
        assert "Place and date of issue" not in saved

        with page.expect_popup() as refused:
            choose(page, "File", "Save and Export Notebook As", "PDF")
        refused.value.get_by_text("Write decimals with a point").wait_for()


@in_browser
def test_a_failed_run_ends_at_its_message_and_an_export_works_the_text(tmp_path):
    adapted(tmp_path, replacing=[("parameter_file = None", 'parameter_file = "test.yaml"')])
    with serving(tmp_path, "jupyterlab", *OFFLINE) as page:
        open_and_run(page, "mine.ipynb")
        expect(page.locator(".jp-CodeCell").last.get_by_text("no such file")).to_be_in_viewport()
        write_test(tmp_path)
        with page.expect_download() as download:
            choose(page, "File", "Save and Export Notebook As", "PDF")
        download.value.save_as(tmp_path / "exported.pdf")
        assert_prints(pages(tmp_path / "exported.pdf")[0], "K = (0.354 ± 0.017)", "Draft")


@in_browser
def test_one_click_leads_from_a_test_to_its_worksheet(tmp_path):
    write_station(tmp_path)
    write_truck(tmp_path, "my truck")
    with pages_of(tmp_path) as register:
        with register.expect_popup() as opened:
            click(register.get_by_role("link", name="Worksheet", exact=True))
        page = opened.value
        page.get_by_text("| Idle").wait_for()
        choose(page, "Run", "Run All Cells")
        saved = saved_with(page, tmp_path / "my truck-annex_2017.ipynb", "Place and date of issue")
        assert "0.396" in saved and "come from another notebook" not in saved
