"""Two tabs and an editor on one test."""

import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kcore.lab.page.draft import Draft
from kcore.lab.page.page import NewTestPage
from kcore.parameters.yaml_files import parse_yaml, with_values
from tests.lab.widgets import RESULT, STATION, TEST, bar, control, texts
from tests.support import PARAMS


@pytest.fixture
def van(tmp_path):
    return shutil.copytree(PARAMS, tmp_path / "params") / "van.yaml"


def edit(path, **details):
    path.write_bytes(with_values(path.read_bytes(), {("test", k): v for k, v in details.items()}))


def details(path):
    return parse_yaml(path.read_text("utf-8"))["test"]


def test_a_newer_value_in_the_file_holds_and_the_page_tells_what_was_typed(van):
    page = NewTestPage(None, str(van))
    control(page, TEST, "Client").value = "Typed"
    control(page, TEST, "Equipment").value = "Typed too"
    edit(van, client="Edited", place="Elsewhere")
    control(page, RESULT, "Save").click()
    saved = details(van)
    assert [saved[k] for k in ("client", "equipment", "place")] == [
        "Edited",
        "Typed too",
        "Elsewhere",
    ]
    assert "to Edited, and that now holds. Here it was Typed." in page.notice.value


def test_a_file_that_cannot_be_read_is_not_saved_over(van):
    page, sound = NewTestPage(None, str(van)), van.read_bytes()
    control(page, TEST, "Client").value = "Typed"
    van.write_bytes(broken := sound + b"lag: [")
    page.look()
    assert "cannot be read" in page.notice.value
    control(page, RESULT, "Save").click()
    assert van.read_bytes() == broken
    van.write_bytes(sound + b"# mended\n")
    page.look()
    control(page, RESULT, "Save").click()
    assert not page.notice.value and details(van)["client"] == "Typed"
    assert van.read_bytes().endswith(b"# mended\n")


def test_a_discard_and_a_station_file_reach_the_other_tab(van):
    first, second = (NewTestPage(None, str(van)) for _ in range(2))
    control(first, TEST, "Client").value = "Typed"
    second.look()
    assert control(second, TEST, "Client").value == "Typed"
    bar(second, "Discard the changes").click()
    bar(second, "Click again to discard them").click()
    first.look()
    assert first.draft.is_saved
    texts(second, STATION)
    control(first, STATION, "Address").value = "A street"
    control(second, STATION, "Accreditation number").value = "A number"
    assert control(second, STATION, "Address").value == "A street"


KEYS = st.sampled_from(["client", "place", "equipment", "operator"])
ACTS = st.tuples(st.sampled_from(["first", "second", "editor", "save", "reload"]), KEYS)


@given(st.lists(ACTS, max_size=10))
def test_the_last_value_of_each_key_survives_any_order_of_edits(tmp_path_factory, acts):
    path = tmp_path_factory.mktemp("tabs") / "test.yaml"
    path.write_bytes(b"test:\n  id: test  # a comment\n")
    tabs, expected = {name: Draft.open(path) for name in ("first", "second")}, {"id": "test"}
    for number, (act, key) in enumerate([*acts, ("save", "")]):
        if act == "editor":
            edit(path, **{key: f"v{number}"})
        elif act == "reload":
            tabs["second"] = Draft.open(path)
        else:
            (tab := tabs.get(act, tabs["first"])).catch_up()
            tab.save(path) if act == "save" else tab.set({("test", key): f"v{number}"})
            tab.keep()
        if act not in ("save", "reload"):
            expected[key] = f"v{number}"
    assert details(path) == expected and b"# a comment" in path.read_bytes()
