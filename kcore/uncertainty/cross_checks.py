"""The same test by other routes. None of them alters the chosen method's result."""

from contextlib import suppress
from dataclasses import dataclass, replace
from math import hypot, sqrt
from statistics import NormalDist

from kcore.atp.limits import CLASS_LIMITS
from kcore.case.adaptation import Adaptation
from kcore.case.result import Result
from kcore.messages import InputError
from kcore.parameters.model import METHODS, Lags
from kcore.steps.functions import derivative
from kcore.uncertainty.budget import ROUNDING, Sources, Term
from kcore.uncertainty.monte_carlo import MonteCarlo, simulate
from kcore.uncertainty.strict_gum import Autocorrelated, StrictModel
from kcore.worksheet.declarations import DIVISORS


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


def at_largest_r(result: Result) -> float | None:
    """U in per cent as the sheet would choose the lags; None where the test's own are those."""
    if all(lag.scan[lag.readings] >= lag.scan.max() - 1e-12 for _, lag in result.correlations):
        return None
    return result.percent_given(**{r.name: lag.scan.max() for r, lag in result.correlations})


def cross_checks(sources: Sources, adaptation: Adaptation) -> CrossChecks:
    result, K = sources.result, float(sources.result.mK.value)
    percents: dict[str, float | None] = dict.fromkeys(METHODS)
    percents[result.method] = float(result.U_percent.value)
    for method in set(METHODS) - {result.method}:
        with suppress(InputError):  # the chosen lags may leave it no variance
            other = adaptation.under(method=method)
            percents[method] = _percent_with(other, _lacking(other, sources, adaptation))
    if (largest := at_largest_r(result)) is not None:
        percents["largest_r"] = largest

    if result.is_margin:  # The strict model uses no lag, so any that give a result will do.
        handbook = adaptation.under(method="handbook-2017", lag=Lags())
        strict = StrictModel(Sources(handbook), _lacking(handbook, sources, adaptation))
    else:
        strict = StrictModel(sources)
    autocorrelated, monte_carlo = strict.autocorrelated(), simulate(strict)
    older = _instrument_errors(strict.sources)
    percents |= {
        "epsilon": 100 * hypot(*older),
        "epsilon_m": 100 * sum(older),
        "strict_gum": 100 * strict.sources.result.k * strict.u / K,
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
        KS_percent=_free_of_surface(sources),
        under_class={name: spread.cdf(limit.bound) for name, limit in CLASS_LIMITS.items()},
        dissenting=[
            route
            for route, percent in percents.items()
            if percent is None or result.limit.admits(percent) != result.within_limit
        ],
    )


def _lacking(other: Result, sources: Sources, adaptation: Adaptation) -> list[Term]:
    """What an adapted worksheet adds that `other` has no step for, as standard uncertainties."""
    if not adaptation.changed:
        return []
    plain = Sources(adaptation.under(only=other.steps, lag=Lags()))
    known, result, found = {term.source.u: term.variance for term in plain.terms}, plain.result, []
    kept = {term.source.u for term in sources.terms}
    for gone in (term for term in plain.terms if term.source.u not in kept):
        whole = sources.combining(gone.within)  # it stands for the sources that it replaced
        known[whole] = known.get(whole, 0.0) + gone.variance
    for term in sources.terms:
        more = term.variance - known.get(term.source.u, 0.0)
        if more > ROUNDING * result.total.value**2 and term.source.u not in other.declared.sources:
            u = sqrt(more) / abs(term.sensitivity) / _margin_factor(result, term)
            found.append(replace(term, u=u, source=replace(term.source, of="")))
    return found


def _margin_factor(result: Result, term: Term) -> float:
    """What a method makes of a standard uncertainty: 2016/4 takes α times a limit of error."""
    if not result.is_margin:
        return 1.0
    divisor = DIVISORS.get(term.source.shape)
    return result.confidence * divisor if divisor else result.normal_factor


def _percent_with(result: Result, further: list[Term]) -> float | None:
    """U in per cent, with each further term added to the uncertainty of its input, or of K."""
    sources, values, on_K = Sources(result), dict[str, float](), 0.0
    for term in further:
        effect = term.sensitivity * term.u * _margin_factor(result, term)
        if (u := sources.combined.get(term.within)) is None:
            on_K = hypot(on_K, effect)
        else:
            more = effect / sources.sensitivity(term.within)
            values[u.name] = hypot(values.get(u.name, u.value), more)
    return result.percent_given(**{result.total.name: hypot(result.total.given(**values), on_K)})


def _free_of_surface(sources: Sources) -> float | None:
    """U in per cent of K·S = W/ΔT."""
    mS, mW = sources.result.steps["mS"], sources.result.steps["mW"]
    carried = 1 - derivative(mS, mW) * mW.value / mS.value  # 1, but for surface methods C and D
    values = {
        u.name: 0.0 if on == "mS" else u.value / carried for on, u in sources.combined.items()
    }
    return sources.result.percent_given(**values)


def _instrument_errors(sources: Sources) -> tuple[float, float, float]:
    """ΔS/S, ΔW/W and 2·δT/ΔT of the Handbook's older estimates, from stated errors alone."""
    result = sources.result

    def errors(*groups: str) -> list[float]:
        return [
            abs(sources.sensitivity(s.on) * result.steps[s.limit].value / result.mK.value)
            for s in result.declared.sources.values()
            if s.limit and s.group in groups
        ]

    return hypot(*errors("dimensions")), sum(errors("meter", "fans")), sum(errors("thermometers"))
