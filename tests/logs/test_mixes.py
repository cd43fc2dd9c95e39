"""In any mix of loggers' habits the wagon gives its own result or a refusal, never another."""

import pandas as pd
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from kcore import InputError
from tests.logs.forms import (
    FAHRENHEIT,
    FROM_THE_LOG,
    LOG,
    START,
    THERMOMETERS,
    assert_is_timed_wagon,
    in_quotes,
    long,
    swapped,
)
from tests.logs.workbooks import xlsx
from tests.support import checked


def one_column(pattern):
    return lambda t: {"Time": t.dt.strftime(pattern)}


CLOCKS = [
    one_column("%Y-%m-%d %H:%M:%S"),
    one_column("%d.%m.%Y %H.%M.%S"),
    one_column("%d/%m/%Y %H:%M:%S BST"),
    one_column("%d %b %Y %I:%M %p"),
    lambda t: {"Date": t.dt.strftime("%y.%m.%d"), "Time": t.dt.strftime("%H.%M.%S")},
    lambda t: {"Date": t.dt.date.astype(str), "Time": [f"{x.hour}:{x.minute}:0" for x in t]},
    lambda t: {
        "Date": t.dt.strftime("%d.%m.%Y").mask(t.dt.date == t.dt.date.shift()),
        "Time": t.dt.strftime("%H:%M"),
    },
    lambda t: {"Time (s)": (t - pd.Timestamp(0)).dt.total_seconds()},
    lambda t: {"Time": (t - pd.Timestamp("1904")).dt.total_seconds()},
    lambda t: {"Time": t.dt.strftime("%Y/%m/%d %X"), "Fractional Seconds": 0.0},
]
UNITS = [
    LOG,
    FAHRENHEIT.rename(columns={c: f"{c} (°F)" for c in THERMOMETERS}),
    LOG.assign(Q=LOG.Q / 1000).rename(columns={"Q": "Q [kW]"}),
    LOG.rename(columns={c: f"{c} (K)" for c in THERMOMETERS}),
]


def power_apart(log):
    return [log.iloc[:, :2], log.drop(columns=log.columns[1])]


SHAPES = [
    lambda log: log,
    lambda log: log,
    lambda log: log[::-1],
    long,
    lambda log: long(log, by_time=False),
    lambda log: pd.concat(power_apart(log)),
    lambda log: pd.concat(power_apart(log)).sort_index(kind="stable"),
]
EXTRAS = {
    "Alarm": lambda n: (["T", "F", "F"] * n)[:n],
    "No.": range,
    "Event": lambda n: 0,
    "Spare": lambda n: "BURNOUT",
}
RESTARTS = [None, None, (0, 0), (0, -1), (-1, -2), (2, 1)]  # the two columns that change places
DAMAGE = {
    "preamble": lambda rows, at: ["Logger 7", "Interval: 15 min", "", *rows],
    "message": lambda rows, at: [*rows[:at], "Door checked", *rows[at:]],
    "blank": lambda rows, at: [*rows[:at], "", *rows[at:]],
    "power cut": lambda rows, at: [
        *rows[:at],
        rows[at][:9] + "\0" * 512 + rows[at],
        *rows[at + 1 :],
    ],
    "checksum": lambda rows, at: [*rows, "0004C1F2"],
}


@st.composite
def logs(draw):
    log = draw(st.sampled_from(SHAPES))(draw(st.sampled_from(UNITS))).reset_index(drop=True)
    times = pd.DataFrame(draw(st.sampled_from(CLOCKS))(log.Time))
    log = pd.concat([times, log.drop(columns="Time")], axis=1)
    for name in sorted(draw(st.sets(st.sampled_from(list(EXTRAS))))):
        log[name] = EXTRAS[name](len(log))
    parts, at = [log], draw(st.integers(1, len(log) - 1))
    if places := draw(st.sampled_from(RESTARTS)):
        parts = [log[:at], swapped(*log.columns[list(places)])(log[at:])]
    dialect = draw(st.sampled_from([",.", ";,", "\t.", "\t,", "xlsx"]))
    if dialect == "xlsx":
        cells = (part.astype(object).where(part.notna(), None) for part in parts)
        return xlsx(row for part in cells for row in (part.columns, *part.to_numpy()))
    text = "".join(part.to_csv(index=False, sep=dialect[0], decimal=dialect[1]) for part in parts)
    rows = (in_quotes(text) if draw(st.integers(0, 4)) == 4 else text).splitlines()
    for name in sorted(draw(st.sets(st.sampled_from(list(DAMAGE))))):
        rows = DAMAGE[name](rows, draw(st.integers(5, len(log))))
    return "\r\n".join(rows).encode(draw(st.sampled_from(["utf-8-sig", "cp1252", "utf-16"])))


def test_any_mix_of_forms(tmp_path):
    were_read = []

    @settings(max_examples=150, phases=[Phase.generate])
    @given(logs())
    def read(data):
        try:
            results = checked(tmp_path, FROM_THE_LOG, data)
        except InputError:
            were_read.append(False)
        else:
            assert_is_timed_wagon(results, START)
            were_read.append(True)

    read()
    assert sum(were_read) > 0.95 * len(were_read)
