"""What is printed is what was computed, and never contradicts the verdict."""

import json
import math
import re

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from kcore.annex import blocks, printable, results, subscripts
from kcore.annex.equations import worked
from kcore.annex.language import Figures, Language
from kcore.annex.markdown import as_markdown
from kcore.annex.plots.outcome import against_classes
from kcore.annex.plots.style import extremes
from kcore.atp.limits import Limit
from kcore.legacy.model import Step, derive
from kcore.pdf.document import Document
from kcore.verdict.assessment import assess_file
from tests.support import PARAMS

FIVE = Limit("≤", 5.0)


@pytest.mark.parametrize(
    ("values", "printed"),
    [
        ((0.354471, 0.016504, 4.656), ("0.354", "0.017", "4.7")),
        ((0.352999, 0.009752, 2.763), ("0.3530", "0.0098", "2.8")),
        ((0.35, 0.009996, 2.856), ("0.350", "0.010", "2.9")),
        ((0.35, 0.01764, 5.04), ("0.350", "0.018", "5.04")),
        ((0.35, 0.0175, 5.0003), ("0.350", "0.018", "5.0003")),
        ((0.35, 0.0174, 4.97), ("0.350", "0.017", "5.0")),
    ],
)
def test_rounding(values, printed):
    assert Figures.rounded(*values, FIVE, Language()) == printed


@given(st.floats(4.9, 5.1))
def test_the_printed_figure_has_the_verdict_of_the_true_one(percent):
    printed = Figures.rounded(0.35, 0.0175, percent, FIVE, Language()).percent
    assert (float(printed) <= 5 + 1e-9) == (percent <= 5 + 1e-9)


def as_a_reader_would(side):
    """The value of a printed substitution, from its TeX alone."""
    text = " ".join(piece["tex"] for piece in side)
    for old, new in [
        (r"\\frac", "frac"),
        (r"\\(left|right|Big|;)", ""),
        (r"\\operatorname\{ln\}", "log"),
        (r"\\cdot", "*"),
        (r"\^", "**"),
        (r"[{\[]", "("),
        (r"[}\]]", ")"),
        (r"\)\(", ","),
        (r"\\", ""),
    ]:
        text = re.sub(old, new, text)
    return eval(text, vars(math) | {"frac": lambda above, below: above / below})


@pytest.mark.parametrize("name", ["wagon-2017", "wagon-2016", "tank", "trailer-cooling"])
def test_each_printed_substitution_gives_its_result(name):
    steps = assess_file(PARAMS / f"{name}.yaml").result.steps.values()
    worked_out = [step for step in steps if step.formula and step.operands]
    assert len(worked_out) > 40
    for step in worked_out:
        equation = [block for block in worked(step, Language()) if block["kind"] == "equation"][-1]
        read = as_a_reader_would(equation["sides"][-2])
        assert read == pytest.approx(np.ravel(step.value)[0], rel=2e-3, abs=1e-9), step.name


@given(
    st.recursive(
        st.sampled_from(["a", "b", "3"]),
        lambda parts: (
            st.builds("({} {} {})".format, parts, st.sampled_from("+-*/"), parts)
            | st.builds("(-{})".format, parts)
            | st.builds("({}^2)".format, parts)
        ),
        max_leaves=40,
    )
)
def test_no_bracket_is_lost(text):
    values = {"a": 1.375, "b": -0.8125}
    try:
        expected = eval(f"a + {text}".replace("^", "**"), dict(values))
    except ZeroDivisionError:
        reject()
    step = derive("y", "", "", f"a + {text}", **{k: Step(k, v) for k, v in values.items()})
    assert as_a_reader_would(worked(step, Language())[0]["sides"][1]) == pytest.approx(expected)


@given(st.integers(0, 99_999))
def test_a_thinned_plot_keeps_a_spike(position):
    series = np.zeros(100_000)
    series[position], series[position - 1] = 9, -9
    x, y = extremes(np.arange(100_000.0), series)
    assert len(x) < 600 and (y.min(), y.max(), x[y.argmax()]) == (-9, 9, position)


def test_a_series_has_one_spelling():
    eta = assess_file(PARAMS / "wagon-2017.yaml").result.steps["eta"]
    shown = as_markdown(worked(eta, Language()))
    assert shown.count("η") == 3 and "eta" not in shown


def test_no_dash_before_a_figure_could_pass_for_its_sign():
    assert as_markdown([blocks.tiles([("Te", "6.87 °C")])]) == "- **Te**: 6.87 °C"


def test_a_long_label_of_a_plot_is_whole_or_keeps_its_end():
    labels = ["Counter's rounding or heater's cycle, end of W", "x" * 200 + "-17"]
    (panel,) = against_classes([(label, 0.35, 0.01) for label in labels], Language()).axes
    whole, cut = (label.get_text().split("\n") for label in panel.get_yticklabels())
    assert " ".join(whole) == labels[0]
    assert len(cut) == 2 and cut[1].startswith("…") and cut[1].endswith("x-17")


def test_the_font_has_the_usual_characters():
    usual = {code for code in range(32, 0x3000) if not printable.UNUSUAL.search(chr(code))}
    assert ord("Ж") in usual and usual <= printable._covered()


def test_an_ordinary_annex_need_not_open_the_font(report_of):
    notebook = json.loads((report_of("wagon-2017") / "annex.ipynb").read_bytes())
    text = json.dumps(Document.of(notebook).blocks, ensure_ascii=False)
    assert set(printable.UNUSUAL.findall(text)) == {subscripts.OPEN, subscripts.CLOSE}


def test_a_long_series_is_stored_with_every_digit(monkeypatch):
    assessment = assess_file(PARAMS / "wagon-2017.yaml")
    monkeypatch.setattr(results, "_PIECE", 10)
    stored = json.loads("".join(results.as_json(assessment)))["steps"]
    for name in ("WD", "mTiD", "mTeD"):
        assert stored[name] == assessment.result.steps[name].value.tolist()


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_long_series_that_json_cannot_hold_is_refused(monkeypatch, bad):
    series = np.append(np.ones(results._PIECE), bad)
    monkeypatch.setattr(results, "without_steps", lambda _: {"id": "x"})
    monkeypatch.setattr(results, "_steps", lambda _: {"WD": series})
    with pytest.raises(ValueError, match="not JSON compliant"):
        "".join(results.as_json(None))
