"""Every mix of heater, meter and cable in the simulated chamber: misses, and false warnings."""

import argparse
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import NamedTuple
from zlib import crc32

import numpy as np

from benchmarks.chamber_model import HOUR, HOURS, Rig, Run, logs, parameters, simulate
from kcore.case.case import Case
from kcore.files import InputFile
from kcore.messages import InputError
from kcore.parameters.inputs import Inputs
from kcore.verdict.assessment import Assessment

HEATERS = ("constant", "PID", "on/off", "base and trim", "settling")
METERS = ("spot", "fast file", "slow file", "counter")
CABLES = ("none", "shared", "own", "three-phase")
RIGS = [
    rig
    for rig in map(
        Rig._make, product(HEATERS, (False, True), CABLES, (False, True), ("heating", "cooling"))
    )
    if rig.mode == "heating" or rig.cable == "none"  # a cooler has an efficiency instead
]


class Setting(NamedTuple):
    rig: Rig
    meter: str
    is_averaged: bool
    is_described: bool  # whether the file states `meters` and `cable.shared`

    @property
    def is_sound(self) -> bool:
        """Slow spot readings cannot give the mean of a heater that switches."""
        switches = self.rig.heater in ("on/off", "base and trim")
        is_followed = not switches or self.meter in ("fast file", "counter")
        return is_followed and self.rig.heater != "settling"


class Outcome(NamedTuple):
    setting: Setting
    meets_1_7: bool
    refusal: str = ""
    error_percent: float = 0.0
    U_percent: float = 0.0
    warnings: tuple[str, ...] = ()

    @property
    def misses(self) -> bool:
        return abs(self.error_percent) > self.U_percent


def meets_clause_1_7(run: Run) -> bool:
    """By the true temperatures and heat, with a margin for what a logger's noise may add."""
    run = run._replace(
        **{n: getattr(run, n)[: HOURS * HOUR + 1] for n in ("heat", "inside", "outside")}
    )
    steady, before = slice(-12 * HOUR - 1, None), slice(-18 * HOUR - 1, -12 * HOUR)
    W = run.heat[steady]
    return abs(W[: 3 * HOUR].mean() - W[-3 * HOUR :].mean()) < 0.025 * W.mean() and all(
        np.abs(T[steady] - T[steady].mean()).max() <= 0.27
        and np.abs(T[before] - T[steady].mean()).max() <= 0.97
        and max(abs(T[-1] - T[-1 - hours * HOUR]) for hours in (6, 12)) <= 0.17
        for T in (run.inside, run.outside)
    )


def outcomes_of(rig: Rig, seed: int = 0, meters: tuple[str, ...] = METERS) -> list[Outcome]:
    """One run of the chamber, on each kind of meter and with each kind of parameter file."""
    rng = np.random.default_rng([crc32(repr(rig).encode()), seed])
    run, found = simulate(rig, rng), []
    meets = meets_clause_1_7(run)
    for meter in meters:
        files = {
            role: InputFile(f"{role}.csv", table.to_csv(index=False).encode())
            for role, table in logs(run, meter, rng).items()
        }
        hours = rng.choice([6, 12])
        for is_averaged, is_described in product(
            (False, True), (True, False)[: 1 + bool(run.cable)]
        ):
            setting = Setting(rig, meter, is_averaged, is_described)
            keys = parameters(rig, run, "power" in files, is_described)
            keys["readings"] |= {
                "calculation_hours": hours,
                "average_min": 15 * is_averaged or None,
            }
            try:
                assessment = Assessment.of_released(Case.of(Inputs.of_values(keys, files)))
            except InputError as refusal:
                found.append(Outcome(setting, meets, str(refusal)))
                continue
            result, warnings = assessment.result, tuple(map(str, assessment.warnings))
            error = 100 * (1 - run.K / result.mK.value)
            found.append(Outcome(setting, meets, "", error, result.U_percent.value, warnings))
    return found


def table(outcomes: list[Outcome]) -> Iterator[tuple[str, list[bool], float | None]]:
    """Each row's words, whether each of its tests is one such, and the largest share allowed."""
    ran = [each for each in outcomes if not each.refusal]
    sound = [each for each in ran if each.setting.is_sound and each.setting.is_described]
    smooth = [each for each in sound if each.setting.rig.heater in ("constant", "PID")]
    possible = [each for each in outcomes if each.meets_1_7 and each.setting.is_sound]
    missed = [each for each in ran if each.misses]
    yield (
        "miss the true K by more than U, with no warning",
        [o.misses and not o.warnings for o in ran],
        0.03,
    )
    yield "are sound and fully described, and get a warning", [bool(o.warnings) for o in sound], 0.1
    yield "are sound and fully described, and miss", [o.misses for o in sound], 0.05
    yield "are sound, meet clause 1.7, and are refused", [bool(o.refusal) for o in possible], 0
    yield "have a constant or PID heater, and U over 5 %", [o.U_percent > 5 for o in smooth], 0.02
    yield "miss, and have a warning", [bool(o.warnings) for o in missed], None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2, help="runs of each rig")
    runs = list(product(RIGS, range(parser.parse_args().seeds)))
    with ProcessPoolExecutor() as pool:
        outcomes = [o for each in pool.map(outcomes_of, *zip(*runs, strict=True)) for o in each]
    print(f"| of {len(outcomes)} tests, those that | found | at most |\n|---|---|---|")
    for name, flags, most in table(outcomes):
        target = "" if most is None else f"{100 * most:g} %"
        print(
            f"| {name} | {sum(flags)} of {len(flags)} ({100 * np.mean(flags):.1f} %) | {target} |"
        )


if __name__ == "__main__":
    main()
