"""The wagon in the layouts of real loggers. The files are synthetic."""

import pandas as pd

from tests.support import wagon_log

READINGS = list(wagon_log().itertuples(index=False))
TIMES = pd.date_range("2015-04-13 18:00", periods=49, freq="15min")
NAMES = list(wagon_log().columns)
UNITS = ["W", *["C"] * 24]
ROWS = list(enumerate(zip(TIMES, READINGS, strict=True), 1))


def table(separator, *rows):
    return "".join(separator.join(map(str, row)) + "\r\n" for row in rows)


def benchlink(separator, date, padded):
    channels = list(enumerate(zip(NAMES, UNITS, strict=True), 101))
    rows = [
        ["Name:", "Synthetic"],
        ["Acquisition Date:", f"{TIMES[0]:{date} %H:%M:%S}"],
        ["Total Channels:", 25],
        ["Channel", "Name", "Function", "Range", "Resolution", "Gain", "Offset", "Low", "High"],
        *([n, name, "Temp (Type K)", "None", "C", 1, 0, 0, 1] for n, (name, _) in channels),
        ["Scan  Control:", "Start Action:", "Immediately"],
        [
            "Scan",
            "Time",
            *(x for n, (c, u) in channels for x in (f"{n} <{c}> ({u})", f"Alarm {n}")),
        ],
        *(
            [scan, f"{time:{date} %H:%M:%S}:047", *(x for value in values for x in (value, 0))]
            for scan, (time, values) in ROWS
        ),
    ]
    return table(separator, *(row + [""] * (52 - len(row)) * padded for row in rows))


def yokogawa():
    def twice(values):
        return [value for value in values for _ in "12"]

    return table(
        "\t",
        ["YREC"],
        ["Sampling Interval", 15, "min"],
        ["Extra Data", "Meas", "Max", "PlusOver", 999999999, "MinusOver", -999999999],
        ["Ch", *twice(f"{n:04}" for n in range(1, 26)), "Message"],
        ["Tag", *twice(NAMES), " "],
        ["Unit", *twice(["W", *["°C"] * 24]), " "],
        ["Kind", *["Min", "Max"] * 25, "Count"],
        ["Sampling Data"],
        *([f"{time:%Y/%m/%d %H:%M:%S}", *twice(values), 0] for _, (time, values) in ROWS),
    )


def campbell():
    head = [
        ["TOA5", "synthetic", "CR1000X", "1", "Std.02", "CPU:k.CR1X", "1", "Table"],
        ["TIMESTAMP", "RECORD", *NAMES, "Spare"],
        ["TS", "RN", "W", *["Deg C"] * 24, ""],
        ["", "", "Min", *["Avg"] * 25],
    ]
    return table(
        ",",
        *([f'"{cell}"' for cell in row] for row in head),
        *([f'"{time}"', n, *values, '"NAN"'] for n, (time, values) in ROWS),
    )


def hoboware():
    names = [f'"{name}, {"W" if name == "Q" else "°F"} (LGR S/N: 1, SEN S/N: 2)"' for name in NAMES]
    return table(
        ",",
        ['"Plot Title: Synthetic"'],
        ['"#"', '"Date Time, GMT+01:00"', *names, '"Stopped (LGR S/N: 1)"'],
        *(
            [n, f"{time:%m/%d/%y %I:%M:%S %p}", Q, *(f"{T * 1.8 + 32:.3f}" for T in values), ""]
            for n, (time, (Q, *values)) in ROWS
        ),
    )


def labview():
    return table(
        "\t",
        ["LabVIEW Measurement", ""],
        ["Decimal_Separator", ","],
        ["Date", "2015/04/13"],
        ["Time", "17:59:58,25"],
        ["***End_of_Header***", ""],
        ["", ""],
        ["Samples", *[49] * 25, ""],
        ["Date", *["2015/04/13"] * 25, ""],
        ["Time", *["18:00:00,0000000000"] * 25, ""],
        ["X0", *["0,000000E+0"] * 25, ""],
        ["Delta_X", *["9,000000E+2"] * 25, ""],
        ["***End_of_Header***", "", ""],
        ["X_Value", *NAMES, "Comment"],
        *(["", *(f"{value:.6f}".replace(".", ",") for value in row)] for row in READINGS),
    )


def graphtec():
    return table(
        ",",
        ["モデル", '"GL840"'],
        ["測定点数", 49],
        ["開始時刻", "2015-04-13", "18:00:00"],
        ["CH", "信号名", "入力", "スパン", "", "単位"],
        *([name, f'" {name}"', "TEMP", "+100.0", "-100.0", "[℃]"] for name in NAMES),
        ["測定値"],
        ["番号", "日付/時間", "ms", *NAMES, "Spare", "AlarmOut"],
        ["NO.", "Time", "ms", '"W"', *['"℃"'] * 25, '"AO1234"'],
        *(
            [f"{n:10}", f"{t:%Y/%m/%d %X}", "  0", *(f"+{v:7.1f}" for v in row), "BURNOUT", "LLLL"]
            for n, (t, row) in ROWS
        ),
    )


TAGGED = ("*<Q>*", "*<Ti*", "*<Te*")
LAYOUTS = {
    "benchlink": (benchlink(",", "%d/%m/%Y", padded=False).encode("utf-16"), TAGGED),
    "benchlink saved again": (benchlink(";", "%m/%d/%Y", padded=True).encode(), TAGGED),
    "yokogawa": (yokogawa().encode(), ("Q Max", "Ti* Max", "Te* Max")),
    "campbell": (campbell().encode(), ("Q", "Ti*", "Te*")),
    "hoboware": (hoboware().encode("utf-8-sig"), ("Q", "Ti*", "Te*")),
    "labview": (labview().encode(), ("Q", "Ti*", "Te*")),
    "graphtec": (graphtec().encode("cp932"), ("Q", "Ti*", "Te*")),
}
