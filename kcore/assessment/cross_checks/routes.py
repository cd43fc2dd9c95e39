"""The same test by other routes. None of them alters the chosen method's result."""

from dataclasses import dataclass
from math import hypot
from statistics import NormalDist

from kcore.assessment.cross_checks.monte_carlo import MonteCarlo, simulate
from kcore.assessment.cross_checks.strict import Autocorrelated, StrictModel
from kcore.atp.requirement import CLASS_LIMITS
from kcore.calculation.methods import compute
from kcore.inputs.messages import InputError
from kcore.inputs.parameters.model import METHODS, Lags, Method
from kcore.steps.step import sensitivity
from kcore.worksheet import surface
from kcore.worksheet.result import Result


@dataclass(frozen=True)
class CrossChecks:
    percents: dict[str, float | None]  # U by each route; None where its variance is negative
    strict_u: float
    autocorrelated: Autocorrelated
    monte_carlo: MonteCarlo
    KS: float  # W/K
    KS_percent: float | None
    under_class: dict[str, float]  # the probability that K is under each limit
    dissenting: list[str]  # the routes that would give the other verdict, or none at all


def under_method(result: Result, method: Method) -> Result | None:
    """The test under a method; None where the chosen lags leave it no variance."""
    if method == result.method:
        return result
    try:
        return compute(result.case.with_parameters(method=method), result.correlations)
    except InputError:
        return None


def at_largest_r(result: Result) -> float | None:
    """U in per cent as the sheet would choose the lags; None where the test's own are those."""
    if all(c.scan[c.lag] >= c.scan.max() - 1e-12 for c in result.correlations):
        return None
    return result.percent_given(**{c.r.name: c.scan.max() for c in result.correlations})


def cross_checks(result: Result) -> CrossChecks:
    case, K = result.case, float(result.mK.value)
    others = {method: under_method(result, method) for method in METHODS}
    # The strict model uses no lag, so any that give a result will do.
    handbook = others["handbook-2017"] or compute(
        case.with_parameters(method="handbook-2017", lag=Lags())
    )
    strict = StrictModel.of(handbook)
    autocorrelated, monte_carlo = strict.autocorrelated(), simulate(strict)

    percents: dict[str, float | None] = {
        method: float(other.U_percent.value) if other else None for method, other in others.items()
    }
    if (largest := at_largest_r(result)) is not None:
        percents["largest_r"] = largest
    older = _instrument_errors(handbook)
    percents |= {
        "epsilon": 100 * hypot(*older),
        "epsilon_m": 100 * sum(older),
        "strict_gum": 100 * case.parameters.k * strict.u / K,
        "strict_gum_autocorrelated": 100 * autocorrelated.k * autocorrelated.u / K,
        "monte_carlo": 100 * monte_carlo.U / K,
    }
    spread = NormalDist(K, max(result.standard_uncertainty, 1e-15))
    return CrossChecks(
        percents,
        strict.u,
        autocorrelated,
        monte_carlo,
        KS=float(K * result.steps["mS"].value),
        KS_percent=result.percent_given(**{result.u("S").name: 0.0}),
        under_class={name: spread.cdf(limit.bound) for name, limit in CLASS_LIMITS.items()},
        dissenting=[
            route
            for route, percent in percents.items()
            if percent is None or result.limit.admits(percent) != result.within_limit
        ],
    )


def _instrument_errors(result: Result) -> tuple[float, float, float]:
    """ΔS/S, ΔW/W and 2·δT/ΔT of the Handbook's older estimates, from stated errors alone."""
    steps, dimensions = result.steps, surface.dimensions(result.case)

    def stated(name: str) -> float:
        operands = steps[name].operands if name in steps else {}
        size = operands.get("a") or operands.get("U")
        return float(size.value) if size else 0.0

    means = [dimension.mean for dimension in dimensions]
    of_S = [sensitivity(steps["mS"], d.mean, means).value * d.error.size.value for d in dimensions]
    return (
        float(hypot(*of_S) / steps["mS"].value),
        float((stated("uB_W") + stated("uB_F")) / steps["mW"].value),
        float((stated("uB_Ti") + stated("uB_Te")) / steps["Delta_T"].value),
    )
