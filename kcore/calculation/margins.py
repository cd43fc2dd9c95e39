"""Margins of error from Student's confidence intervals, as ECE/TRANS/WP.11/2016/4 sets them out."""

import numpy as np

from kcore.calculation import errors, model
from kcore.calculation.errors import Stated
from kcore.calculation.gum import SEM
from kcore.inputs.messages import N_
from kcore.steps.step import Estimate, Step, derive, numbered, propagation
from kcore.worksheet.case import Case
from kcore.worksheet.surface import PERIMETER_ERROR, Dimension

_TOTAL = N_("Margin of error")


def student(confidence: float, freedom: float) -> float:
    """Student's two-sided coefficient."""
    from scipy.special import stdtrit  # scipy.stats takes three times as long to import

    return float(stdtrit(freedom, (1 + confidence) / 2))


def repeated(case: Case, series: Step, mean: Step) -> Step:
    """Δ_rep = t·sem over all values of a series or a table; 0 for a single value."""
    name, unit = f"Delta_{mean.name}_rep", series.unit.replace("°C", "K")
    count = np.size(series.value)
    if count == 1:
        return Step(name, 0.0, unit)
    N = Step(f"N_{mean.name[1:]}", count) if np.ndim(series.value) > 1 else model.size_of(series)
    t = Step(f"t_{count - 1}", student(case.parameters.confidence, count - 1))
    caption = N_("Confidence interval of the repeated measurements")
    return derive(name, caption, unit, f"t * {SEM}", t=t, x=series, mx=mean, N=N)


def single(case: Case, name: str, error: Stated) -> Step:
    """Δ_sing = α·a. The document knows no certificates: there it is the normal interval."""
    caption, unit = N_("Confidence interval of a single measurement"), error.size.unit
    if error.k:
        z = Step("z", case.parameters.normal_factor)
        return derive(name, caption, unit, "z * U / k", z=z, U=error.size, k=error.k)
    alpha = Step("alpha", case.parameters.confidence)
    return derive(name, caption, unit, "alpha * a", alpha=alpha, a=error.size)


def total(mean: Step, *parts: Step) -> Estimate:
    operands = numbered("d", parts)
    formula = f"sqrt({' + '.join(f'{key}^2' for key in operands)})"
    margin = derive(f"Delta_{mean.name}", _TOTAL, parts[0].unit, formula, **operands)
    return Estimate(mean, margin, parts)


def dimension(case: Case, measured: Dimension) -> Estimate:
    rep = repeated(case, measured.values, measured.mean)
    sing = single(case, f"Delta_{measured.mean.name}_sing", measured.error)
    return total(measured.mean, rep, sing)


def perimeter(mP: Step, dimensions: list[Estimate]) -> Estimate:
    """P with its margin. The formula's own error is added linearly."""
    terms, operands = propagation(mP, dimensions)
    operands |= {"delta": PERIMETER_ERROR, "P": mP}
    return Estimate(
        mP, derive(f"Delta_{mP.name}", _TOTAL, "m", f"sqrt({terms}) + delta * P", **operands)
    )


def fans(case: Case, WD: Step) -> list[Step]:
    """Delta_mF_sing, where the fans have a meter of their own."""
    return [single(case, "Delta_mF_sing", e) for e in errors.of_fans(case, WD, at_largest=True)]


def extras(case: Case) -> list[Step]:
    """Delta_mX1, Delta_mX2, …: the further components, in per cent of K."""
    return [single(case, f"Delta_m{s}", error) for s, error in errors.of_extras(case).items()]


def propagate(output: Step, inputs: list[Estimate], further: list[Step] | None = None) -> Step:
    """The margin of `output` by its partial derivatives, with no correlation."""
    terms, operands = propagation(output, inputs)
    extra = numbered("x", further or [])
    terms += "".join(f" + (y * {key} / 100)^2" for key in extra)
    operands |= extra | {"y": output}
    return derive(f"Delta_{output.name}", _TOTAL, output.unit, f"sqrt({terms})", **operands)
