"""Findings are data, and `accepted` answers a warning."""

import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import kcore
from kcore.annex.language import Language
from kcore.annex.results import as_results
from kcore.annex.sections.cover import cover
from kcore.annex.sections.verdict_text import judgements
from kcore.lab.page.wording import PageLanguage, key_of, labels
from kcore.messages import Text, located, refusal, under_key, warning
from kcore.tools import findings
from kcore.tools.source import LEVELS, calls_of
from kcore.verdict.assessment import assess_file
from kcore.verdict.verdict import Verdict
from tests.support import (
    ROOT,
    TRUCK,
    assert_prints,
    assert_says,
    pages,
    printed_by,
    sound_log,
    verify,
    write_test,
)

STUCK = sound_log(Q=900.0).assign(Ti1=32.2)
REASON = "It reads in *tenths*; K = (0.300 ± 0.001) is another body's"
ACCEPTED = {"accepted": {"Thermometer-stuck": REASON}}


def assessed(folder, changes=None, log=STUCK):
    keys = TRUCK | {"body.wall_thickness_mm": 80} | (changes or {})
    return assess_file(write_test(folder, keys, log))


def category_of(assessment):
    return judgements(assessment, Language())[-1].words


def test_the_manuals_table_is_current():
    assert findings.PAGE.read_text("utf-8") == findings.page(), "run: make findings"


