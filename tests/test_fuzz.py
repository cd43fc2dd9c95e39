"""Every input gives a result or the kit's own error. `--hypothesis-profile long` tries harder."""

import json
import shutil
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import kcore
from kcore.annex import console
from kcore.annex.language import Language
from kcore.annex.results import as_json
from kcore.annex.sections import cover, input_tables, result_tables
from kcore.logs.sheet_xml import is_plainly_small
from kcore.new_test.inspection import Inspection
from kcore.verdict.assessment import assess_file
from tests.logs.forms import FORMS, LOG, long
from tests.logs.loggers import LAYOUTS
from tests.logs.workbooks import workbook
from tests.support import PARAMS, write_test
from tests.worksheet.bodies import formula

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
more = settings(max_examples=3 * settings().max_examples)

PIECES = [*",;\t\n\r \"'.:-+/#[]{}&*!|%\\0", "\0", "e999", "1e-320", "nan", "inf", "9" * 25, "°F"]
PIECES += ["Time", "2026-02-30", "24:00", "\ufeff", "−", "²", "٣", "True", "<<: ", "\n\n", "kWh"]
pieces = st.sampled_from(PIECES).map(str.encode) | st.binary(max_size=3)


@st.composite
def damaged(draw, originals):
    data = draw(st.sampled_from(originals))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, 400) | st.integers(0, len(data)))
        if draw(st.integers(0, 5)):
            end = start + draw(st.sampled_from([0, 1, 2, 5, 40, 10**6]))
            data = data[:start] + draw(pieces) + data[end:]
        else:
            data = data.replace(data[start : start + 1] or b"1", draw(pieces))
    return data


def assert_result_or_refusal(path):
    with suppress(kcore.InputError):
        assessment, tr = assess_file(path), Language("fr")
        assert assessment.sources.unexplained == {}
        results = json.loads("".join(as_json(assessment)))
        assert results["K"] > 0 and results["U"] >= 0
        console.as_text(assessment, tr)
        for show in (cover.cover, result_tables.cross_checks, result_tables.classes):
            show(assessment, tr)
        input_tables.summary(assessment.result.case, tr)
        input_tables.readings(assessment.result, tr)


SHORT = LOG.head(6)[["Time", "Q", "Ti1", "Ti2", "Te1"]]
LOGS = [
    SHORT.to_csv(index=False).encode(),
    SHORT.drop(columns="Time").to_csv(index=False, sep=";", decimal=",").encode(),
    SHORT.assign(Time=42107.75 + SHORT.index / 96).to_csv(index=False).encode(),
    SHORT.to_string(index=False).encode(),
    *(long(SHORT, by_time).to_csv(index=False).encode() for by_time in (True, False)),
    long(SHORT, seconds_apart=2).assign(Unit="°C", Quality=1).to_csv(index=False).encode(),
    *(FORMS[name].encode()[:1500] for name in ("scans over two rows", "preamble All in °F")),
    SHORT.assign(Q=SHORT.Q.cumsum() / 4).rename(columns={"Q": "Q Wh"}).to_csv(index=False).encode(),
    SHORT.assign(Time=SHORT.Time.dt.strftime("%I:%M"), Q="1.8 kW").to_csv(index=False).encode(),
    *(data for data, _ in LAYOUTS.values()),
    *(workbook(kind, {"Run": SHORT}) for kind in ("xlsx", "xls")),
]


@more
@given(damaged(LOGS) | st.lists(pieces, max_size=40).map(b"".join))
def test_the_log_reader(tmp_path, data):
    assert_result_or_refusal(write_test(tmp_path, log=data))
    with suppress(kcore.InputError):
        seen = Inspection.of(tmp_path / "test.csv")
        assert json.dumps(seen.as_data(), allow_nan=False) and seen.as_text()


TESTS = [
    (PARAMS / f"{name}.yaml").read_bytes()
    for name in ("wagon-2016", "tank", "truck-two-days", "van")
]
VALUES = ["0", "-1", "1e9", "1e-300", "0.5", "[]", "{}", "[1]", "{a: 1}", "''", "x", "auto", "3 h"]


@st.composite
def with_another_value(draw):
    lines = draw(st.sampled_from(TESTS)).decode().splitlines()
    index = draw(st.integers(0, len(lines) - 1))
    keys = lines[index].split(": ")
    kept = ": ".join(keys[: draw(st.integers(1, len(keys)))])
    lines[index] = f"{kept}: {draw(st.sampled_from(VALUES))}" + "}" * kept.count("{")
    return "\n".join(lines).encode()


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    return shutil.copytree(PARAMS, tmp_path_factory.mktemp("fuzz") / "params")


@more
@given(damaged(TESTS) | with_another_value())
def test_the_parameter_loader(examples, data):
    (examples / "test.yaml").write_bytes(data)
    assert_result_or_refusal(examples / "test.yaml")


formulas = st.recursive(
    st.sampled_from(["a", "0", "2", "pi", "1e99", "1e-99", "0,5", "a", "30"]),
    lambda parts: (
        st.builds("({} {} {})".format, parts, st.sampled_from("+-*/^"), parts)
        | st.builds("{}({})".format, st.sampled_from(["sqrt", "ln", "acos", "tan", "-"]), parts)
    ),
    max_leaves=6,
)


@more
@given(formulas.map("150 + {}".format) | damaged([b"6 * a^2"]).map(lambda b: b.decode("latin-1")))
def test_the_formula_parser(tmp_path, text):
    assert_result_or_refusal(write_test(tmp_path, formula(text)))


@pytest.mark.parametrize("text", ["Time,Q,T\n2015-04-13 18:00,1852.7,33.8\n2,", "Ch,1,2,5²\n"])
def test_what_fuzzing_found(tmp_path, text):
    with pytest.raises(kcore.InputError):
        kcore.check(write_test(tmp_path, log=text))


@given(
    st.sampled_from(["A2", "Z50001", "AB99999"]),
    st.sampled_from(["ZZ999999", "XFD9999", "Z9999999", "AA1048576"]),
    st.sampled_from(["><v>1</v></c>", ' t="n"><v>1</v></c>', ' s="1" t="n"></c>', "/>"]),
)
def test_the_quick_measure_of_a_sheet_passes_no_far_cell(last, far, end):
    near = f'<c r="A1"{end}<c r="{last}"{end}'
    assert is_plainly_small(near.encode())
    assert not is_plainly_small(f'<c r="{far}"{end}{near}'.encode())
