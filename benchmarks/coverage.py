"""How often each 95 % interval covers a known K, in seeded synthetic tests."""

import argparse
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.synthetic import autocorrelated
from kcore.case.case import Case
from kcore.files import InputFile
from kcore.parameters.inputs import Inputs
from kcore.parameters.model import METHODS, Parameters
from kcore.verdict.assessment import Assessment

ROUTES = (*METHODS, "strict_gum", "strict_gum_autocorrelated", "monte_carlo")
K, S, INSIDE, OUTSIDE, READINGS = 0.35, 187.0, 32.5, 7.5, 49


class Scenario(NamedTuple):
    phi: float  # the correlation of the noise from one reading to the next
    instruments: bool  # whether they and the thermometers' places err, or the noise is all


def synthetic_test(scenario: Scenario, generator: np.random.Generator) -> Inputs:
    """Each fixed error is drawn from the distribution that the parameters state for it."""
    on = float(scenario.instruments)
    meter, thermometers, area, places = 0.5 * on, 0.1 * on, 0.2 * on, 0.4 * on

    def noise(size: float) -> np.ndarray:
        return size * autocorrelated(generator, READINGS, scenario.phi)

    gain = 1 + generator.uniform(-meter, meter) / 100
    columns = {"Q": K * S * (INSIDE - OUTSIDE) * (gain + noise(0.014))}
    for name, level, size in (("Ti", INSIDE, 0.04), ("Te", OUTSIDE, 0.16)):
        mean = level + generator.uniform(-thermometers, thermometers) + noise(size)
        columns |= {f"{name}{n}": mean + generator.normal(0, places) for n in range(12)}
    outside, inside = (
        {"area": generator.normal(S * ratio, area), "uncertainty": area} for ratio in (1.1, 1 / 1.1)
    )
    parameters = {
        "test": {"id": "synthetic"},
        "method": "handbook-2017",
        "readings": {"file": "log.csv", "power": "Q", "inside": "Ti*", "outside": "Te*"},
        "instruments": {
            "power": {"percent_of_reading": meter},
            "inside": {"absolute": thermometers},
            "outside": {"absolute": thermometers},
        },
        "body": {"shape": "areas", "outside": outside, "inside": inside},
    }
    log = InputFile("log.csv", pd.DataFrame(columns).to_csv(index=False).encode())
    return Inputs(Parameters.read(parameters), {"readings": log})


def coverage(scenario: Scenario, trials: int) -> dict[str, float]:
    generator, covered = np.random.default_rng(2017), Counter[str]()
    for _ in range(trials):
        assessment = Assessment.of_released(Case.of(synthetic_test(scenario, generator)))
        error = 100 * abs(1 - K / assessment.result.mK.value)
        covered.update(r for r in ROUTES if error <= (assessment.cross_checks.percents[r] or 0))
    return {route: covered[route] / trials for route in ROUTES}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    trials = parser.parse_args().trials
    print("| errors | φ |", " | ".join(f"`{route}`" for route in ROUTES), "|")
    print("|---" * (len(ROUTES) + 2) + "|")
    for instruments in (True, False):
        for phi in (0.0, 0.6, 0.9, 0.98):
            shares = coverage(Scenario(phi, instruments), trials).values()
            cells = ["all" if instruments else "noise alone", f"{phi:g}"]
            print("|", " | ".join([*cells, *(f"{100 * s:.1f}" for s in shares)]), "|", flush=True)


if __name__ == "__main__":
    main()
