"""The page for a new test, by its widgets."""

import shutil
from typing import get_origin

import ipywidgets as widgets
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kcore
from kcore.annex.language import Language
from kcore.annex.plots.style import RED
from kcore.annex.sections.input_tables import summary
from kcore.lab.lag_explorer import save_lags
from kcore.lab.page.page import NewTestPage
from kcore.lab.page.warning_rows import field_for
from kcore.lab.page.wording import keys_of, sections_of
from kcore.lab.parts import within
from kcore.messages import Finding, Text
from kcore.parameters.model import Parameters
from kcore.parameters.yaml_files import parse_yaml, value_at, with_values
from tests.lab.widgets import (
    BODY,
    CHANNELS,
    INSTRUMENTS,
    LOG,
    PERIOD,
    RESULT,
    STATION,
    TEST,
    bar,
    control,
    dimension,
    field_of,
    select,
    stage,
    texts,
    unfold,
)
from tests.support import PARAMS, ROOT, assert_is_wagon, assert_says, succeed, wagon_log, write_test


@pytest.fixture
def params(tmp_path):
    return shutil.copytree(PARAMS, tmp_path / "params")


@pytest.mark.parametrize("name", ["wagon-2017", "tank", "van", "trailer-cooling", "truck-two-days"])
def test_looking_at_a_test_changes_nothing(params, name):
    page = NewTestPage(None, str(path := params / f"{name}.yaml"))
    assert [stage(page, number).message.value for number in range(7)] == [""] * 7
    control(page, RESULT, "Save").click()
    assert path.read_bytes() == (PARAMS / path.name).read_bytes()


def test_only_what_was_edited_changes(params):
    before = (path := params / "wagon-2017.yaml").read_text("utf-8")
    page = NewTestPage(None, str(path))
    dimension(page, "outside-width").value = "2,795"
    control(page, INSTRUMENTS, "Length, m").value = "52,4"
    control(page, RESULT, "Save").click()
    assert path.read_text("utf-8") == before.replace("2.790", "2.795").replace("52.3", "52.4")
    save_lags(path, {"outside": 8, "power": 2}, "in the explorer")
    control(page, RESULT, "Save").click()
    assert kcore.check(path)["lag"] == {"outside": 8, "power": 2}


def test_a_message_of_check_stands_beside_its_field(params):
    page = NewTestPage(None, str(params / "wagon-2017.yaml"))
    dimension(page, "outside-width").value = "27,9"
    assert "No body measures 27.9 m" in field_of(page, BODY, "body.outside.width").message.value
    control(page, RESULT, "Make annex").click()
    assert not (params / "reports").exists() and "Body › Outside › width: No body" in texts(
        page, RESULT
    )


def test_another_test_is_not_overwritten_unasked(params):
    assert NewTestPage(str(params / "tank.csv")).draft.path.name == "tank.yaml"
    page = NewTestPage(str(params / "tank.csv"), str(params / "tank-2.yaml"))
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
    wagon = parse_yaml((params / "wagon-2017.yaml").read_text("utf-8"))
    page.draft.set({(key,): wagon[key] for key in ("method", "instruments", "cable", "body")})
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
    page = NewTestPage(str(params / "truck-two-days.csv"), str(params / "new.yaml"))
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


def test_another_log_starts_another_test_unless_it_replaces_this_ones(params):
    page = NewTestPage(None, str(params / "truck-two-days.yaml"))
    page.draft.set({("readings", "exclude"): [{"row": 500, "reason": "door"}]})
    stage(page, CHANNELS)
    control(page, LOG, "Log").value = params / "van.csv"
    assert page.draft.path.name == "van-2.yaml" and not page.draft.get("readings", "exclude")
    assert not page.draft.get("body", "outside", "length", "values")
    page = NewTestPage(None, str(params / "truck-two-days.yaml"))
    assert page.draft.get("readings", "exclude", "1", "row") == "500"
    stage(page, LOG).replacing.value = True
    control(page, LOG, "Log").value = params / "van.csv"
    assert page.draft.path.name == "truck-two-days.yaml" and not page.draft.get(
        "readings", "exclude"
    )
    assert page.draft.get("readings", "power") == "Energy (Wh)"


def test_it_returns_to_what_was_typed_until_that_is_discarded(params):
    page = NewTestPage(None, path := str(params / "wagon-2017.yaml"))
    dimension(page, "outside-width").value = "2,795"
    bar(page, "New test").click()
    control(page, TEST, "Client").value = "A client"
    page = NewTestPage(None, str(page.draft.path))
    assert control(page, TEST, "Client").value == "A client"
    page = NewTestPage(None, path)
    assert dimension(page, "outside-width").value == "2.795"
    bar(page, "Discard the changes").click()
    assert dimension(page, "outside-width").value == "2.795"
    bar(page, "Click again to discard them").click()
    assert dimension(page, "outside-width").value == "2.790"


