"""Synthetic tests with a known K. `python -m benchmarks.synthetic` rewrites the logs in params/."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.signal import lfilter

PARAMS = Path(__file__).parents[1] / "params"
# The true K and mean surface of each shipped example. Their parameter files give the dimensions.
TRUCK = {"K": 0.380, "S": (2 * (7.5 * 2.55 + 7.5 * 2.6 + 2.55 * 2.6)) ** 0.5}
TRUCK["S"] *= (2 * (7.32 * 2.43 + 7.32 * 2.38 + 2.43 * 2.38)) ** 0.5
TRAILER = {"K": 0.420, "S": (2 * (13.6 * 2.6 + 13.6 * 2.8 + 2.6 * 2.8)) ** 0.5}
TRAILER["S"] *= (2 * (13.4 * 2.47 + 13.4 * 2.6 + 2.47 * 2.6)) ** 0.5
VAN = {"K": 0.380, "S": 29.767}  # by surface method C, from 3.2 × 1.65 × 1.8 m inside
TANK = {"K": 0.550, "S": 69.451}


def autocorrelated(generator: np.random.Generator, size: int, phi: float) -> NDArray[np.float64]:
    """Steady first-order noise of unit variance, whose correlation at lag 1 is `phi`."""
    shocks = generator.standard_normal(size)
    shocks[1:] *= (1 - phi**2) ** 0.5
    return np.asarray(lfilter([1.0], [1.0, -phi], shocks))


def log(
    K: float,
    S: float,
    hours: float,
    step_s: float,
    seed: int,
    difference: float = 25.0,
    warm_up: bool = False,
) -> pd.DataFrame:
    """A body with one heat capacity, held `difference` K above a chamber that wanders a little."""
    generator = np.random.default_rng(seed)
    count = round(hours * 3600 / step_s)
    count += step_s > 1  # both ends, but for the round figure of the benchmark

    def wander(size: float, memory_s: float) -> NDArray[np.float64]:
        return size * autocorrelated(generator, count, np.exp(-step_s / memory_s))

    outside = 20 - difference / 2 + wander(0.04, 7200)
    power = K * S * abs(difference) * (1 + wander(0.003, 1800))
    settled = outside + np.sign(difference) * power / (K * S)
    keep = np.exp(-step_s / (3.5 * 3600))
    start = outside[0] if warm_up else 20 + difference / 2
    inside = start + lfilter([1 - keep], [1, -keep], settled - start)
    columns = {"Q": power.round(1)}
    for name, mean in (("Ti", inside), ("Te", outside)):
        for number, place in enumerate(generator.permutation(np.linspace(-0.35, 0.35, 12)), 1):
            columns[f"{name}{number}"] = (mean + place + generator.normal(0, 0.02, count)).round(2)
    times = pd.Timestamp("2026-03-16 08:00") + pd.to_timedelta(np.arange(count) * step_s, unit="s")
    return pd.DataFrame(columns, index=pd.Index(times, name="Time"))


def write_examples(folder: Path) -> None:
    trailer = log(TRAILER["K"], TRAILER["S"], 12, 300, seed=1, difference=-25)
    trailer["Q"] = ((trailer["Q"] + 150) / 0.97).round(1)
    trailer.to_csv(folder / "trailer-cooling.csv", lineterminator="\n")

    tank = log(TANK["K"], TANK["S"], 18, 300, seed=2)
    tank.insert(1, "Fans", (90 + np.random.default_rng(3).normal(0, 0.5, len(tank))).round(1))
    tank["Q"] = (tank["Q"] - tank["Fans"]).round(1)
    tank.to_csv(folder / "tank.csv", lineterminator="\n")

    van = log(VAN["K"], VAN["S"], 18, 300, seed=5)
    van.insert(0, "Energy (Wh)", (van.pop("Q").cumsum() * 300 / 3600).round().astype(int) + 48_210)
    van.to_csv(folder / "van.csv", lineterminator="\n")

    truck = log(TRUCK["K"], TRUCK["S"], 48, 300, seed=4, warm_up=True)
    names = ["Heater", *(f"{side} {n:02}" for side in ("In", "Out") for n in range(1, 13))]
    head = ["Synthetic log of a truck: no real test", "Interval;5 min", ""]
    head += [";".join(["Date", "Time", *names]), ";".join(["", "", "W", *["°C"] * 24])]
    truck.index = truck.index.strftime("%d.%m.%Y|%H:%M")
    rows = truck.to_csv(sep=";", decimal=",", header=False, lineterminator="\n").replace("|", ";")
    (folder / "truck-two-days.csv").write_bytes("\n".join([*head, rows]).encode())


if __name__ == "__main__":
    write_examples(PARAMS)