def test_an_id_is_a_few_plain_words_with_one_level():
    ids = [id for level in ("warning", "note", "error") for id in findings.findings(level)]
    assert len(ids) == len(set(ids))
    assert [id for id in ids if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", id)] == []


def test_the_id_of_a_warning_lasts():
    """Parameter files name them. Add to that list, and never take one away."""
    kept = (ROOT / "tests/filed/warning-ids.txt").read_text("utf-8").split()
    assert sorted(kept) == list(findings.findings("warning"))


def test_no_error_is_a_bare_sentence():
    bare = re.compile(r"""(Input|Cell)Error\(\s*f?["'][^"']{3}""")
    sources = (ROOT / "kcore").rglob("*.py")
    assert [path.name for path in sources if bare.search(path.read_text("utf-8"))] == []


def test_every_error_and_warning_has_a_remedy():
    calls = [call for call in calls_of(LEVELS) if call.function != "note"]
    assert [c.texts[0] for c in calls if len(c.texts) < 3 and "in_file" not in c.keywords] == []


def test_every_key_in_a_finding_has_a_label_on_the_page():
    texts = {text for call in calls_of({"Text", *LEVELS}) for text in call.texts if text}
    keys = {key for text in texts for key in re.findall(r"`([\w.]+)`", text)} - {"replaces"}
    page = PageLanguage("ru")
    assert len(keys) > 40 and [key for key in keys if re.search("[a-z]{3}", page.keys(key))] == []


def test_a_refusal_is_said_in_each_readers_words():
    with pytest.raises(kcore.InputError) as caught, located("t.yaml"), under_key("cable"):
        raise refusal(
            "an-id", "this needs times.", "Set `readings.time` or `readings.interval_min`."
        )
    finding, page = caught.value.finding, PageLanguage("fr")
    assert str(caught.value) == (
        "t.yaml: cable: this needs times. Set readings.time or readings.interval_min."
    )
    assert labels(key_of(finding), page) == ["Câble"]
    assert "Renseignez “Colonne" in page.cause(finding) and "cable" not in page.cause(finding)


@given(st.text(), st.sampled_from([Language(), Language("ru", True), PageLanguage("fr")]))
def test_a_users_text_is_never_taken_for_a_key_or_a_template(name, voice):
    name += "`readings.time` {file} heater_w"
    finding = warning("an-id", "{name} and `cable`.", Text("{name}", name=name), name=name)
    assert voice.say(finding).count(name) == 2


def test_results_hold_the_findings(tmp_path):
    results = as_results(assessed(tmp_path, {"instruments.assumed": True}))
    assert (results["format"], results["release"], results["steady"]) == (
        1,
        kcore.__version__,
        True,
    )
    assert [(f["id"], f["key"]) for f in results["findings"] if f["level"] == "warning"] == [
        ("thermometer-stuck", None),
        ("instruments-assumed", "instruments.assumed"),
    ]
    for level in ("warning", "note"):
        texts = [each["text"] for each in results["findings"] if each["level"] == level]
        assert texts == results[f"{level}s"]


def test_an_accepted_warning_no_longer_makes_the_category_provisional(tmp_path):
    before, after = assessed(tmp_path), assessed(tmp_path, ACCEPTED)
    assert category_of(before).endswith("Provisional until the warnings are settled.")
    assert category_of(after) == "K lies in category IR."
    assert after.result.figures == before.result.figures
    another = assessed(tmp_path, ACCEPTED | {"instruments.assumed": True})
    assert category_of(another) == category_of(before)
    for assessment in (before, after, another):
        assert Verdict.of_results(as_results(assessment)) == assessment.verdict


def test_accepting_lifts_no_condition(tmp_path):
    warming = sound_log(217, Q=900.0)
    warming[warming.columns[2:14]] -= np.outer(3 * 0.99 ** np.arange(217), np.ones(12))
    before = assessed(tmp_path, log=warming)
    ids = [each.id for each in before.warnings]
    after = assessed(tmp_path, {"accepted": dict.fromkeys(ids, "Looked into")}, warming)
    assert "not-steady" in ids and all(each.accepted for each in after.warnings)
    assert after.verdict.missed == before.verdict.missed != [] and not after.passes
    assert category_of(after).startswith("None can be given")


@pytest.mark.parametrize(
    ("id", "advice"),
    [
        ("thermometer-stuk", "Did you mean 'thermometer-stuck'?"),
        ("outside_drift", "never a condition"),
        ("no-cable-loss", "Only a warning"),
        ("accepted-matches-nothing", "Remove it"),
    ],
)
def test_an_id_that_matches_nothing_is_told(tmp_path, id, advice):
    stuck, told = assessed(tmp_path, {"accepted": {id: "A reason"}}).warnings
    assert not (stuck.accepted or told.accepted) and told.id == "accepted-matches-nothing"
    assert_says(str(told), f"'{id}'", advice)


@pytest.mark.parametrize("typed", [{"thermometer-stuck": " "}, ["thermometer-stuck"]])
def test_accepting_needs_a_reason(tmp_path, typed):
    with pytest.raises(kcore.InputError, match="accepted"):
        assessed(tmp_path, {"accepted": typed})


def test_an_id_with_an_empty_value_accepts_nothing(tmp_path):
    (stuck,) = assessed(tmp_path, {"accepted": {"thermometer-stuck": None}}).warnings
    assert stuck.id == "thermometer-stuck" and not stuck.accepted


def test_page_1_prints_every_accepted_warning_however_many_are_open(tmp_path):
    unmatched = {f"id-{n}": "A reason" for n in range(8)}
    assessment = assessed(tmp_path, {"accepted": ACCEPTED["accepted"] | unmatched})
    page = json.dumps(cover(assessment, Language()), ensure_ascii=False)
    assert REASON in page and "Further warnings: 2," in page


def test_from_the_terminal_to_the_dossier(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assessed(tmp_path)
    assert "with a reason. [thermometer-stuck]" in printed_by("check", "test.yaml")
    assessed(tmp_path, ACCEPTED)
    assert_says(printed_by("report", "test.yaml"), "Accepted warning", REASON)
    pdf = tmp_path / "reports/wagon-2017/annex.pdf"
    assert_prints(pages(pdf)[0], "Accepted warning: Thermometer Ti1 never changes", REASON)
    assert "Remark" not in verify(pdf)
    printed_by("dossier", pdf)
    assert "Provisional" not in "".join(pages("dossier.pdf"))
