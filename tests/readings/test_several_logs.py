"""`readings.file` as a list. Each way to split one synthetic log must give that log's result."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import kcore
from kcore.lab.page.page import NewTestPage
from kcore.parameters.inputs import Inputs
from tests.lab.widgets import CHANNELS, LOG, PERIOD, RESULT, control, stage, texts
from tests.stations import issued
from tests.support import (
    TRUCK,
    as_logged,
    assert_prints,
    assert_says,
    checked,
    pages,
    run,
    sound_log,
    succeed,
    verify,
    write_test,
)

WHOLE = as_logged(sound_log().assign(Q=1000 + np.random.default_rng(2).normal(0, 3, 145)))
BODY, CHAMBER = WHOLE.iloc[:, :14], WHOLE.drop(columns=WHOLE.columns[1:14])


def written(folder, logs, changes=None):
    for name, log in logs.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if name.endswith("xlsx"):
            log.to_excel(folder / name, index=False)
        else:
            (folder / name).write_bytes(log.to_csv(index=False).encode())
    return write_test(folder, TRUCK | {"readings.file": list(logs)} | (changes or {}), "")


def assert_is_the_whole(results, folder):
    whole = checked(folder / "whole", TRUCK, WHOLE)
    assert results["warnings"] == whole["warnings"] == []
    assert (results["K"], results["U"]) == pytest.approx((whole["K"], whole["U"]), rel=1e-12)
    assert results["periods"]["steady"]["readings"] == 145


def later(log, seconds):
    return log.assign(Time=log["Time"] + pd.Timedelta(seconds=seconds))


def numbered(log):
    return log.rename(columns=lambda name: f"CH{name[2:]}" if name[:2] in ("Ti", "Te") else name)


SPLITS = {
    "two loggers": {"a.csv": BODY, "b.csv": CHAMBER},
    "the chamber's first": {"b.csv": later(CHAMBER, 140), "a.csv": BODY},
    "the power apart": {
        "a.csv": WHOLE.drop(columns="Q"),
        "q.csv": later(WHOLE[["Time", "Q"]], -20),
    },
    "days in any order": {"c.csv": WHOLE[100:], "a.csv": WHOLE[:40], "b.xlsx": WHOLE[40:100]},
    "exports that overlap": {"a.csv": WHOLE[:120], "b.csv": WHOLE[30:]},
    "the same file twice": {"a.csv": WHOLE, "b.csv": WHOLE},
    "columns in another order": {"a.csv": WHOLE[:70], "b.csv": WHOLE[70:].iloc[:, ::-1]},
    "both, with one name": {"1/a.csv": BODY[:70], "2/a.csv": BODY[70:], "b.csv": CHAMBER},
}


@pytest.mark.parametrize("split", SPLITS)
def test_any_split(tmp_path, split):
    assert_is_the_whole(kcore.check(written(tmp_path, SPLITS[split])), tmp_path)


@settings(max_examples=10, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(st.integers(5, 140), st.integers(5, 140), st.integers(0, 4), st.permutations(range(4)))
def test_any_cuts_in_any_order(tmp_path, one, other, overlap, order):
    parts = BODY[: one + overlap], BODY[one:], CHAMBER[:other], CHAMBER[other:]
    logs = {f"{n}.csv": parts[n] for n in order}
    assert_is_the_whole(kcore.check(written(tmp_path, logs)), tmp_path)


def test_two_loggers_with_the_same_names_are_numbered(tmp_path):
    logs = {"a.csv": numbered(BODY), "b.csv": numbered(CHAMBER)}
    keys = {"readings.inside": "CH* #1", "readings.outside": "CH* #2"}
    assert_is_the_whole(kcore.check(written(tmp_path, logs, keys)), tmp_path)


@pytest.mark.parametrize("named", ["a.csv", ["a.csv", "b.csv"]])
def test_a_notebook_gets_the_names_as_they_were_typed(tmp_path, named):
    path = written(tmp_path, SPLITS["two loggers"], {"readings.file": named})
    assert Inputs.from_file(path).parameters.as_typed()["readings"]["file"] == named


def test_the_power_file_needs_no_tolerance(tmp_path):
    later(WHOLE[["Time", "Q"]], 100).to_csv(tmp_path / "q.csv", index=False)
    keys = TRUCK | {"readings.power_file": "q.csv"}
    assert_is_the_whole(checked(tmp_path, keys, WHOLE.drop(columns="Q")), tmp_path)


def test_the_parts_run_on_through_a_change_of_the_clocks(tmp_path):
    times = pd.date_range("2026-03-28 20:00", periods=145, freq="5min", tz="Europe/Paris")
    log = WHOLE.assign(Time=times.tz_localize(None))
    path = written(tmp_path, {"a.csv": log[:100], "b.csv": log[100:]})
    assert_is_the_whole(kcore.check(path), tmp_path)


@pytest.mark.parametrize(
    ("logs", "words"),
    [
        ({"a.csv": BODY, "b.csv": later(CHAMBER, 7200)}, "b.csv has no reading within"),
        ({"a.csv": BODY, "b.csv": CHAMBER.drop(columns="Time")}, "none were found in b.csv"),
        ({"a.csv": WHOLE[:80], "b.csv": WHOLE[70:].assign(Q=900.0)}, "do not overlap"),
        (
            {
                "a.csv": WHOLE[:70],
                "b.csv": WHOLE[70:].astype({"Ti3": object}).replace(32.33, "OPEN"),
            },
            "b.csv, row",
        ),
        (
            {"a.csv": WHOLE[:70], "b.csv": WHOLE[70:].rename(columns={"Q": "Q (kW)"})},
            "the same unit for 'Q'",
        ),
    ],
    ids=["another zone", "no times", "overlap", "a bad cell", "another unit"],
)
def test_what_cannot_be_joined(tmp_path, logs, words):
    with pytest.raises(kcore.InputError) as caught:
        kcore.check(written(tmp_path, logs))
    assert words in str(caught.value)


def test_rows_are_counted_on_through_the_parts(tmp_path):
    second = WHOLE[70:].copy()
    second.loc[79, "Ti3"] = np.nan  # row 11 of its file, after the 71 rows of the first
    logs = {"a.csv": WHOLE[:70], "b.csv": second}
    with pytest.raises(kcore.InputError) as caught:
        kcore.check(written(tmp_path, logs))
    assert_says(str(caught.value), "b.csv, row 11, column 'Ti3'", "{row: 82,")
    results = kcore.check(
        written(tmp_path, logs, {"readings.exclude": [{"row": 82, "reason": "x"}]})
    )
    assert "row 1 of b.csv is row 72" in " ".join(results["notes"])


def test_the_annex_attaches_each_and_a_record_notices_each(tmp_path):
    logs = SPLITS["both, with one name"]
    path = written(tmp_path, logs, issued("R-1"))
    succeed("report", path, "-o", tmp_path / "out")
    (pdf,) = tmp_path.glob("out/*/annex.pdf")
    assert_prints(" ".join(pages(pdf)), "b.csv, joined on time within 150 s", "readings-2-a.csv")
    assert "is consistent" in verify(pdf, "--extract", tmp_path / "restored")
    assert kcore.check(tmp_path / "restored/test.yaml")["K"] == kcore.check(path)["K"]
    CHAMBER.assign(Te1=CHAMBER["Te1"] + 0.1).to_csv(tmp_path / "b.csv", index=False)
    done = run("report", path, "-o", tmp_path / "out")
    assert "b.csv has changed" in done.stdout + done.stderr


def test_the_page_tells_the_sides_of_two_loggers_apart(tmp_path):
    written(tmp_path, {"a.csv": numbered(BODY), "b.csv": numbered(CHAMBER)})
    page = NewTestPage(str(tmp_path / "a.csv"))
    picker = control(page, LOG, "Add a log: another logger, or another day")
    picker.value = (tmp_path / "b.csv").resolve()
    assert page.draft.get("readings", "inside") == [f"CH{n} #1" for n in range(1, 13)]
    assert page.draft.get("readings", "outside") == [f"CH{n} #2" for n in range(1, 13)]
    assert page.draft.provisional.result.steps["Delta_T"].value == pytest.approx(25, abs=1e-3)


def test_on_the_page(tmp_path):
    written(tmp_path, SPLITS["both, with one name"], {"readings.file": "1/a.csv"})
    page = NewTestPage(None, str(tmp_path / "test.yaml"))
    for name in ("b.csv", "2/a.csv"):
        stage(page, LOG).add(tmp_path / name)
    stage(page, CHANNELS)
    assert "a.csv + a.csv: 145 readings" in texts(page, LOG)
    shown = [text for text, _ in stage(page, CHANNELS).columns.options]
    assert sum("Outside" in text for text in shown) == sum("Inside" in text for text in shown) == 12
    assert bytes(stage(page, PERIOD).running.value).startswith(b"\x89PNG")
    control(page, RESULT, "Save").click()
    assert_is_the_whole(kcore.check(tmp_path / "test.yaml"), tmp_path)
