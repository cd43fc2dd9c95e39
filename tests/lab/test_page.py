"""The page for a new test, by its widgets."""

import shutil

import ipywidgets as widgets
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kcore
from kcore.lab.lag_explorer import save_lags
from kcore.lab.page.page import NewTestPage
from kcore.parameters.yaml_files import parse_yaml, value_at, with_values
from tests.support import PARAMS, ROOT, assert_is_wagon, succeed, wagon_log

LOG, CHANNELS, PERIOD, BODY, RESULT = range(5)


def within(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from within(child)


def stage(page, number):
    page.tabs.selected_index = number
    return page.stages[number]


def control(page, number, description):
    found = within(stage(page, number).box)
    return next(each for each in found if getattr(each, "description", "") == description)


def texts(page, number):
    return " ".join(w.value for w in within(stage(page, number).box) if isinstance(w, widgets.HTML))


def dimension(page, name):
    return next(w for w in within(stage(page, BODY).box) if f"kcore-body-{name}" in w._dom_classes)


def select(page, *names):
    columns = stage(page, CHANNELS).columns
    columns.value = [value for _, value in columns.options if value[1].name in names]


@pytest.fixture
def params(tmp_path):
    return shutil.copytree(PARAMS, tmp_path / "params")


@pytest.mark.parametrize("name", ["wagon-2017", "tank", "van", "trailer-cooling", "truck-two-days"])
def test_looking_at_a_test_changes_nothing(params, name):
    page = NewTestPage(None, str(path := params / f"{name}.yaml"))
    assert [stage(page, number).message.value for number in range(5)] == [""] * 5
    control(page, RESULT, "Save").click()
    assert path.read_bytes() == (PARAMS / path.name).read_bytes()


def test_only_what_was_edited_changes(params):
    before = (path := params / "wagon-2017.yaml").read_text("utf-8")
    page = NewTestPage(None, str(path))
    dimension(page, "outside-width").value = "2,795"
    control(page, BODY, "Length, m").value = "52,4"
    control(page, RESULT, "Save").click()
    assert path.read_text("utf-8") == before.replace("2.790", "2.795").replace("52.3", "52.4")
    save_lags(path, {"outside": 8, "power": 2}, "in the explorer")
    control(page, RESULT, "Save").click()
    assert kcore.check(path)["lag"] == {"outside": 8, "power": 2}


def test_a_message_of_check_stands_beside_its_field(params):
    page = NewTestPage(None, str(params / "wagon-2017.yaml"))
    dimension(page, "outside-width").value = "27,9"
    assert "no body measures 27.9 m" in stage(page, BODY).form.messages["body.outside.width"].value
    control(page, RESULT, "Make annex").click()
    assert not (params / "reports").exists() and "no body measures" in texts(page, RESULT)


def test_another_test_is_not_overwritten_unasked(params):
    page = NewTestPage(str(params / "tank.csv"))
    assert page.draft.path.name == "tank-2.yaml"
    control(page, RESULT, "Parameter file").value = "tank"
    control(page, RESULT, "Save").click()
    assert (params / "tank.yaml").read_bytes() == (PARAMS / "tank.yaml").read_bytes()
    control(page, RESULT, "Replace it").value = True
    control(page, RESULT, "Save").click()
    assert parse_yaml((params / "tank.yaml").read_text("utf-8"))["test"] == {"id": "tank"}


def test_a_question_is_a_choice_and_names_stay_text(params):
    log = wagon_log("2015-04-03 06:00").assign(**{"<b>$x$</b>": 20.0, "Ti13": 3.0})
    log.assign(Time=log.Time.dt.strftime("%d/%m/%Y %H:%M")).to_csv(params / "new.csv", index=False)
    page = NewTestPage(str(params / "new.csv"))
    control(page, LOG, "Order of the date").value = "dmy"
    assert "2015-04-03 06:00:00" in texts(page, LOG)
    select(page, "Ti13")
    control(page, CHANNELS, "Reason").value = "fell: #1 <i>"
    control(page, CHANNELS, "Exclude").click()
    select(page, "<b>$x$</b>")
    control(page, CHANNELS, "Outside").click()
    control(page, BODY, "Instruments as in an earlier test").value = params / "wagon-2017.yaml"
    assert "&lt;b&gt;$x$&lt;/b&gt; is outlying" in texts(page, RESULT)
    control(page, CHANNELS, "Unused").click()
    control(page, RESULT, "Save").click()
    assert_is_wagon(kcore.check(params / "new.yaml"))


def test_the_form_follows_the_shape_and_the_surface_method(params):
    page = NewTestPage(None, str(params / "truck-two-days.yaml"))
    K = page.draft.outcome.result.mK.value
    control(page, BODY, "Surface method").value = "C"
    assert page.draft.get("body", "outside") is None and "md" in page.draft.outcome.result.steps
    control(page, BODY, "Surface method").value = "A"
    for shape in ("tank", "areas", "formula", "elliptic-roof", "box"):
        control(page, BODY, "Shape").value = shape
        assert "kit failed" not in texts(page, BODY) and "unknown key" not in texts(page, BODY)
    assert page.draft.outcome.result.mK.value == K


def test_the_conditions_follow_the_period_before_there_is_a_body(params):
    page = NewTestPage(str(params / "truck-two-days.csv"))
    assert "not met" not in texts(page, PERIOD)
    stage(page, PERIOD).ends.value = (2, 20)
    assert "not met" in texts(page, PERIOD)
    assert page.draft.get("readings", "steady", "from") == "2026-03-16 10:00:00"


def test_the_labels_follow_the_language(params):
    page = NewTestPage(None, str(params / "van.yaml"))
    control(page, LOG, "Language").value = "ru"
    assert (
        page.tabs.titles[1] == "2 Каналы"
        and dimension(page, "inside-length").value == "3,205; 3,195"
    )


def test_under_papermill_it_writes_nothing(params, tmp_path):
    before = sorted(params.iterdir())
    for options in ((), ("-p", "log_file", "tank.csv", "-p", "parameter_file", "new.yaml")):
        succeed(
            ROOT / "notebooks/new_test.ipynb",
            tmp_path / "out.ipynb",
            "--cwd",
            params,
            *options,
            module="papermill",
        )
    assert sorted(params.iterdir()) == before


words = st.text(st.characters(categories=["L", "N", "P", "S", "Zs"]), min_size=1, max_size=8)
KEYS = [
    ("test", "title"),
    ("readings", "steady"),
    ("body", "inside"),
    ("cable", "a", "b"),
    ("extra_components",),
    ("body", "outside", "length", "error"),
]


@given(
    st.sampled_from(KEYS),
    st.none()
    | words
    | st.lists(words, max_size=2)
    | st.dictionaries(words.filter(lambda w: w != "<<"), words, max_size=2),
)
def test_the_editor_sets_one_value_and_leaves_the_rest(key, value):
    data = (PARAMS / "tank.yaml").read_bytes()
    text = with_values(data, {key: value}).decode()
    assert value_at(parse_yaml(text), key) == value
    assert "# Synthetic: a milk tank" in text and text.count("front: [Ti1, Ti2") == 1