def test_the_second_test_needs_only_its_log_and_its_dimensions(params):
    page = NewTestPage(None, str(params / "tank.yaml"))
    page.draft.set({("readings", "offsets"): {"Ti1": "0.12"}})
    first = page.draft.outcome.result
    control(page, STATION, "Keep this test's instruments and channels for all tests").click()
    control(page, STATION, "Save the station file").click()
    assert "instruments" not in {key for key, value in page.draft.own.items() if value}
    body = page.draft.get("body")
    control(page, LOG, "Log").value = shutil.copy(params / "tank.csv", params / "again.csv")
    page.draft.set({("body",): body, ("lag",): {"max_hours": "6"}})
    assert page.draft.outcome.result.figures == first.figures
    field_of(page, INSTRUMENTS, "fans.error.percent_of_reading").children[0].value = "3"
    assert page.draft.own["fans"] == {"error": {"percent_of_reading": "3"}}


def every_key(model, key=()):
    for name, field in keys_of(model).items():
        inner = sections_of(field) if get_origin(field.annotation) not in (list, dict) else []
        yield from (
            every_key(inner[0], (*key, name))
            if inner and name not in ("body", "power_file")
            else [(*key, name)]
        )


def test_every_key_has_a_field(params):
    page, found = NewTestPage(None, str(params / "tank.yaml")), set()
    for number in range(RESULT):
        unfold(page, number)
        found |= {each.key[:n] for each in stage(page, number).fields() for n in range(1, 9)}
    by_pickers = {
        ("readings", key)
        for key in ("file", "power", "inside", "outside", "power_file", "join_tolerance_s")
    }
    assert set(every_key(Parameters)) - found == {*by_pickers, ("accepted",)}  # that, by buttons
    assert {("body", "compartments", "front"), ("readings", "offsets", "Ti1")} <= found


def test_entries_are_added_and_removed(params):
    page = NewTestPage(None, str(params / "wagon-2017.yaml"))
    unfold(page, CHANNELS)
    control(page, CHANNELS, "Add").click()
    for key, typed in (("row", "12"), ("reason", "door")):
        field_of(page, CHANNELS, f"readings.exclude.1.{key}").children[0].value = typed
    field_of(page, CHANNELS, "readings.offsets.Te3").children[0].value = "0,12"
    steps = page.draft.outcome.result.steps
    assert steps["n"].value == 48
    assert steps["mTe"].value == pytest.approx(
        wagon_log().drop(index=10).filter(like="Te").mean(axis=None) + 0.01
    )
    control(page, CHANNELS, "Remove").click()
    assert page.draft.outcome.result.steps["n"].value == 49


def test_an_untouched_form_shows_no_red(params):
    for log in (None, str(params / "van.csv")):
        page = NewTestPage(log, str(params / "new.yaml"))
        for number in range(8):
            assert RED not in texts(page, number), texts(page, number)


def test_messages_use_the_labels_and_the_language_of_the_page(params):
    page = NewTestPage(None, str(params / "wagon-2017.yaml"))
    control(page, LOG, "Language").value = "fr"
    dimension(page, "inside-length").value = "15,4; 15,x"
    said = texts(page, RESULT)
    assert "Caisse › Intérieur › longueur" in said and "n’est pas un nombre" in said
    dimension(page, "inside-length").value = "15,4; 1,54"
    assert "trop loin" in texts(page, BODY) and "[" not in texts(page, BODY)


def test_a_test_that_is_still_running(params):
    rows = (params / "truck-two-days.csv").read_bytes().splitlines(keepends=True)
    (params / "so-far.csv").write_bytes(b"".join(rows[: 5 + 14 * 12 + 1]))
    page = NewTestPage(str(params / "so-far.csv"))
    for _ in ("as found by clause 1.7", "over the whole log"):
        said = texts(page, PERIOD)
        assert "not steady yet" in said and "at the earliest" in said and "{" not in said
        assert "Steady period:" not in said.replace("Steady period: The test is not", "")
        control(page, PERIOD, "The whole log").click()
    (params / "so-far.csv").write_bytes(b"".join(rows))
    control(page, PERIOD, "Find it by clause 1.7").click()
    assert "The log is still growing" in texts(page, PERIOD)
    assert "Steady period: 2026-03-17 20:00" in texts(page, PERIOD)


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


