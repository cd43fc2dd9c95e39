"""A simulated test chamber with a known K, and its logs. Nothing here comes from `kcore`."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import expm

from benchmarks.synthetic import autocorrelated

Floats = NDArray[np.float64]
STEP, HOURS = 5, 30  # seconds; of the test, warm-up included
HOUR = 3600 // STEP  # in steps
_NODES = 5  # the inside air and its fittings, a lining, two layers of foam, the outer skin
_COPPER, _EFFICIENCY = 0.0175, 0.97


class Rig(NamedTuple):
    heater: str  # or, when cooling, how the cooler is controlled
    several: bool  # meters
    cable: str
    fans: bool
    mode: str


class Run(NamedTuple):
    K: float
    S: float
    power: Floats  # on each meter, in each step
    fans: Floats
    heat: Floats  # what the body gains, or loses when cooling
    inside: Floats
    outside: Floats
    on_powers: list[float | None]  # on each meter; None where its power never falls to 0
    cable: dict[str, Any]


class Events(NamedTuple):
    """What happens to the body."""

    leak: Floats  # in each step: what a seal or a door lets through, as a share of K·S
    switched_off: int | None = None  # the step from which the heater and the chamber are off


def simulate(rig: Rig, rng: np.random.Generator, events: Events | None = None) -> Run:
    leak, switched_off = events or Events(np.zeros(HOURS * HOUR + 1))
    K, S, count = rng.uniform(0.28, 0.65), rng.uniform(30, 170), len(leak)
    is_running = np.arange(count) < (switched_off or count)
    sign, fans = 1 if rig.mode == "heating" else -1, rig.fans * rng.uniform(0.05, 0.15) * 25 * K * S
    needed, wanted = 25 * K * S - sign * fans, 20 + 12.5 * sign
    hours = np.arange(count) / HOUR
    outside = 20 - 12.5 * sign + 0.04 * autocorrelated(rng, count, np.exp(-1 / HOUR))
    outside += rng.uniform(0, 0.15) * np.sin(2 * np.pi * (hours / 24 + rng.uniform()))
    outside = 20 + (outside - 20) * np.exp(-np.cumsum(~is_running) / (2 * HOUR))
    mains = is_running * (1 + 0.004 * autocorrelated(rng, count, np.exp(-4 / HOUR)))
    advance, state = _body(K, S, wanted, rig.heater == "settling", rng)

    shares = rng.dirichlet([20] * rng.integers(2, 4)) if rig.several else np.ones(1)
    full, band, base = needed * rng.uniform(1.5, 2.6), rng.uniform(0.08, 0.2), 0.0
    if rig.heater == "base and trim":
        base, full = needed * rng.uniform(0.7, 0.9), needed * rng.uniform(0.45, 0.6)
    # Several switched heaters are on one thermostat, or each on a timer of its own.
    has_timers = rig.heater == "on/off" and rig.several and rng.uniform() < 0.5
    timers = (3600 * hours[:, None] / rng.uniform(200, 900, len(shares))) % 1
    cable, loss_per_square = _cable(rig, needed, rng)
    smooth_loss = loss_per_square * needed * (np.sum(shares**2) if rig.cable == "own" else 1)

    shares_list, gain = shares.tolist(), _EFFICIENCY if sign < 0 else 1.0
    power, heat, inside, integral, is_on = [], np.empty(count), np.empty(count), needed, True
    for now, supply in enumerate(mains.tolist()):
        inside[now] = air = float(state[0])
        lack = sign * (wanted - air)
        is_on = lack > band or (is_on and lack > -band)
        integral = min(max(integral + needed * lack * STEP / 9000, 0), full)
        demand = min(max(integral + 0.3 * needed * lack, 0), full)
        if rig.heater == "base and trim":
            watts = [base, full * is_on] if rig.several else [base + full * is_on]
        elif has_timers:
            watts = (full * shares * (timers[now] < demand / full)).tolist()
        else:
            steady = needed / gain / (1 - smooth_loss)
            total = {"constant": steady, "on/off": full * is_on}.get(rig.heater, demand)
            watts = [total * share for share in shares_list]
        power.append(watts := [supply * each for each in watts])
        square = sum(each**2 for each in watts) if rig.cable == "own" else sum(watts) ** 2
        heat[now] = gain * sum(watts) - loss_per_square * square + sign * fans * supply
        state[-2:] = sign * heat[now] - leak[now] * K * S * (air - outside[now]), outside[now]
        state[:_NODES] = advance @ state
    on_powers: list[float | None] = [None] * len(watts)
    if rig.heater == "on/off":
        on_powers = [full * share for share in shares_list]
    elif rig.heater == "base and trim" and rig.several:
        on_powers[1] = full
    return Run(K, S, np.array(power).T, fans * mains, heat, inside, outside, on_powers, cable)


def _body(
    K: float, S: float, inside: float, is_slow: bool, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The matrix of one step, and the first state: each node, then the heat and the chamber."""
    capacities = (
        S * rng.uniform(0.7, 1.4) * np.array([rng.uniform(1500, 5000), 3500, 1200, 1200, 3000])
    )
    resistances = np.array([0.03, 0.3, 0.34, 0.3, 0.03])  # shares; the last leads to the chamber
    state = inside + (40 - 2 * inside) * (np.cumsum(resistances) - resistances)
    lacking = np.full(_NODES, rng.uniform(0, 0.5))  # K: the body comes preheated
    if is_slow:  # A heavy layer still takes 2 to 6 % of the power when the last 12 h begin.
        hours = rng.uniform(5, 8)
        capacities[2] = hours * 3600 * K * S * (1 / 0.33 + 1 / 0.67)
        lacking[2] = 25 * 0.33 * rng.uniform(0.02, 0.06) * np.exp((HOURS - 12) / hours)
    links = K * S / resistances
    flow = np.diag(-links - np.append(0, links[:-1]))
    flow += np.diag(links[:-1], 1) + np.diag(links[:-1], -1)
    system = np.zeros((_NODES + 2, _NODES + 2))
    system[:_NODES, :_NODES] = flow / capacities[:, None]
    system[0, -2], system[_NODES - 1, -1] = 1 / capacities[0], links[-1] / capacities[-1]
    state -= np.sign(inside - 20) * lacking
    return expm(STEP * system)[:_NODES], np.append(state, [0.0, 0.0])


