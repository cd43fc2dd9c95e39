"""What an engineer copies from page 1 into the test report."""

from typing import Any

import numpy as np

from kcore.annex.language import Language
from kcore.annex.sections.input_tables import period
from kcore.worksheet.case import Case
from kcore.worksheet.result import Result


def key_figures(result: Result, tr: Language) -> list[tuple[str, str]]:
    value = {name: step.value for name, step in result.steps.items()}
    parameters = result.case.parameters

    def figure(number: float, unit: str) -> str:
        return tr.with_unit(tr.fixed(number, int(value["mW"] < 1000) if unit == "W" else 2), unit)

    def mean(series: Any) -> float:
        return float(np.mean(result.weights * series))

    metered, fans = mean(value["QD"]), mean(value.get("FD", 0.0))
    behind_W = result.steps["mW"].ancestry()
    loss = mean(value["QD"] * (1 - value["eta"])) if "eta" in behind_W else 0.0
    heating = parameters.mode == "heating"
    other = value["mW"] - (metered - loss + (fans if heating else -fans))
    return [
        (tr("Inside, Ti"), figure(value["mTi"], "°C")),
        (tr("Outside, Te"), figure(value["mTe"], "°C")),
        (tr("Difference, ΔT"), figure(value["Delta_T"], "K")),
        (tr("Walls, mean"), figure((value["mTi"] + value["mTe"]) / 2, "°C")),
        (tr("Heat output, W") if heating else tr("Cooling capacity, W"), figure(value["mW"], "W")),
        (tr("Heaters, metered") if heating else tr("Cooling, metered"), figure(metered, "W")),
        (tr("Fans, metered apart"), figure(fans, "W") if fans else "—"),
        (
            tr("Loss, by η") if parameters.efficiency else tr("Cable loss"),
            figure(loss, "W") if loss else "—",
        ),
        (tr("Inside surface, Si"), figure(value["mSi"], "m²")),
        (tr("Outside surface, Se"), figure(value["mSe"], "m²")),
        (
            tr("S, by method {method}", method=parameters.body.surface_method),
            figure(value["mS"], "m²"),
        ),
        (tr("Readings, n"), str(len(value["QD"]))),
        *[(tr("Added to W in the notebook"), figure(other, "W"))] * bool(abs(other) > 0.05),
    ]


def periods(case: Case, tr: Language) -> list[tuple[str, str]]:
    steady, calculation = (period(case, span, tr) for span in (case.steady, case.period))
    if case.steady == case.period:
        return [(tr("Steady and calculation period"), steady)]
    return [(tr("Steady period"), steady), (tr("Calculation period"), calculation)]