def test_a_warning_is_accepted_with_a_reason(params):
    page = NewTestPage(None, str(params / "van.yaml"))
    page.draft.set({("instruments", "assumed"): "true"})
    assert "“Instruments › These are usual" in texts(page, RESULT)
    assert "[instruments-assumed]" in texts(page, RESULT)
    control(page, RESULT, "Accept").click()
    assert "Give a reason" in texts(page, RESULT) and not page.draft.get("accepted")
    (reason,) = (w for w in within(page.stage.warnings) if isinstance(w, widgets.Text))
    reason.value = "They are ours"
    control(page, RESULT, "Accept").click()
    assert "reason: They are ours" in texts(page, RESULT)
    assert control(page, TEST, "instruments-assumed").value == "They are ours"
    control(page, RESULT, "Withdraw the acceptance").click()
    assert not page.draft.get("accepted")


def test_a_warning_leads_to_its_field_also_in_a_fold(params):
    page = NewTestPage(None, str(params / "wagon-2017.yaml"))
    page.draft.set({("edition",): "2015", ("test", "date"): "2015-04-03"})
    page._show_field(("edition",))
    assert "kcore-target" in field_of(page, TEST, "edition")._dom_classes
    stage(page, LOG)
    page.draft.set({("cable", "length_m"): "400"})
    (link,) = (w for w in within(stage(page, RESULT).warnings) if "kcore-link" in w._dom_classes)
    link.click()
    assert page.tabs.selected_index == INSTRUMENTS
    assert [f.key[0] for f in page.stage.fields() if "kcore-target" in f._dom_classes] == ["cable"]


def test_the_field_of_every_warning_on_the_log_exists(params):
    page = NewTestPage(None, str(params / "tank.yaml"))
    for id in (ROOT / "tests/filed/warning-ids.txt").read_text("utf-8").split():
        key = field_for(Finding(id, "warning", Text("")))
        assert any(each.has_key(key) for each in page.stages), id


def test_the_surfaces_are_shown_as_they_are_typed(params):
    page = NewTestPage(None, str(params / "new.yaml"))
    assert texts(page, BODY).count(": —") == 3
    for side, sizes in (("inside", "5,0 2,0 2,0"), ("outside", "5,2 2,2 2,2")):
        for name, typed in zip(("length", "width", "height"), sizes.split(), strict=True):
            dimension(page, f"{side}-{name}").value = typed
        assert "Si: 48.00" in texts(page, BODY)
    assert_says(texts(page, BODY), "Se: 55.44", f"S: {(48 * 55.44) ** 0.5:.2f}")


def test_compartments_are_picked_from_the_channels(params):
    page = NewTestPage(None, str(params / "tank.yaml"))

    def pick(compartment, name):
        row = field_of(page, BODY, f"body.compartments.{compartment}")
        next(w for w in within(row) if getattr(w, "description", "") == name).click()

    pick("rear", "Ti1")
    pick("3", "Ti12")
    assert page.draft.get("body", "compartments") == {
        "front": [f"Ti{n}" for n in range(2, 7)],
        "rear": [*(f"Ti{n}" for n in range(7, 12)), "Ti1"],
        "3": ["Ti12"],
    }
    pick("3", "Ti12")
    assert "3" not in page.draft.get("body", "compartments")


def test_a_unit_in_a_columns_name_is_said_once(params):
    test = write_test(
        params, {"readings.power": "Heater [W]"}, wagon_log().rename(columns={"Q": "Heater [W]"})
    )
    page = NewTestPage(None, str(test))
    assert "[W] [W]" not in str(summary(page.draft.outcome.result.case, Language()))
    axes = stage(page, PERIOD).channels.overview._axes
    assert [each.get_ylabel() for each in axes] == ["Power, W", "Temperature, °C"]


def test_a_question_on_the_second_log_is_answered_for_that_log(params):
    log = wagon_log("2015-04-13 06:00")
    log.drop(columns="Q").to_csv(params / "new.csv", index=False)
    log[["Q"]].assign(Time=log.Time.dt.strftime("%Y%m%d_%H%M")).to_csv(
        params / "w.csv", index=False
    )
    page = NewTestPage(str(params / "new.csv"))
    control(page, LOG, "Language").value = "fr"
    stage(page, LOG).pick_second(params / "w.csv")
    stage(page, LOG).show()
    assert "pas une heure" in texts(page, LOG)
    (question,) = stage(page, LOG).questions.children
    assert question.key == ("readings", "power_file", "time_format")


def test_a_fault_in_the_logs_settings_stands_beside_its_field(params):
    path = params / "wagon-2017.yaml"
    changes = {("readings", "header_row"): "0", ("language",): "ru"}
    path.write_bytes(with_values(path.read_bytes(), changes))
    field = field_of(NewTestPage(None, str(path)), LOG, "readings.header_row")
    assert "Это значение здесь недопустимо" in field.message.value
