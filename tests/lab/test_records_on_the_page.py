"""The page changes no earlier test."""

import shutil

import pytest
import yaml

import kcore
from kcore.case.case import Case
from kcore.lab.lag_explorer import Explorer, LagStudy
from kcore.lab.page.page import NewTestPage
from kcore.lab.parts import within
from kcore.parameters.inputs import Inputs
from tests.lab.widgets import (
    INSTRUMENTS,
    RESULT,
    STATION,
    TEST,
    bar,
    control,
    field_of,
    stage,
    texts,
    unfold,
)
from tests.stations import (
    COOLED,
    K_with,
    edit,
    issued,
    offsets,
    truck_log,
    write_station,
    write_truck,
)
from tests.support import assert_says

KEEP, SAVE = "Keep this test's instruments and channels for all tests", "Save the station file"
IN_PLACE = "Change station.yaml itself. Issued annexes stay as they are."
ANSWERS = {
    "operator": "First engineer",
    "air_speed": [1.2, 1.8],
    "heater_flux": 0.8,
    "set_up": "yes",
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("station")
    write_station(folder, offsets(-0.5))
    test = edit(write_truck(folder, "old", issued("R-1")), {"test": ANSWERS})
    kcore.report(test, folder / "reports")
    return folder


@pytest.fixture
def folder(made, tmp_path):
    """With the issued test old."""
    return shutil.copytree(made, tmp_path / "station")


def opened(path):
    return NewTestPage(None, str(path))


def is_shown(widget):
    return widget.layout.display != "none"


def keys_of(path):
    return yaml.safe_load(path.read_bytes())


def test_keeping_a_tests_instruments_writes_a_new_file_for_new_tests(folder):
    station, below = (folder / "station.yaml").read_bytes(), {"station": "../station.yaml"}
    write_truck(folder / "march", "deep", below)
    write_truck(folder, "own", offsets(0.1))
    own = offsets(0) | {"test": {"operator": "Second engineer", "set_up": "yes"}}
    page = opened(write_truck(folder, "new", own))
    control(page, STATION, KEEP).click()
    shown = texts(page, STATION)
    assert_says(shown, "name station.yaml: 3", "readings.offsets.Ti1 -0.5 → 0;", "old.yaml would")
    assert_says(shown, "deep.yaml", "K 0.4041 → 0.3960", "category IN → IR", "station-2.yaml")
    assert "own.yaml" not in shown and not (folder / "station-2.yaml").exists()
    control(page, STATION, SAVE).click()
    control(page, RESULT, "Save").click()
    assert (folder / "station.yaml").read_bytes() == station
    assert "test" not in keys_of(folder / "station-2.yaml")
    assert keys_of(folder / "new.yaml")["readings"] == {"file": "new.csv", "offsets": None}
    for name, K in (("old", K_with(-0.5)), ("new", K_with())):
        assert kcore.check(folder / f"{name}.yaml")["K"] == pytest.approx(K)
    bar(page, "New test").click()
    assert page.draft.get("station") == "station-2.yaml"


def test_the_file_itself_is_changed_only_when_that_is_ticked(folder):
    page, test = opened(folder / "old.yaml"), (folder / "old.yaml").read_bytes()
    control(page, STATION, "Address").value = "A new street"
    assert_says(texts(page, STATION), "address — → A new street", "old.yaml would change.")
    control(page, STATION, IN_PLACE).value = True
    control(page, STATION, SAVE).click()
    assert keys_of(folder / "station.yaml")["address"] == "A new street"
    control(page, STATION, "Accreditation number").value = "A slip"
    control(page, STATION, "Undo what is not saved").click()
    control(page, STATION, "Address").value = "A third street"
    control(page, STATION, SAVE).click()
    changed = {"address": "A third street", "replaces": "station.yaml"}
    assert keys_of(folder / "station-2.yaml") == keys_of(folder / "station.yaml") | changed
    assert page.draft.data == (folder / "old.yaml").read_bytes() == test


def test_a_coolers_values_are_kept_for_cooling_tests_alone(tmp_path):
    write_station(tmp_path)
    own = {"mode": "cooling", "efficiency": 0.9, "instruments": {"power": {"absolute": 20}}}
    page = opened(write_truck(tmp_path, "cooled", own, truck_log(**COOLED)))
    control(page, STATION, KEEP).click()
    assert set(keys_of(tmp_path / "station.yaml")["cooling"]) == {"efficiency", "instruments"}
    assert page.draft.outcome.result.mK.value == pytest.approx(0.9 * K_with())
    heating = kcore.check(write_truck(tmp_path, "heated"))
    assert heating["K"] == pytest.approx(K_with()) and heating["warnings"] == []
    unfold(page, STATION)
    field_of(page, STATION, "cooling.efficiency").children[0].value = "0,8"
    control(page, STATION, SAVE).click()
    assert page.draft.outcome.result.mK.value == pytest.approx(0.8 * K_with())


def test_an_issued_test_opens_for_reading_with_its_issued_figures(folder):
    edit(folder / "station.yaml", offsets(0))
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    page = opened(folder / "old.yaml")
    assert page.tabs.selected_index == RESULT and is_shown(bar(page, "Amend"))
    assert_says(texts(page, RESULT), "As issued: K = 0.4041", "offsets.Ti1", "inputs: K = 0.3960")
    for number in range(RESULT + 1):
        unfold(page, number)
        working = [w for w in within(stage(page, number).box) if not getattr(w, "disabled", True)]
        names = {w.description for w in working if not w.description.startswith("▾")}
        assert names <= {"Log", "", "Withdraw", "Instrument sizing"}
    control(page, TEST, "Client").value = "Another"  # as no browser can
    assert "This test is issued" in texts(page, TEST) and page.draft.is_saved
    explorer = Explorer(LagStudy(Case.of(Inputs.from_file(page.draft.path))), str(page.draft.path))
    explorer.reason.value = "A reason"
    explorer.button.click()
    assert "This test is issued" in explorer.message.value
    assert {path: path.read_bytes() for path in before} == before


def test_the_last_answers_are_offered_and_hold_only_once_confirmed(folder):
    own = {"mode": "cooling", "test": {"set_up": "no"}}
    page = opened(write_truck(folder, "new", own, truck_log(**COOLED)))
    assert_says(texts(page, TEST), "Tested by: First engineer", "m/s: 1.2 – 1.8")
    assert page.draft.get("test", "operator") is None
    control(page, TEST, "The same for this test").click()
    assert page.draft.own["test"] == {
        "id": "new",
        "set_up": "no",
        "operator": "First engineer",
        "air_speed": ["1.2", "1.8"],
    }
    assert control(page, TEST, "Tested by").value == "First engineer"
    assert "last test" not in texts(page, TEST)


def test_a_station_file_that_holds_the_operator_keeps_working(tmp_path):
    write_station(tmp_path, {"test": {"operator": "First engineer"}})
    page = opened(write_truck(tmp_path))
    assert page.draft.outcome.result.case.parameters.test.operator == "First engineer"
    unfold(page, STATION)
    keys = {field.key for field in stage(page, STATION).fields()}
    assert ("test", "operator") in keys and ("test", "air_speed") not in keys
    assert "station file" in texts(page, INSTRUMENTS)
