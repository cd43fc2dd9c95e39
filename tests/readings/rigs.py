"""Synthetic heaters, second by second, and the meters that log them for 12 h."""

import numpy as np
import pandas as pd

from tests.support import TRUCK, sound_log, write_test

SECONDS = np.arange(12 * 3600 + 1)
CABLE = {"length_m": 40, "resistivity": 0.0175, "voltage_v": 230, "section_mm2": 2.5}
OHMS = 40 * 0.0175 / 2.5  # of one wire


def smooth(watts, seed=0):
    return watts * np.random.default_rng(seed).normal(1, 0.002, len(SECONDS))


def switched(watts, share, cycle, start=0):
    """On for this `share` of each `cycle` of seconds."""
    return smooth(watts, cycle) * ((SECONDS + start) % cycle < share * cycle)


def true_K(*lines, phases=1):
    """From the current in each wire of each line, at each second."""
    wires, amperes = (2, 1 / 230) if phases == 1 else (3, 1 / (3**0.5 * 230))
    return sum(np.mean(Q - wires * OHMS * (Q * amperes) ** 2) for Q in lines) / 2500


def metered(folder, heaters, meter, changes=None):
    """`meter` is "counter", "mean" or "spot" in the main log, or a second file's seconds."""
    log, columns = sound_log(721, 1).drop(columns="Q"), {}
    keys = TRUCK | {"readings.power": [f"P{n}*" for n in range(1, len(heaters) + 1)]}
    for n, watts in enumerate(heaters, 1):
        joules = np.append(0, np.cumsum(watts))[::60]
        if meter == "counter":
            log[f"P{n} (Wh)"] = np.floor(1000 * n + joules / 3600)
        elif meter == "mean":
            log[f"P{n}_Avg"] = np.diff(joules, prepend=-joules[1]) / 60
        elif meter == "spot":
            log[f"P{n}"] = watts[::60].round(1)
        else:
            columns[f"P{n}"] = watts[::meter].round(1)
    if columns:
        times = log.Time[0] + pd.to_timedelta(SECONDS[::meter], unit="s")
        pd.DataFrame({"Time": times, **columns}).to_csv(folder / "meter.csv", index=False)
        keys |= {"readings.power_file": "meter.csv", "readings.join_tolerance_s": meter}
    return write_test(folder, keys | (changes or {}), log)
