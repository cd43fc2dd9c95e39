"""A simulated test chamber with a known K: how often the kit refuses, covers K, and warns."""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import expm

from benchmarks.synthetic import autocorrelated
from kcore.files import InputFile
from kcore.messages import InputError
from kcore.parameters.inputs import Inputs
from kcore.parameters.model import Parameters
from kcore.verdict.assessment import Assessment
from kcore.worksheet.case import Case

Floats = NDArray[np.float64]
HEATERS = ("constant", "PID", "on/off")
METERS = ("spot", "fast file", "1 Wh", "0.1 kWh")
MINUTES = (1, 2, 5, 10, 15)
STEP, HOURS, LAYERS = 30, 40, 4  # seconds; of the test, warm-up included; of the wall


class Setting(NamedTuple):
    heater: str
    meter: str
    minutes: int
    seed: int

    @property
    def is_sound(self) -> bool:
        """Spot readings cannot give the mean of a heater that switches: a warning is then true."""
        return (self.heater, self.meter) != ("on/off", "spot")


class Run(NamedTuple):
    K: float
    S: float
    power: Floats  # in each step
    inside: Floats  # at the start of each step
    outside: Floats


class Outcome(NamedTuple):
    setting: Setting
    meets_1_7: bool
    refusal: str = ""
    covers: bool = False
    U_percent: float = 0.0
    warnings: tuple[str, ...] = ()


def simulate(heater: str, rng: np.random.Generator) -> Run:
    """The inside air and its fittings, then a lining, three layers of foam and an outer skin."""
    K, S = rng.uniform(0.28, 0.65), rng.uniform(30, 170)
    capacities = S * rng.uniform(0.7, 1.4) * np.array([1500, 3500, 1200, 1200, 3000])
    links = K * S / np.array([0.03, 0.3, 0.34, 0.3, 0.03])  # W/K; the last leads to the chamber
    flow = (
        np.diag(-links - np.append(0, links[:-1]))
        + np.diag(links[:-1], 1)
        + np.diag(links[:-1], -1)
    )
    system = np.zeros((LAYERS + 3, LAYERS + 3))
    system[: LAYERS + 1, : LAYERS + 1] = flow / capacities[:, None]
    system[0, -2], system[LAYERS, -1] = 1 / capacities[0], links[-1] / capacities[-1]
    advance = expm(STEP * system)[: LAYERS + 1]

    count, needed = HOURS * 3600 // STEP + 1, 25 * K * S
    outside = 7.5 + 0.04 * autocorrelated(rng, count, np.exp(-STEP / 3600))
    mains = 1 + 0.004 * autocorrelated(rng, count, np.exp(-STEP / 900))
    full, band = needed * rng.uniform(1.4, 2.2), rng.uniform(0.08, 0.15)
    state, power, inside = np.full(LAYERS + 3, 20.0), np.empty(count), np.empty(count)
    state[: LAYERS + 1] = np.linspace(28, 8, LAYERS + 1)  # the body comes preheated
    integral, is_on = needed, True
    for now in range(count):
        inside[now], lack = state[0], 32.5 - state[0]
        if heater == "PID":
            integral = min(max(integral + needed * lack * STEP / 9000, 0), full)
            demand = min(max(integral + 0.3 * needed * lack, 0), full)
        elif heater == "on/off":
            is_on = lack > band or (is_on and lack > -band)
            demand = full * is_on
        else:
            demand = needed
        state[-2] = power[now] = demand * mains[now]
        state[-1] = outside[now]
        state[: LAYERS + 1] = advance @ state
    return Run(K, S, power, inside, outside)


