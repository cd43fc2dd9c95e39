"""Where the cable's loss is missing, unlikely, or rests on what neither log nor file says."""

from collections.abc import Iterator

import numpy as np

from kcore.case.result import Result
from kcore.logs.log import Floats
from kcore.messages import Finding, note, warning
from kcore.readings.meters import Meter
from kcore.worksheet.load import load_of

_USUAL_LOSS = 0.08
_GOOD_PART = 1 / 3  # of U
# What a heater of unknown size may well be: this many times its mean, and at least these watts.
_ON_RATIO, _ON_WATTS = 2.5, 3000.0


def warnings(result: Result) -> Iterator[Finding]:
    case, steps = result.case, result.steps
    if (cable := case.parameters.cable) is None:
        if case.parameters.efficiency is None and case.parameters.mode == "heating":
            yield note(
                "no-cable-loss",
                "No loss in the cable between the meter and the heaters was subtracted (clause "
                "2.1.6): the parameters give neither `cable` nor `efficiency`.",
                key="cable",
            )
        return
    loss = float(1 - np.mean(steps["eta"].value)) if "eta" in steps else 0.0
    if loss > _USUAL_LOSS or cable.resistivity > 0.04:
        yield warning(
            "cable-loss-unlikely",
            "The cable would lose {percent} % of the power with a resistivity of {rho}, which "
            "is unlikely.",
            "Check its four figures for a factor of ten.",
            key="cable",
            percent=round(100 * loss, 1),
            rho=cable.resistivity,
        )
    load, ends = load_of(case.arrays), case.record.ends(case.period)
    percent = 100 * cable.loss_per_square / steps["mW"].value  # of K, for each W²
    matters = _GOOD_PART * result.U_percent.value
    hidden = {
        meter.name: heater.mean.value * max(_ON_RATIO * heater.mean.value, _ON_WATTS)
        - heater.mean_square.value
        for meter, heater in zip(case.record.meters["power"], load.heaters, strict=True)
        if _may_hide_switching(meter, ends)
    }
    if (moved := percent * sum(hidden.values())) > matters:
        yield warning(
            "switching-hidden",
            "The log of {names} does not show the power at each instant. A heater that switches "
            "on and off loses more in the cable, and K could be {percent} % lower.",
            "Under meters, state `heater_w`, its power while on; or switched: false, if it never "
            "switches off.",
            key="meters",
            names=", ".join(hidden),
            percent=round(float(moved), 1),
        )
    moved = (
        percent
        * 2
        * sum(a.mean.value * b.mean.value if ab is None else ab.value for a, b, ab in load.pairs)
    )
    if cable.shared is None and moved > matters:
        yield warning(
            "cable-sharing-unstated",
            "All heaters are taken to be on one cable. If each has its own, K is about {percent} "
            "% higher.",
            "State `cable.shared` as true or false.",
            key="cable.shared",
            percent=round(float(moved), 1),
        )


def _may_hide_switching(meter: Meter, ends: Floats) -> bool:
    if meter.jump(ends) or meter.on_power(ends):
        return False
    if meter.stated.switched is False:  # unless its own log says otherwise
        watts, _ = meter.own_readings(ends)
        return bool(meter.intervals.swing and np.quantile(watts, 0.1) < watts.mean() / 2)
    return bool(meter.stated.switched or meter.gives_means)
