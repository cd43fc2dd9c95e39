"""Standard uncertainties after the GUM, as ECE/TRANS/WP.11/2017/16 sets them out."""

import numpy as np

from kcore.calculation import errors, model
from kcore.calculation.errors import Stated
from kcore.inputs.messages import N_, InputError
from kcore.steps.step import Estimate, Step, derive, numbered, propagation
from kcore.worksheet.case import Case
from kcore.worksheet.correlation import Correlation
from kcore.worksheet.surface import PERIMETER_ERROR, Dimension

SEM = "sqrt(sum((x - mx)^2) / (N * (N - 1)))"
_COMBINED = N_("Combined standard uncertainty")


def type_a(name: str, series: Step, mean: Step) -> Step:
    """The standard deviation of the mean (GUM 4.2.3); 0 for a single value."""
    unit, count = series.unit.replace("°C", "K"), len(series.value)
    if count == 1:
        return Step(name, 0.0, unit)
    caption = N_("Type A standard uncertainty of the mean")
    return derive(name, caption, unit, SEM, x=series, mx=mean, N=model.size_of(series))


def type_a_across(name: str, table: Step, means: Step) -> Step:
    """The standard deviation of the mean across the thermometers, at the worst reading."""
    caption = N_("Type A standard uncertainty across the thermometers, at the worst reading")
    if len(table.value) == 1:
        return Step(name, 0.0, "K", caption)
    formula = "max(sqrt(sum_j((T - mT)^2) / (l * (l - 1))))"
    return derive(name, caption, "K", formula, T=table, mT=means, l=model.thermometers(table))


def type_b(name: str, error: Stated) -> Step:
    """From limits of error (GUM 4.3.7), or from an expanded uncertainty (GUM 4.3.3)."""
    caption, unit = N_("Type B standard uncertainty"), error.size.unit
    if error.k:
        return derive(name, caption, unit, "U / k", U=error.size, k=error.k)
    return derive(name, caption, unit, "a / sqrt(3)", a=error.size)


def combined(name: str, *parts: Step) -> Step:
    operands = numbered("u", parts)
    squares = " + ".join(f"{key}^2" for key in operands)
    return derive(name, _COMBINED, parts[0].unit, f"sqrt({squares})", **operands)


def combined_temperature(name: str, uA1: Step, uA2: Step, uB: Step, method: str) -> Step:
    """The Handbook formula squares all three parts. The 2017 sheet leaves uB unsquared."""
    if method != "annex-2017":
        return combined(name, uA1, uA2, uB)
    caption = N_("Combined standard uncertainty, with uB unsquared as in the sheet")
    return derive(name, caption, "K", "sqrt(uA1^2 + uA2^2 + uB)", uA1=uA1, uA2=uA2, uB=uB)


def dimension(measured: Dimension) -> Estimate:
    uA = type_a(f"uA_{measured.symbol}", measured.values, measured.mean)
    uB = type_b(f"uB_{measured.symbol}", measured.error)
    return Estimate(measured.mean, combined(f"uC_{measured.symbol}", uA, uB), (uA, uB))


def perimeter(mP: Step, dimensions: list[Estimate]) -> Estimate:
    """P with its uncertainty: that of its dimensions, and the formula's own error as type B."""
    terms, operands = propagation(mP, dimensions)
    formula = f"sqrt({terms} + (delta * P)^2 / 3)"
    name = f"uC_{mP.name[1:]}"
    return Estimate(
        mP, derive(name, _COMBINED, "m", formula, delta=PERIMETER_ERROR, P=mP, **operands)
    )


def propagate(name: str, output: Step, inputs: list[Estimate]) -> Step:
    """The law of propagation for independent inputs (GUM 5.1.2)."""
    terms, operands = propagation(output, inputs)
    return derive(name, _COMBINED, output.unit, f"sqrt({terms})", **operands)


def fans(case: Case, WD: Step) -> list[Step]:
    """uB_F, where the fans have a meter of their own."""
    return [type_b("uB_F", error) for error in errors.of_fans(case, WD)]


def extras(case: Case) -> list[Step]:
    """uB_X1, uB_X2, …: the further components, in per cent of K."""
    return [type_b(f"uB_{symbol}", error) for symbol, error in errors.of_extras(case).items()]


def relative(name: str, u: Step, of: Step) -> Step:
    return derive(name, N_("Relative standard uncertainty"), "", "u / x", u=u, x=of)


def combined_coefficient(
    mK: Step,
    w: Step,
    s: Step,
    i: Step,
    e: Step,
    correlations: list[Correlation],
    further: list[Step],
) -> Step:
    """uC_K. Both correlation terms are added, as 2017/16 has them; the GUM's signs differ."""
    r = {correlation.pair: correlation.r for correlation in correlations}
    extra = numbered("x", further)
    variance = "w^2 + s^2 + i^2 + e^2 + 2 * rT * e * i + 2 * rW * w * i"
    variance += "".join(f" + ({key} / 100)^2" for key in extra)
    operands = {"K": mK, "w": w, "s": s, "i": i, "e": e, "rT": r["outside"], "rW": r["power"]}
    uC_K = derive("uC_K", _COMBINED, mK.unit, f"K * sqrt({variance})", **operands, **extra)
    if np.isnan(uC_K.value):
        chosen = " and ".join(f"{c.r.name} = {c.r.value:.3f} (lag {c.lag})" for c in correlations)
        raise InputError(
            f"lag: with {chosen} the variance of K is negative, so there is no uncertainty. "
            "Choose other lags, or max; 'kcore lab' shows which are possible."
        )
    return uC_K


def expanded(case: Case, uC_K: Step) -> Step:
    parameters = case.parameters
    if parameters.coverage_factor is None and parameters.confidence not in (0.95, 0.99):
        caption = N_("Expanded uncertainty, with k from the normal distribution")
    else:
        caption = N_("Expanded uncertainty")
    return derive("U_K", caption, uC_K.unit, "k * u", k=Step("k", parameters.k), u=uC_K)