def logged(run: Run, setting: Setting, rng: np.random.Generator) -> Inputs:
    """As a station would log it. Each fixed error lies within what the parameters state."""
    times = pd.Timestamp("2026-03-16") + pd.to_timedelta(STEP * np.arange(len(run.power)), unit="s")
    read, watts = (
        slice(None, None, 60 * setting.minutes // STEP),
        run.power * (1 + rng.uniform(-0.005, 0.005)),
    )
    log = pd.DataFrame({"Time": times[read]})
    digits = rng.choice([1, 2])
    for name, true in (("Ti", run.inside[read]), ("Te", run.outside[read])):
        places, error = rng.normal(0, 0.25, 12), rng.uniform(-0.1, 0.1)
        for number, place in enumerate(places - places.mean(), 1):
            log[f"{name}{number}"] = (true + place + error + rng.normal(0, 0.02, len(true))).round(
                digits
            )
    readings = {
        "file": "log.csv",
        "power": "Q",
        "inside": "Ti*",
        "outside": "Te*",
        "steady": "auto",
    }
    files, hours = {}, rng.uniform(0, 9e5) + np.append(0, np.cumsum(watts)[:-1]) * STEP / 3600
    if setting.meter == "fast file":
        meter = pd.DataFrame({"Time": times, "Q (W)": watts.round(1)})
        files["power"] = InputFile("meter.csv", meter.to_csv(index=False).encode())
        readings |= {"power_file": "meter.csv", "join_tolerance_s": "30"}
    elif setting.meter == "spot":
        log["Q (W)"] = watts[read].round(1)
    elif setting.meter == "1 Wh":
        log["Q (Wh)"] = np.floor(hours[read])
    else:
        log["Q (kWh)"] = np.floor(hours[read] / 100) / 10
    files["readings"] = InputFile("log.csv", log.to_csv(index=False).encode())
    outside, inside = (
        {"area": run.S * ratio, "uncertainty": 0.001 * run.S} for ratio in (1.05, 1 / 1.05)
    )
    parameters = {
        "test": {"id": "chamber"},
        "method": "handbook-2017",
        "readings": readings | ({"calculation_hours": "6"} if setting.seed % 2 else {}),
        "instruments": {
            "power": {"percent_of_reading": 0.5},
            "inside": {"absolute": 0.1},
            "outside": {"absolute": 0.1},
        },
        "body": {"shape": "areas", "outside": outside, "inside": inside},
    }
    return Inputs(Parameters.read(parameters), files)


def meets_clause_1_7(run: Run) -> bool:
    """By the true temperatures and power, in any 12 h that end on one of the last ten hours."""
    hour = 3600 // STEP

    def holds(end: int) -> bool:
        steady, before = slice(end - 12 * hour, end + 1), slice(end - 18 * hour, end - 12 * hour)
        W = run.power[steady]
        return abs(W[: 3 * hour].mean() - W[-3 * hour :].mean()) < 0.03 * W.mean() and all(
            np.abs(T[steady] - T[steady].mean()).max() <= 0.3
            and np.abs(T[before] - T[steady].mean()).max() <= 1
            and max(abs(T[end] - T[end - hours * hour]) for hours in (6, 12)) <= 0.2
            for T in (run.inside, run.outside)
        )

    return any(holds(len(run.power) - 1 - back * hour) for back in range(10))


def outcome(setting: Setting) -> Outcome:
    rng = np.random.default_rng(
        [HEATERS.index(setting.heater), METERS.index(setting.meter), *setting[2:]]
    )
    run = simulate(setting.heater, rng)
    meets = meets_clause_1_7(run)
    try:
        assessment = Assessment.of_released(Case.of(logged(run, setting, rng)))
    except InputError as error:
        return Outcome(setting, meets, str(error))
    result, warnings = assessment.result, tuple(map(str, assessment.warnings))
    covers = abs(result.mK.value - run.K) <= result.U.value
    return Outcome(setting, meets, "", covers, result.U_percent.value, warnings)


def settings(seeds: int) -> list[Setting]:
    return [Setting(*each) for each in product(HEATERS, METERS, MINUTES, range(seeds))]


def table(outcomes: list[Outcome]) -> Iterator[tuple[str, list[bool], str]]:
    ran = [each for each in outcomes if not each.refusal]
    steady = [each for each in ran if each.setting.heater != "on/off"]
    sound = [each for each in ran if each.setting.is_sound]
    yield (
        "refused, although clause 1.7 is met",
        [bool(o.refusal) for o in outcomes if o.meets_1_7],
        "0",
    )
    yield "intervals that cover the true K", [o.covers for o in ran], "at least 95 %"
    yield (
        "U over 5 % with a constant or PID heater",
        [o.U_percent > 5 for o in steady],
        "at most 2 %",
    )
    yield "sound tests with a warning", [bool(o.warnings) for o in sound], "at most 10 %"
    yield (
        "spot readings of an on/off heater with a warning",
        [bool(o.warnings) for o in ran if o not in sound],
        "none set",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=8, help="for each of the 60 settings")
    with ProcessPoolExecutor() as pool:
        outcomes = list(pool.map(outcome, settings(parser.parse_args().seeds), chunksize=10))
    print(f"| of {len(outcomes)} tests | found | target |\n|---|---|---|")
    for name, flags, target in table(outcomes):
        print(f"| {name} | {sum(flags)} of {len(flags)} | {target} |")


if __name__ == "__main__":
    main()
