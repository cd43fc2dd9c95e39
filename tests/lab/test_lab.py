"""The lag explorer by its widgets, and how the server is started."""

import json
import shutil

import numpy as np
import pytest

import kcore
from kcore.lab import launch as lab
from kcore.lab.lag_explorer import Explorer, LagStudy
from kcore.lab.places import Place
from kcore.verdict.assessment import assess_file
from tests.support import PARAMS, assert_prints, assert_says, pages, wagon_log, write_test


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
    ("lags", "reason", "words"), [((8, 2), " ", "Give a reason"), ((39, 33), "x", "is negative")]
)
def test_what_is_not_saved(wagon, lags, reason, words):
    before, explorer = wagon.read_bytes(), explorer_at(wagon, *lags)
    explorer.reason.value = reason
    explorer.button.click()
    assert words in explorer.message.value and wagon.read_bytes() == before


def test_make_annex_takes_the_lags_in_view_and_its_link_goes_when_they_move(wagon):
    explorer = explorer_at(wagon, 8, 2)
    explorer.reason.value = "the walls"
    explorer.annex.click()
    results = json.loads((wagon.parent / "reports/wagon-2017/results.json").read_bytes())
    assert results["lag"] == {"outside": 8, "power": 2} and "annex.pdf" in explorer.message.value
    explorer.sliders["power"].value = 3
    assert "annex.pdf" not in explorer.message.value


def test_a_jupyter_that_is_configured_to_be_open_is_not(tmp_path, monkeypatch):
    settings = {"ServerApp": {"ip": "0.0.0.0"}, "IdentityProvider": {"token": ""}}
    (tmp_path / "jupyter_server_config.json").write_text(json.dumps(settings), "utf-8")
    monkeypatch.setenv("JUPYTER_CONFIG_DIR", str(tmp_path))
    address, token = lab._private([])
    assert address == "--ServerApp.ip=127.0.0.1" and len(token.split("=")[1]) > 30


def test_the_advice_holds_for_the_lags_that_the_annex_takes(tmp_path):
    """With its rows reversed, the wagon has its largest r beyond half the period."""
    errors = {f"instruments.{side}.absolute": 0.15 for side in ("inside", "outside")}
    test = write_test(tmp_path, errors, wagon_log()[::-1])
    assert kcore.check(test)["U_percent"] > 5
    assert_says(explorer_at(test, 0, 0).advice.value, "and 5.3", "its limit depends on the lag")
    test = write_test(tmp_path, errors | {"lag.max_hours": 6}, wagon_log()[::-1])
    assert kcore.check(test)["U_percent"] < 5
    assert_says(explorer_at(test, 0, 0).advice.value, "0 to 6", "does not depend on the lag")


def test_unsaved_lags_stay_and_make_annex_saves_a_corrected_reason(wagon):
    explorer_at(wagon, 8, 2).reason.value = "the wals"
    explorer = Explorer(LagStudy(assess_file(wagon).result.case), str(wagon))
    assert explorer.lags == {"outside": 8, "power": 2} and explorer.reason.value == "the wals"
    assert "Not saved yet" in explorer.message.value and "wagon-2017" in explorer.title.value
    explorer.button.click()
    assert not list(wagon.parent.glob(".kcore-drafts/*"))
    explorer.reason.value = "the walls"
    explorer.annex.click()
    assert_prints("".join(pages(wagon.parent / "reports/wagon-2017/annex.pdf")), "the walls")


def test_the_advice_gives_the_range_of_u_and_can_start_the_reason(wagon):
    wagon.write_bytes(wagon.read_bytes().replace(b"lag:\n", b"lag:\n  max_hours: 6\n"))
    explorer = explorer_at(wagon, 8, 2)
    explorer.reason.value = "The walls."
    explorer.adopting.click()
    study, lags = explorer.study, np.arange(25)
    percents = study.percent("annex-2017", lags[:, None], lags[None, :])
    assert explorer.reason.value == (
        f"By annex-2017, U lies between {percents.min():.1f} % and 4.7 % for lags from 0 to 6 h. "
        "The verdict does not depend on the lag. A large r shows no cause: unrelated series that "
        "drift give one too. The walls."
    ).replace("6 h", "6\xa0h")
    wagon.write_bytes(wagon.read_bytes().replace(b"absolute: 0.1", b"absolute: 0.2"))
    explorer.look()
    assert "within its limit depends on the lag" in explorer.advice.value
    assert explorer.lags == {"outside": 8, "power": 2} and "The walls" in explorer.reason.value


def test_what_kcore_lab_opens(wagon, monkeypatch):
    folder, log = wagon.parent, wagon.with_name("wagon-2015.csv")
    shutil.copy(log, other := folder / "other.csv")
    shutil.copy(PARAMS / "van.yaml", folder)  # a later test, of another log
    assert lab.place_for(folder) == (folder, Place())
    assert lab.place_for(log) == lab.place_for(wagon, True) == (folder, Place("test", wagon.name))
    assert lab.place_for(other) == (folder, Place("log", "other.csv"))
    assert lab.place_for(wagon) == (folder, Place("lags", wagon.name))
    (folder / "logs").mkdir()
    wagon.write_bytes(wagon.read_bytes().replace(b"wagon-2015.csv", b"logs/other.csv"))
    monkeypatch.chdir(folder)
    assert lab.place_for(other.rename("logs/other.csv"))[1] == Place("test", wagon.name)
