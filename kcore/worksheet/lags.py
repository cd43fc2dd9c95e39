"""The scan over all lags between a leading series and the inside temperature, and the one taken."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from kcore.messages import Finding, cell_refusal, note, refusal, warning
from kcore.parameters.fields import to_seconds
from kcore.parameters.model import Lags
from kcore.steps.step import Step
from kcore.worksheet.arrays import Arrays, Floats

Pair = Literal["outside", "power"]
NAMES: dict[Pair, str] = {"outside": "r_Te_Ti", "power": "r_W_Ti"}
_TIE = 1e-12


@dataclass(frozen=True, eq=False)
class Lag:
    """Two series, paired at one lag.

    readings: the lag, in readings.
    leading, following: the paired readings of the two series, in their own units.
    constant: the name of a series that does not vary, and so has no r; else empty.
    """

    pair: Pair
    readings: int
    scan: Floats  # r at each lag
    series: tuple[Step, Step]
    pairs: tuple[Floats, Floats]
    is_chosen: bool  # by the user, and not by the search for the largest r

    @property
    def leading(self) -> Step:
        return self._step(f"{self.series[0].name}[k]", self.pairs[0], "leading")

    @property
    def following(self) -> Step:
        return self._step(f"{self.series[1].name}[k+{self.readings}]", self.pairs[1], "following")

    def _step(self, name: str, values: Floats, role: str) -> Step:
        algorithm = f"{role}_{self.pair}"
        return Step(name, values, algorithm=algorithm, arguments=self.series, origin=self)

    @property
    def constant(self) -> str:
        both = zip(self.series, self.pairs, strict=True)
        return next((step.name for step, values in both if is_constant(values)), "")

    @property
    def notes(self) -> list[Finding]:
        if not self.constant:
            return lead_notes(self.pair, self.readings, len(self.series[0].value), self.is_chosen)
        return [
            note(
                "series-constant",
                "{series} is constant, so {r} does not exist and is taken as 0.",
                series=self.constant,
                r=NAMES[self.pair],
            )
        ]


def is_constant(series: Floats) -> bool:
    """True also where means of equal readings differ by rounding alone."""
    return bool(np.ptp(series) <= 1e-12 * np.abs(series).max())


def lagged_products(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """For each lag j, Σ x[k]·y[k + j] over the overlap, and over the part that wraps round."""
    n = len(x)
    # Room for every lag, in a length whose factors are small: that keeps the FFT fast.
    size = min(odd << ((2 * n - 1) // odd).bit_length() for odd in (1, 3, 5, 9, 15, 25, 45))
    sums = np.fft.irfft(np.conj(np.fft.rfft(x, size)) * np.fft.rfft(y, size), size)
    return sums[:n], np.concatenate([[0.0], sums[size - n + 1 :]])


def scan(lead: Floats, inside: Floats, shift: str) -> Floats:
    """r at lags 0 … n − 1 (circular) or 0 … n/2 (overlap), in O(n log n); 0 where there is none."""
    n = len(lead)
    lags = np.arange(n if shift == "circular" else min(n // 2, n - 3) + 1)
    if is_constant(lead) or is_constant(inside):
        return np.zeros(len(lags))
    x, y = lead - lead.mean(), inside - inside.mean()
    overlapping, wrapped = lagged_products(x, y)
    if shift == "circular":
        r = (overlapping + wrapped) / np.sqrt(np.sum(x * x) * np.sum(y * y))
        return np.asarray(r.clip(-1, 1))
    count = n - lags
    (sum_x, spread_x), (sum_y, spread_y) = _running(x, count), _running(y[::-1], count)
    with np.errstate(all="ignore"):
        r = (overlapping[lags] - sum_x * sum_y / count) / np.sqrt(spread_x * spread_y)
    flat = (_flat_start(lead) >= count) | (_flat_start(inside[::-1]) >= count)
    r[flat] = 0.0
    # Where nearly all the variation lies outside the overlap, the sums above lose their digits.
    faint = (spread_x < 1e-6 * spread_x[0]) | (spread_y < 1e-6 * spread_y[0])
    for lag in np.flatnonzero(faint & ~flat):
        r[lag] = np.corrcoef(lead[: n - lag], inside[lag:])[0, 1]
    return np.asarray(r.clip(-1, 1))


def _running(series: Floats, count: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """The sum of the first `count` values, and of their squared deviations."""
    last = count - 1
    total = np.cumsum(series)[last]
    return total, np.cumsum(series * series)[last] - total**2 / count


def _flat_start(series: Floats) -> int:
    """How many values at the start are all the same."""
    return int(np.argmax(np.abs(series - series[0]) > 0.5e-12 * np.abs(series).max()))


def best_lag(r: Floats) -> int:
    """The lag of the largest signed r; of equals, the smallest."""
    return int(np.argmax(r >= r.max() - _TIE))


def paired(lead: Floats, inside: Floats, lag: int, shift: str) -> tuple[Floats, Floats]:
    """The readings that a lag sets against each other."""
    if shift == "circular":
        return lead, np.roll(inside, -lag)
    return lead[: len(lead) - lag], inside[lag:]


def remembered_scan(arrays: Arrays, lead: Floats, inside: Floats, shift: str) -> Floats:
    if (key := (id(lead), id(inside), shift)) not in arrays.worked:
        arrays.worked[key] = scan(lead, inside, shift), lead, inside
    return np.asarray(arrays.worked[key][0])


def lag_of(arrays: Arrays, settings: Lags, pair: Pair, lead: Step, inside: Step) -> Lag:
    """The two series at the lag that the `settings` choose."""
    if pair not in NAMES or not all(
        isinstance(each, Step) and each.name and np.ndim(each.value) == 1 for each in (lead, inside)
    ):
        raise cell_refusal(
            "lag-arguments",
            "these are not the arguments of a lag.",
            'A lag takes "outside" or "power", and two series such as WD and mTiD.',
        )
    r = remembered_scan(arrays, lead.value, inside.value, settings.shift)
    lag = chosen_lag(arrays, settings, pair, r)
    if (key := (id(r), lag)) not in arrays.worked:
        arrays.worked[key] = paired(lead.value, inside.value, lag, settings.shift)
    return Lag(pair, lag, r, (lead, inside), arrays.worked[key], getattr(settings, pair) != "max")


def lead_notes(pair: Pair, lag: int, readings: int, is_chosen: bool) -> list[Finding]:
    """The largest r gives the largest U, so a lead that the search found needs no action."""
    if lag <= readings / 2:
        return []
    values: Any = {"r": NAMES[pair], "lag": lag, "lead": readings - lag}
    chosen = warning(
        "lag-is-a-lead",
        "The chosen lag of {r}, {lag} readings, lies beyond half the record. It is really a lead "
        "of {lead}: the inside temperature would change before its cause.",
        "Choose a shorter lag.",
        key="lag",
        **values,
    )
    found = note(
        "largest-r-is-a-lead",
        "The largest {r} lies at {lag} readings, beyond half the record: really a lead of {lead}. "
        "No shorter lag gives a larger U.",
        key="lag",
        **values,
    )
    return [chosen if is_chosen else found]


def chosen_lag(arrays: Arrays, settings: Lags, pair: Pair, r: Floats) -> int:
    choice = getattr(settings, pair)

    def in_readings(hours: float, key: str) -> float:
        if not arrays.interval_hours:
            raise refusal(
                "lag-needs-times",
                "hours need times.",
                "Set `readings.time` or `readings.interval_min`.",
                key=f"lag.{key}",
            )
        return hours / arrays.interval_hours

    if choice == "max":
        if settings.max_hours is None:
            return best_lag(r)
        return best_lag(r[: int(in_readings(settings.max_hours, "max_hours") + 1e-6) + 1])
    lag = choice
    if isinstance(choice, str):
        lag = round(in_readings((to_seconds(choice) or 0.0) / 3600, pair))
    if lag >= len(r):
        raise refusal(
            "lag-too-long",
            "{lag} readings is more than this period allows.",
            "Choose 0 to {most}.",
            key=f"lag.{pair}",
            lag=lag,
            most=len(r) - 1,
        )
    return int(lag)
