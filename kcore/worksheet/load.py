"""What a cable carries, as steps. The formula for its loss stands in the notebooks."""

from typing import NamedTuple

import numpy as np

from kcore.messages import N_
from kcore.steps.step import Step
from kcore.worksheet.arrays import Arrays, Metered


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


def load_of(arrays: Arrays) -> Load:
    mean, square = (float(np.average(arrays.power**n, weights=arrays.weights)) for n in (1, 2))
    heaters = []
    for i, meter in enumerate(arrays.meters or [Metered(mean, square)], 1):
        on_power = Step(
            f"Q_on_{i}", meter.on_power, "W", N_("Power of its heater while that is on")
        )
        heaters.append(
            Heater(
                Step(f"Q_{i}", meter.mean, "W", N_("Mean power on this meter")),
                Step(
                    f"QQ_{i}", meter.mean_square, "W²", N_("Mean square of the power on this meter")
                ),
                on_power if meter.on_power else None,
            )
        )
    pairs = []
    for (i, j), product in arrays.products.items():
        caption = N_("Mean product of the power on these two meters")
        step = Step(f"QQ_{i + 1}_{j + 1}", product, "W²", caption)
        pairs.append((heaters[i], heaters[j], None if product is None else step))
    return Load(heaters, pairs, Step("QQ_D", square, "W²", N_("Mean of QD²")))
