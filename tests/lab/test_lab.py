"""The lag explorer by its widgets, and how JupyterLab is started."""

import json
import shutil

import pytest

from kcore.lab import launch as lab
from kcore.lab.lag_explorer import Explorer, LagStudy
from kcore.verdict.assessment import assess_file
from tests.support import PARAMS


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
