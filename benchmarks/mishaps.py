"""Mishaps in the simulated chamber, and sound tests that look like them."""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import NamedTuple
from zlib import crc32

import numpy as np
import pandas as pd

from benchmarks.chamber import METERS, Setting, meets_clause_1_7
from benchmarks.chamber_model import HOUR, HOURS, Events, Rig, logs, parameters, simulate
from kcore.case.case import Case
from kcore.files import InputFile
from kcore.messages import InputError
from kcore.parameters.inputs import Inputs
from kcore.verdict.assessment import Assessment

HEATERS = ("constant", "PID", "on/off", "base and trim")
OF_THE_BODY = ("a seal fails", "a seal creeps")
OF_THE_LOG = ("the logger freezes", "the meter freezes", "a thermometer sticks", "a counter jumps")
SOUND = ("nothing happens", "a calm log in tenths", "a door is opened", "a long cold tail")
Tables = dict[str, pd.DataFrame]


class Outcome(NamedTuple):
    kind: str
    heater: str
    meter: str
    is_wrong: bool  # K misses by more than U, or rests on readings that were not measured
    told: tuple[str, ...]  # the ids of its warnings, or of its refusal


def events_of(kind: str, rng: np.random.Generator) -> Events:
    """The first 30 hours are a sound test."""
    more = {"a door is opened": rng.uniform(0.2, 1.5), "a long cold tail": rng.uniform(2, 50)}
    more |= dict.fromkeys(OF_THE_BODY, rng.uniform(4, 12))
    since = np.arange(round((HOURS + more.get(kind, 0)) * HOUR) + 1) - HOURS * HOUR
    if kind == "a long cold tail":
        return Events(np.zeros(len(since)), switched_off=HOURS * HOUR + 1)
    sizes = {"a door is opened": rng.uniform(1, 10)} | dict.fromkeys(
        OF_THE_BODY, rng.uniform(0.04, 0.25)
    )
    course = since.clip(0) / since[-1] if kind == "a seal creeps" else since > 0
    return Events(sizes.get(kind, 0.0) * course)


def spoil(tables: Tables, kind: str, rng: np.random.Generator) -> tuple[float, float]:
    """Let it happen to the logs. Gives the seconds between which readings are false."""
    length = rng.uniform(1, 12)
    start = rng.uniform(HOURS - 12, HOURS - 1) if rng.uniform() < 0.5 else HOURS - length
    ends = 3600 * start, 3600 * (start + length)
    main, own = tables["readings"], tables.get("power", tables["readings"])
    meter = next(name for name in own if name.startswith("Q1"))

    def rows(table: pd.DataFrame) -> np.ndarray:
        seconds = (table["Time"] - table["Time"][0]).dt.total_seconds()
        return np.flatnonzero(seconds.between(*ends))

    if kind == "a counter jumps":
        own.loc[rows(own)[0] :, meter] += round(np.ptp(own[meter]) * rng.uniform(0.008, 0.06), 1)
        return 0.0, 0.0
    table = own if kind == "the meter freezes" else main
    names = {
        "the logger freezes": list(main.columns[1:]),
        "the meter freezes": [meter],
        "a thermometer sticks": [rng.choice(main.columns[1:25])],
    }[kind]
    table.loc[rows(table), names] = table.loc[rows(table)[0], names].to_numpy(float)
    # A stuck thermometer in a steady body still shows nearly the truth.
    return (0.0, 0.0) if kind == "a thermometer sticks" else ends


def outcomes_of(kind: str, heater: str, seed: int = 0) -> list[Outcome]:
    """One run of the chamber, on each meter that can follow its heater."""
    rng = np.random.default_rng([crc32(f"{kind} {heater}".encode()), seed])
    rig = Rig(heater, False, "none", bool(rng.integers(2)), rng.choice(["heating", "cooling"]))
    run, found = simulate(rig, rng, events := events_of(kind, rng)), list[Outcome]()
    while not meets_clause_1_7(run):  # as when a thermostat swings too widely
        run = simulate(rig, rng, events)
    true_K = run.K * (1 + events.leak[-1] if kind in OF_THE_BODY else 1)
    for meter in ("counter",) if kind == "a counter jumps" else METERS:
        if not Setting(rig, meter, False, True).is_sound:
            continue
        tables = logs(run, meter, rng, is_calm=kind == "a calm log in tenths")
        false_from, false_to = spoil(tables, kind, rng) if kind in OF_THE_LOG else (0, 0)
        files = {
            r: InputFile(f"{r}.csv", t.to_csv(index=False).encode()) for r, t in tables.items()
        }
        keys = parameters(rig, run, "power" in files, is_described=True)
        try:
            assessment = Assessment.of_released(case := Case.of(Inputs.of_values(keys, files)))
        except InputError as refusal:
            found.append(Outcome(kind, heater, meter, False, (refusal.finding.id,)))
            continue
        result, (start, end) = assessment.result, case.record.ends(case.period)
        is_wrong = abs(result.mK.value - true_K) > result.U.value
        is_wrong |= min(end, false_to) - max(start, false_from) > 1800
        ids = tuple(each.id for each in assessment.warnings)
        found.append(Outcome(kind, heater, meter, bool(is_wrong), ids))
    return found


def table(outcomes: list[Outcome]) -> Iterator[tuple[str, str, list[bool]]]:
    """For each kind of test, and for all: what counts as a fault, and whether each test has it."""
    for kinds, name, fault in (
        ((*OF_THE_BODY, *OF_THE_LOG), "all mishaps", "a wrong K, in silence"),
        (SOUND, "all sound tests", "a warning or a refusal"),
    ):
        for label, chosen in (*((kind, (kind,)) for kind in kinds), (f"**{name}**", kinds)):
            own = [each for each in outcomes if each.kind in chosen]
            flags = [bool(o.told) if kinds == SOUND else o.is_wrong and not o.told for o in own]
            yield label, fault, flags


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6, help="runs of each kind with each heater")
    runs = product((*OF_THE_BODY, *OF_THE_LOG, *SOUND), HEATERS, range(parser.parse_args().seeds))
    with ProcessPoolExecutor() as pool:
        outcomes = [o for each in pool.map(outcomes_of, *zip(*runs, strict=True)) for o in each]
    print("| test | counted | found |\n|---|---|---|")
    for name, fault, flags in table(outcomes):
        print(f"| {name} | {fault} | {sum(flags)} of {len(flags)} ({100 * np.mean(flags):.1f} %) |")


if __name__ == "__main__":
    main()
