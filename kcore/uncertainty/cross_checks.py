"""The same test by other routes. None of them alters the chosen method's result."""

from dataclasses import dataclass
from math import hypot
from statistics import NormalDist

from kcore.atp.limits import CLASS_LIMITS
from kcore.messages import InputError
from kcore.parameters.model import METHODS, Lags, Method
from kcore.steps.functions import derivative
from kcore.uncertainty.monte_carlo import MonteCarlo, simulate
from kcore.uncertainty.strict_gum import Autocorrelated, StrictModel
from kcore.worksheet.adaptation import Adaptation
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


def under_method(adaptation: Adaptation, method: Method) -> Result | None:
    """The test under a method; None where the chosen lags leave it no variance."""
    if method == adaptation.result.method:
        return adaptation.result
    try:
        return adaptation.under(method=method)
    except InputError:
        return None


def at_largest_r(result: Result) -> float | None:
    """U in per cent as the sheet would choose the lags; None where the test's own are those."""
    if all(c.scan[c.lag] >= c.scan.max() - 1e-12 for c in result.correlations):
        return None
    return result.percent_given(**{c.r.name: c.scan.max() for c in result.correlations})


def cross_checks(result: Result, adaptation: Adaptation) -> CrossChecks:
    K = float(result.mK.value)
    others = {method: under_method(adaptation, method) for method in METHODS}
    handbook = others["handbook-2017"]
    if not handbook or adaptation.changed:
        # The strict model uses no lag, so any that give a result will do.
        handbook = adaptation.under(method="handbook-2017", lag=Lags())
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
        "strict_gum": 100 * handbook.k * strict.u / K,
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
        KS_percent=_free_of_surface(result),
        under_class={name: spread.cdf(limit.bound) for name, limit in CLASS_LIMITS.items()},
        dissenting=[
            route
            for route, percent in percents.items()
            if percent is None or result.limit.admits(percent) != result.within_limit
        ],
    )


def _carried_by_iteration(result: Result) -> float:
    """1, but where the surface follows from W and ΔT."""
    mS, mW = result.steps["mS"], result.steps["mW"]
    return float(1 - derivative(mS, mW) * mW.value / mS.value)


def _free_of_surface(result: Result) -> float | None:
    """U in per cent of K·S = W/ΔT."""
    names = [name for name in map(result.u_name, ("W", "Ti", "Te")) if name in result.used]
    scaled = {name: result.steps[name].value / _carried_by_iteration(result) for name in names}
    return result.percent_given(**scaled, **{result.u_name("S"): 0.0})


def _instrument_errors(result: Result) -> tuple[float, float, float]:
    """ΔS/S, ΔW/W and 2·δT/ΔT of the Handbook's older estimates, from stated errors alone."""
    steps, c = result.steps, _carried_by_iteration(result)

    def stated(*symbols: str) -> float:
        names = (f"{kind}_{symbol}" for symbol in symbols for kind in ("Delta", "U", "u"))
        return float(sum(steps[name].value for name in names if name in steps))

    symbols = [dimension.symbol for dimension in result.case.given().body.dimensions]
    of_S = [
        derivative(steps["mS"], steps[f"m{s}"]) * stated(s) for s in symbols if f"m{s}" in steps
    ]
    return (
        float(hypot(*of_S) / steps["mS"].value),
        float(c * stated("Q", "F") / steps["mW"].value),
        float(c * stated("Ti", "Te") / steps["Delta_T"].value),
    )
