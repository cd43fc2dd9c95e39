"""What a cable carries, as steps. The formula for its loss stands in the notebooks."""

from itertools import combinations
from typing import Any, NamedTuple, cast

import numpy as np

from kcore.messages import N_
from kcore.readings.record import Record
from kcore.steps.step import Step


class Heater(NamedTuple):
    """All that is on one meter, over the calculation period."""

    mean: Step  # ⟨Q⟩, in W
    mean_square: Step  # ⟨Q²⟩ as far as the log shows it, in W²
    on_power: Step | None  # in W, for a heater whose switching the log hides


class Load(NamedTuple):
    heaters: list[Heater]
    # Each two heaters, and ⟨Q1·Q2⟩ in W² as far as the log shows it; or None, where it hides their
    # switching but shows that they switch together.
    pairs: list[tuple[Heater, Heater, Step | None]]
    square_of_QD: Step  # the mean of QD², in W²
    shared: bool = True  # whether one line feeds them all
    phases: int = 1


def load_of(record: Record, period: slice, worked: dict[Any, Any]) -> Load:
    """It is kept in `worked`, since every worksheet of a test asks for it."""
    if "load" in worked:
        return cast(Load, worked["load"])
    meters, ends = dict(enumerate(record.meters["power"], 1)), record.ends(period)
    heaters, pairs = {}, []
    for i, meter in meters.items():
        mean = np.average(meter.over(period, record.pace.seconds), weights=record.weights(period))
        square, watts = record.mean_product(meter, meter, period), meter.on_power(ends)
        on_power = Step(f"Q_on_{i}", watts, "W", N_("Power of its heater while that is on"))
        heaters[i] = Heater(
            Step(f"Q_{i}", float(mean), "W", N_("Mean power on this meter")),
            Step(f"QQ_{i}", square, "W²", N_("Mean square of the power on this meter")),
            on_power if watts else None,
        )
    for (i, a), (j, b) in combinations(meters.items(), 2):
        caption = N_("Mean product of the power on these two meters")
        product = Step(f"QQ_{i}_{j}", record.mean_product(a, b, period), "W²", caption)
        pairs.append((heaters[i], heaters[j], None if a.switches_with(b, ends) else product))
    series = record.series(period)
    square = float(np.average(series.metered["power"] ** 2, weights=series.weights))
    of_QD = Step("QQ_D", square, "W²", N_("Mean of QD²"))
    worked["load"] = load = Load(list(heaters.values()), pairs, of_QD)
    return load
