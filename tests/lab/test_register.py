"""The register of a station's tests. All data is synthetic."""

import shutil

import pytest

import kcore
from kcore.lab.page.page import NewTestPage
from kcore.lab.register import ROWS, Register
from kcore.records.standing import Standing
from tests.lab.widgets import TEST, bar, control
from tests.records.doors import rows
from tests.stations import K_with, edit, issued, offsets, write_station, write_truck
from tests.support import pages


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("station")
    write_station(folder, offsets(-0.5))
    amendment = {"test": {"amendment": {"number": 1, "reason": "A slip"}}}
    tests = [
        edit(write_truck(folder, "issued", issued("R-1")), {"test": {"client": "<b>Müller</b>"}}),
        edit(write_truck(folder, "amended", issued("R-2")), amendment),
        write_truck(folder, "made", {"instruments": {"assumed": True}}),
    ]
    for test in tests:
        kcore.report(test, folder / "reports")
    write_truck(folder, "draft")
    (folder / "broken.yaml").write_bytes(b"test: [")
    return folder


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made, tmp_path / "station")


def test_each_state_with_the_figures_of_its_annex(folder):
    found = rows(Register(folder, print))
    assert {name: row[-1] for name, row in found.items()} == {
        **{name: name for name in ("issued", "amended", "made", "draft")},
        "broken": "cannot be read",
    }
    number, _, client, K, category, warnings, _ = found["issued"]
    assert (number, client, category, warnings) == ("R-1", "&lt;b&gt;Müller&lt;/b&gt;", "IN", "0")
    assert K.startswith(f"{K_with(-0.5):.4f} ± ")
    assert found["made"][4:6] == ["IN, with reserve", "1"] and found["draft"][3] == "—"


def test_it_follows_the_folder_and_shows_no_stale_figure(folder):
    register = Register(folder, print)
    before = rows(register)
    edit(folder / "station.yaml", offsets(0))
    register.look()
    assert rows(register)["issued"] == [
        *before["issued"][:-1],
        "issued, its inputs have changed since",
    ]
    assert rows(register)["made"][3:] == ["—", "—", "—", "draft"]
    bar(NewTestPage(None, str(folder / "issued.yaml")), "Amend").click()
    register.look()
    assert "draft of an amendment" in rows(register)["issued"][-1]


def test_only_the_rows_in_view_are_read_and_any_test_is_found(folder, monkeypatch):
    for number in range(500):
        shutil.copy(folder / "draft.yaml", folder / f"t{number}.yaml")
    read, of = [], Standing.listed
    monkeypatch.setattr(Standing, "listed", lambda *test: read.append(test) or of(*test))
    register = Register(folder, print)
    assert len(read) == len(first := rows(register)) == ROWS
    register.footer.children[0].click()
    assert not rows(register).keys() & first.keys()
    register.search.value = "MÜLLER"
    assert list(rows(register)) == ["issued"]


def test_a_dossier_of_the_ticked_tests(folder):
    register = Register(folder, print)
    make = register._acting(register.make_dossier)
    make(None)
    assert "No test is ticked" in register.message.value
    register.ticked = [folder / "issued.yaml", folder / "draft.yaml"]
    page = NewTestPage(None, str(folder / "draft.yaml"))
    control(page, TEST, "Client").value = "Typed"
    make(None)
    assert "not saved: draft" in register.message.value
    page.draft.save(page.draft.path)
    make(None)
    bound, own = pages(folder / "reports/dossier-1.pdf"), pages(folder / "reports/issued/annex.pdf")
    assert bound[-len(own) :] == own and "Typed" in "".join(bound)
