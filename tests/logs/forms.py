"""The wagon's readings, saved in many ways."""

import pandas as pd
import pytest

from tests.support import assert_is_wagon, condition, wagon_log

START = "2015-04-13 18:00"
LOG = wagon_log(START)
TEXT = LOG.to_csv(index=False, lineterminator="\n")
HEAD, *ROWS = TEXT.splitlines()
THERMOMETERS = list(LOG.columns[2:])
FROM_THE_LOG = {"readings.interval_min": None}


def assert_is_timed_wagon(results, start=None):
    assert_is_wagon(results)
    times = [condition(results, id)["value"] for id in ("steady_duration", "reading_interval")]
    assert times == pytest.approx([12, 15])
    if start:
        assert results["periods"]["steady"]["from"] == pd.Timestamp(start).isoformat()


def lines(*parts):
    return "\n".join(parts) + "\n"


def spaced_thousands(space):
    log = LOG.assign(Q=[f"{Q:,.1f}".replace(",", space).replace(".", ",") for Q in LOG.Q])
    return log.to_csv(index=False, sep=";", decimal=",")


FAHRENHEIT = LOG.assign(**{c: LOG[c] * 1.8 + 32 for c in THERMOMETERS})


def beside(log, after):
    columns = [log.Time, log.Q]
    for name in THERMOMETERS:
        pair = [log[name], pd.Series("F", log.index, name="Unit")]
        columns += pair if after else pair[::-1]
    return pd.concat(columns, axis=1)


def split_scans(blank_time):
    rows = [";".join(["DATE:", "TIME:", *LOG.columns[1:]])]
    for time, Q, *temperatures in LOG.itertuples(index=False):
        rows.append(f"{time:%d.%m.%y;%X};{Q}" + ";" * 24)
        rows.append(
            f";{'' if blank_time else format(time, '%X')};;" + ";".join(map(str, temperatures))
        )
    return lines(*rows)


def restarted(at, change, log=LOG):
    """The logger wrote a header again after `at` readings, for columns as `change` leaves them."""
    return log[:at].to_csv(index=False) + change(log[at:]).to_csv(index=False)


def swapped(first, second):
    return lambda log: log[[{first: second, second: first}.get(name, name) for name in log]]


def in_quotes(text):
    return lines(*('"' + row.replace('"', '""') + '"' for row in text.splitlines()))


def with_flags(name, letters):
    return LOG.assign(**{name: (letters * 49)[:49]})


