"""A station's year, on the command line and in the browser. All data is synthetic."""

import json
import shutil

import pypdf
from playwright.sync_api import expect

from tests.lab.browser import (
    annex_of,
    click,
    field,
    go_to,
    in_browser,
    pages_of,
    press,
    scrolls,
    settle,
    type_in,
)
from tests.stations import (
    INSIDE,
    K_with,
    edit,
    issued,
    offsets,
    truck_log,
    write_station,
    write_truck,
)
from tests.support import ROOT, assert_prints, assert_says, pages, run

pytestmark = in_browser
RENAMED = truck_log().rename(columns={"Ti3": "Ti door"})


class Year:
    def __init__(self, folder):
        self.folder, self.env = folder, {}
        self.sent = {}  # each PDF that has left the station, by its report number
        self.K = {}  # of each test's current annex, worked by hand

    def kcore(self, *arguments):
        done = run(*arguments, cwd=self.folder, env=self.env)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    def issue(self, numbers, offset, station="station.yaml", log=None):
        """Write these tests, and report on the whole folder, as a station would."""
        for n in numbers:
            write_truck(self.folder, f"t{n:02}", issued(f"R-{n}") | {"station": station}, log)
        told = self.kcore("report", ".", "-j", 2)
        for n in numbers:
            self.send(n, offset)
        return told

    def send(self, n, offset, suffix=""):
        self.sent[f"R-{n}{suffix}"] = (self.folder / f"reports/t{n:02}/annex.pdf").read_bytes()
        self.K[f"t{n:02}"] = K_with(offset)

    def upgrade(self, kit):
        for name in ("kcore", "notebooks", "params"):
            shutil.copytree(ROOT / name, kit / name, ignore=shutil.ignore_patterns("__pycache__"))
        (kit / "kcore/version.py").write_bytes(b'__version__ = "9.9.9"\n')
        cover = kit / "kcore/annex/sections/cover.py"
        cover.write_bytes(cover.read_bytes().replace(b"Walls, mean", b"Mean of the walls"))
        self.env = {"PYTHONPATH": str(kit)}


def issue(page, day):
    press(page, "Issue")
    page.get_by_text("Empty details").wait_for()
    type_in(field(page, "Date of issue"), day)
    press(page, "Issue the annex")
    page.get_by_role("link", name="Open the issued annex").wait_for()


def recalibrate_and_amend_in_the_browser(year):
    folder = year.folder
    own = offsets(0.25) | {"test": {"report_number": "R-6"}}
    with pages_of(folder, write_truck(folder, "t06", own), "--edit") as page:
        go_to(page, "Station")
        press(page, "Keep this test's instruments and channels for all tests")
        page.get_by_text("t05.yaml would change. K 0.3960 → 0.3921").wait_for()
        press(page, "Save the station file")
        page.get_by_text("starts from station-2.yaml").wait_for()
        go_to(page, "6 Test")
        press(page, "The same for this test")
        expect(field(page, "Tested by")).to_have_value("An engineer")
        go_to(page, "7 Result")
        assert annex_of(page).startswith("%PDF")
        assert_prints(pages(folder / "reports/t06/annex.pdf")[0], "Draft")
        issue(page, "2026-07-01")
        page.get_by_text("As issued: K = 0.3921").wait_for()
        year.send(6, 0.25)

        press(page, "‹ All tests")
        press(page, "t02")
        page.get_by_text("As issued: K = 0.4041").first.wait_for()
        page.get_by_text("In station.yaml: readings.offsets.Ti1 -0.5 → 0;").wait_for()
        go_to(page, "6 Test")
        expect(field(page, "Client")).to_be_disabled()
        press(page, "Amend")
        type_in(field(page, "Reason for the amendment"), "The offsets were wrong")
        settle(page)
        click(page.get_by_role("button", name="Next"))
        issue(page, "2026-07-02")
        page.get_by_role("link", name="R-2_t02_amendment-1_issue-2.pdf").wait_for()
        assert not scrolls(page)
        printed = "What differs:", "Ti12: −0.5 → 0", "0.4041 ± 0.0046 → 0.3960 ± 0.0045"
        assert_prints(pages(folder / "reports/t02/annex.pdf")[0], *printed)
        year.send(2, 0, " amended")


def test_a_stations_year(tmp_path):
    year = Year(folder := tmp_path / "station")
    write_station(folder, offsets(-0.5))
    assert "Note" not in year.issue([1, 2, 3], -0.5)

    edit(folder / "station.yaml", offsets(0))  # the first recalibration
    write_truck(folder, "t05", issued("R-5"))
    edit(folder / "t05.yaml", {"test": {"operator": "An engineer"}})
    told = year.issue([4], 0)
    year.send(5, 0)
    for words in ("Ti12 -0.5 → 0", "K = 0.4041 ±", "category IN", "K = 0.3960 ±", "category IR"):
        assert told.count(words) == 3, told

    recalibrate_and_amend_in_the_browser(year)
    year.issue([7], 0.25, "station-2.yaml")

    renamed = write_truck(folder, "t08", {"station": "station-2.yaml"}, RENAMED)
    assert_says(year.kcore("check", renamed), "Warning: station-2.yaml", "Ti3,", "to Ti door.")
    edit(folder / "station-2.yaml", offsets(None, ["Ti3"]))
    edit(folder / "station-2.yaml", offsets(0.25, ["Ti door"]))
    told = year.issue([8, 9], 0.25, "station-2.yaml", RENAMED)
    assert told.count("In station-2.yaml: readings.offsets.Ti3 0.25 → —") == 2
    assert f"inputs: K = {K_with(0.25 * (len(INSIDE) - 1) / 12):.4f}" in told

    year.upgrade(tmp_path / "kit")
    told = year.issue([10], 0.25, "station-2.yaml", RENAMED)
    assert told.count("→ kcore 9.9.9") == 9 and "Warning" not in told
    told = year.kcore("dossier", ".", "-o", "year.pdf")
    assert told.count("is issued, and is left as it is") == 9 and "Warning" not in told

    on_disk = {path.read_bytes() for path in folder.glob("reports/*/issued/*.pdf")}
    assert len(year.sent) == 11 and on_disk == set(year.sent.values())
    dossier, attached = pages(folder / "year.pdf"), pypdf.PdfReader(folder / "year.pdf").attachments
    annexes = [p for id in sorted(year.K) for p in pages(folder / f"reports/{id}/annex.pdf")]
    assert dossier[-len(annexes) :] == annexes and len(year.K) == 10
    for id, K in year.K.items():
        assert_prints(dossier[1], f"{id} handbook-2017 {K:.4f}")
        assert abs(json.loads(attached[f"{id}/results.json"][0])["K"] - K) < 1e-12
    assert_prints(dossier[1], "t02, is amendment 1")
    assert "is consistent" in year.kcore("verify", "year.pdf")