def _cable(rig: Rig, watts: float, rng: np.random.Generator) -> tuple[dict[str, Any], float]:
    """Its keys, and the watts that its wires lose for each W²: R·I² in each of them."""
    if rig.cable == "none":
        return {}, 0.0
    phases, volts = (3, 400) if rig.cable == "three-phase" else (1, 230)
    length, section = rng.uniform(15, 50), 1.5 if watts < 1200 or phases == 3 else 2.5
    wires, amperes_per_watt = (3, 1 / (3**0.5 * volts)) if phases == 3 else (2, 1 / volts)
    keys = {"length_m": length, "resistivity": _COPPER, "voltage_v": volts, "section_mm2": section}
    return keys | {"phases": phases}, wires * _COPPER * length / section * amperes_per_watt**2


def logs(
    run: Run, meter: str, rng: np.random.Generator, is_calm: bool = False
) -> dict[str, pd.DataFrame]:
    """As a station would log it. Each fixed error lies within ±0.1 K or ±0.5 %.

    A calm logger has hardly any noise, and shows tenths of a kelvin and steps of 5 W.
    """
    times = pd.Timestamp("2026-03-16") + pd.to_timedelta(STEP * np.arange(len(run.heat)), unit="s")
    minutes = rng.choice([2, 5] if meter == "slow file" else [1, 2, 5])
    read, digits = slice(None, None, 60 * minutes // STEP), rng.choice([1, 2])
    main: dict[str, Any] = {"Time": times[read]}
    for name, true in (("Ti", run.inside[read]), ("Te", run.outside[read])):
        places, error = rng.normal(0, 0.25, 12), rng.uniform(-0.1, 0.1)
        for number, place in enumerate(places - places.mean(), 1):
            noise = rng.normal(0, 0.003 if is_calm else 0.02, len(true))
            main[f"{name}{number}"] = (true + place + error + noise).round(1 if is_calm else digits)
    files, own = {"readings": main}, main
    if seconds := {"fast file": 10, "slow file": 60}.get(meter):
        read = slice(None, None, seconds // STEP)
        files["power"] = own = {"Time": times[read]}
    resolution = rng.choice([1, 1, 10, 100])  # Wh
    for number, true in enumerate(run.power, 1):
        watts = true * (1 + rng.uniform(-0.005, 0.005))
        if meter == "counter":
            energy = rng.uniform(0, 9e5) + np.append(0, np.cumsum(watts)[:-1]) / HOUR
            own[f"Q{number} (kWh)"] = np.floor(energy[read] / resolution) * resolution / 1000
        elif is_calm:
            own[f"Q{number} (W)"] = 5 * (watts[read] / 5).round()
        else:
            own[f"Q{number} (W)"] = (watts * rng.normal(1, 0.001, len(watts)))[read].round(1)
    if run.fans.any():
        own["Fans (W)"] = (run.fans[read] * (1 + rng.uniform(-0.005, 0.005))).round(1)
    return {role: pd.DataFrame(columns) for role, columns in files.items()}


def parameters(rig: Rig, run: Run, has_meter_file: bool, is_described: bool) -> dict[str, Any]:
    """A file that is not `is_described` leaves out `meters` and `cable.shared`."""
    names = [f"Q{number}" for number in range(1, len(run.power) + 1)]
    readings = {"file": "log.csv", "power": names, "inside": "Ti*", "outside": "Te*"}
    outside, inside = ({"area": run.S * r, "uncertainty": 0.001 * run.S} for r in (1.05, 1 / 1.05))
    meter, thermometers = {"percent_of_reading": 0.5}, {"absolute": 0.1}
    keys: dict[str, Any] = {
        "test": {"id": "chamber"},
        "method": "handbook-2017",
        "mode": rig.mode,
        "readings": readings | {"steady": "auto"},
        "instruments": {"power": meter, "inside": thermometers, "outside": thermometers},
        "efficiency": _EFFICIENCY if rig.mode == "cooling" else None,
        "cable": run.cable or None,
        "fans": {"power": "Fans", "error": meter} if rig.fans else "none",
        "body": {"shape": "areas", "outside": outside, "inside": inside},
    }
    if has_meter_file:
        keys["readings"] |= {"power_file": "meter.csv", "join_tolerance_s": 30}
    if is_described and run.cable:
        keys["cable"] = run.cable | {"shared": rig.cable != "own"}
        keys["meters"] = {
            name: {"heater_w": round(watts)} if watts else {"switched": False}
            for name, watts in zip(names, run.on_powers, strict=True)
        }
    return keys