POWER_ROWS, THERMOMETER_ROWS = LOG[["Time", "Q"]], LOG.drop(columns="Q")
FORMS = {
    **{
        f"a header with {a} and {b} swapped after {at} rows": restarted(at, swapped(a, b))
        for at in (1, 10, 48)
        for a, b in (("Ti1", "Te1"), ("Time", "Q"))
    },
    "swapped and swapped back": restarted(9, swapped("Q", "Te2"), LOG[:30])
    + LOG[30:].to_csv(index=False),
    "a heading over each side": lines(
        "Time,Q,Inside (°F)" + "," * 12 + "Outside (°F)",
        FAHRENHEIT.rename(columns={"Time": "", "Q": " "}).to_csv(index=False),
    ),
    **{
        f"a column {name} of {letters}": with_flags(name, list(letters))
        for name in ("Overtemp", "")
        for letters in ("TF", "FFFT", "K", "YN")
    },
    "an alarm that is always false": with_flags("Overtemp", ["F"]),
    "words that take turns": with_flags("Cycle", ["heat", "idle"]),
    "a row of types": lines(HEAD, ",," + ",".join("KJ" * 12), *ROWS),
    "types in the names": LOG.rename(columns={c: f"{c} (K)" for c in THERMOMETERS}),
    "types above the units": lines(
        HEAD, ",W" + ",K" * 24, ",W" + ",°F" * 24, FAHRENHEIT.to_csv(index=False, header=False)
    ),
    "a block of rows for each schedule": pd.concat([THERMOMETER_ROWS, POWER_ROWS]),
    "a kind for each row": pd.concat(
        [POWER_ROWS.assign(Record="Power"), THERMOMETER_ROWS.assign(Record="Temperature")]
    ).sort_index(kind="stable"),
    "NUL bytes before a row": lines(HEAD, *ROWS[:20], "\0" * 4000 + ROWS[20], *ROWS[21:]),
    "NUL bytes after half a row": lines(HEAD, ROWS[0][:40] + "\0" * 900 + ROWS[0], *ROWS[1:]),
    "NUL bytes at the end": TEXT + ROWS[-1][:-2] + "\0" * 300,
    "a NUL after each row": TEXT.replace("\n", "\0\n"),
    "a checksum": TEXT + "0004C1F2\n",
    "rows in quotes": in_quotes(LOG.to_csv(index=False, quoting=2)),
    "the time of a rare event": LOG.assign(Alarm=LOG.Time.where(LOG.index % 30 == 7)),
    "quoted decimal commas": LOG.to_csv(index=False, decimal=","),
    "all quoted": LOG.to_csv(index=False, quoting=1),
    "spaced thousands": spaced_thousands(" "),
    "narrow spaced thousands": spaced_thousands("\u202f"),
    "comma thousands": LOG.assign(Q=[f"{Q:,.1f}" for Q in LOG.Q]).to_csv(index=False),
    "aligned with spaces": LOG.to_string(index=False),
    "unit row": lines(HEAD, ",W" + ",°C" * 24, *ROWS),
    "row of dashes": lines(HEAD, ",-" * 25, *ROWS),
    "units in names": LOG.rename(columns={c: f"{c} (°C)" for c in THERMOMETERS}),
    "footer": lines(HEAD, *ROWS, "", "End of data", "Mean,1800" + ",20" * 24),
    "header again": lines(HEAD, *ROWS[:20], HEAD, *ROWS[20:]),
    "message between": lines(HEAD, *ROWS[:20], "Door checked", *ROWS[20:]),
    "repeated names": LOG.set_axis(["Time", "Q", *["Ti"] * 12, *["Te"] * 12], axis=1),
    "broken unused column": LOG.assign(Spare="BURNOUT", Open=-9.9e37, Empty=None),
    "kelvin": LOG.assign(**{c: LOG[c] + 273.15 for c in THERMOMETERS}).rename(
        columns={c: f"{c} [K]" for c in THERMOMETERS}
    ),
    "fahrenheit": LOG.assign(**{c: LOG[c] * 1.8 + 32 for c in THERMOMETERS}).rename(
        columns={c: f"{c}, °F" for c in THERMOMETERS}
    ),
    "markers in most columns": LOG.assign(**{f"U{n}": "1.#QNAN" for n in range(150)}),
    "units in cells": LOG.assign(
        Q=[f"{Q / 1000:.4f} kW" if n % 3 else f"{Q} W" for n, Q in enumerate(LOG.Q)],
        **{c: LOG[c].map("{} °C".format) for c in THERMOMETERS},
    ),
    **{
        f"named {name}": FAHRENHEIT.rename(columns={c: name.format(c) for c in THERMOMETERS})
        for name in ("{} degF", "{}_oF", "{} F", "{}.deg F.avg", "{} [Fahrenheit]")
    },
    **{
        f"a column of units {place}": beside(FAHRENHEIT, place == "after")
        for place in ("before", "after")
    },
    **{
        f"preamble {lead[0]}": lines(*lead, FAHRENHEIT.to_csv(index=False, lineterminator="\n"))
        for lead in ([f"{c} = °F" for c in THERMOMETERS], ["Temperature unit,F"], ["All in °F"])
    },
    "scans over two rows": split_scans(blank_time=False),
    "scans over two rows, timed once": split_scans(blank_time=True),
    "kilowatts": LOG.assign(Q=LOG.Q / 1000).rename(columns={"Q": "Q (kW)"}),
}


def long(log=LOG, by_time=True, seconds_apart=0):
    rows = log.melt("Time", var_name="Tag", value_name="Value")
    rows["Time"] += pd.to_timedelta(pd.factorize(rows.Tag)[0] * seconds_apart, unit="s")
    return rows.sort_values("Time", kind="stable", ignore_index=True) if by_time else rows
