"""The wagon and its variations, and the ways to run the kit on them."""

import csv
import os
import subprocess
import sys
import time
from copy import deepcopy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from typer.testing import CliRunner

import kcore
from kcore.cli.commands import app
from kcore.verification.rendering import texts_of

ROOT = Path(__file__).parents[1]
PARAMS = ROOT / "params"
EXAMPLES = [path for path in sorted(PARAMS.glob("*.yaml")) if path.stem != "station"]
# ECE/TRANS/WP.11/2017/16, annex A, recomputed independently to six decimals.
WAGON_K, WAGON_U_PERCENT = 0.354471, 4.655993
with (PARAMS / "printed-values.csv").open(encoding="utf-8", newline="") as file:
    PRINTED = list(csv.DictReader(file))


def wagon_log(start=None):
    """The 49 readings; with `start`, a Time column too."""
    log = pd.read_csv(PARAMS / "wagon-2015.csv")
    if start:
        log.insert(0, "Time", pd.date_range(start, periods=len(log), freq="15min"))
    return log


def even_log(readings=49, minutes=15, Q=1600.0, Ti=32.5, Te=7.5):
    """A synthetic log in which the twelve thermometers of a side agree."""
    sides = {f"{name}{n}": T for name, T in (("Ti", Ti), ("Te", Te)) for n in range(1, 13)}
    times = pd.date_range("2026-03-04", periods=readings, freq=f"{minutes}min")
    return pd.DataFrame({"Time": times, "Q": Q, **sides})


# A truck of S = 100 m², so that 1000 W over 25 K is K = 0.4.
TRUCK = {
    "method": "handbook-2017",
    "cable": None,
    "readings.interval_min": None,
    "instruments.power.percent_of_reading": 0.5,
    "body": {
        "shape": "areas",
        "outside": {"area": 105, "uncertainty": 0.1},
        "inside": {"area": 1e4 / 105, "uncertainty": 0.1},
    },
}


def sound_log(readings=145, minutes=5, Q=1000.0, Ti=32.5, Te=7.5):
    """A synthetic log that deserves no warning. Its thermometers differ; their mean is exact."""
    log, generator = even_log(readings, minutes, Q, Ti, Te), np.random.default_rng(9)
    for side in (log.columns[2:14], log.columns[14:]):
        scatter = np.linspace(-0.3, 0.3, 12) + generator.normal(0, 0.02, (readings, 12))
        log[side] += scatter - scatter.mean(axis=1, keepdims=True)
    return log


def as_logged(log):
    """To the two decimals that a logger writes."""
    return log.round(dict.fromkeys(log.columns.drop("Time"), 2))


def said(results):
    return " ".join(results["warnings"])


def write_test(folder, changes=None, log=None, name="test.yaml"):
    """The 2017 wagon with `changes` by dotted key, where None removes one, and another `log`."""
    test = yaml.safe_load((PARAMS / "wagon-2017.yaml").read_bytes())
    test["readings"]["file"] = f"{Path(name).stem}.csv"
    for dotted, value in (changes or {}).items():
        *path, last = dotted.split(".")
        section = test
        for key in path:
            section = section.setdefault(key, {})
        section[last] = deepcopy(value)  # A later key may change it.
        if value is None:
            del section[last]
    log = wagon_log() if log is None else log
    text = log.to_csv(index=False) if isinstance(log, pd.DataFrame) else log
    folder.mkdir(parents=True, exist_ok=True)
    (folder / name).with_suffix(".csv").write_bytes(text.encode() if type(text) is str else text)
    (folder / name).write_bytes(yaml.safe_dump(test, allow_unicode=True, sort_keys=False).encode())
    return folder / name


def checked(folder, changes=None, log=None):
    return kcore.check(write_test(folder, changes, log))


def refusal(folder, changes=None, log=None):
    with pytest.raises(kcore.InputError) as caught:
        checked(folder, changes, log)
    return str(caught.value)


def assert_is_wagon(results):
    assert results["K"] == pytest.approx(WAGON_K, abs=5e-7)
    assert results["U_percent"] == pytest.approx(WAGON_U_PERCENT, abs=5e-7)


def assert_as_printed(steps, row):
    name, _, index = row["step"].rstrip("]").partition("[")
    value = steps[name][int(index)] if index else steps[name]
    half_unit = 0.5 * 10.0 ** -len(row["printed"].partition(".")[2])
    assert abs(value - float(row["printed"])) <= half_unit + 1e-12


def condition(results, id):
    return next(each for each in results["conditions"] if each["id"] == id)


def run(*arguments, cwd=ROOT, module="kcore", env=None, **options):
    return subprocess.run(
        [sys.executable, "-m", module, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"} | (env or {}),
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=options.pop("timeout", 300),
        check=False,
        **options,
    )


def verify(*arguments, status=0):
    """What `kcore verify` prints. It runs in this process, which has read most pages before."""
    outcome = CliRunner().invoke(app, ["verify", *map(str, arguments)], catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome.output


def printed_by(*arguments, status=0):
    """What a command prints, or with a `status` its refusal. It runs in this process."""
    outcome = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=status != 0)
    if status:
        assert isinstance(outcome.exception, kcore.InputError)
        return str(outcome.exception)
    assert outcome.exit_code == 0, outcome.output
    return outcome.output


def assert_says(text, *phrases):
    assert [phrase for phrase in phrases if phrase not in text] == [], text


def succeed(*arguments, **options):
    done = run(*arguments, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def squeezed(text):
    """Text taken from a PDF has spaces and line ends of its own."""
    return "".join(text.split())


def pages(pdf):
    return list(map(squeezed, texts_of(Path(pdf).read_bytes())))


def assert_prints(page, *texts):
    assert [text for text in texts if squeezed(text) not in page] == []
