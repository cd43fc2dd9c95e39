"""The three methods from end to end. The notebooks make the same calls, one cell at a time."""

from collections.abc import Sequence

from kcore.calculation import errors, gum, margins, model
from kcore.inputs.parameters.model import Instrument
from kcore.steps.step import Estimate, Step
from kcore.worksheet import surface
from kcore.worksheet.case import Case
from kcore.worksheet.correlation import Correlation, correlate
from kcore.worksheet.result import Result


def compute(case: Case, correlations: Sequence[Correlation] = ()) -> Result:
    """`correlations` of the same readings and lags, where known, save scanning them again."""
    if case.parameters.method == "annex-2016":
        return _margin_of_error(case)
    return _uncertainty(case, correlations)


def _uncertainty(case: Case, known: Sequence[Correlation]) -> Result:
    parameters = case.parameters

    def temperature(symbol: str, table: Step, instrument: Instrument) -> tuple[Step, Step, Step]:
        means = model.reading_means(table)
        mean = model.mean(f"m{symbol}", means)
        uA1 = gum.type_a_across(f"uA1_{symbol}", table, means)
        uA2 = gum.type_a(f"uA2_{symbol}", means, mean)
        uB = gum.type_b(f"uB_{symbol}", errors.of_instrument(symbol, instrument, mean))
        return (
            means,
            mean,
            gum.combined_temperature(f"uC_{symbol}", uA1, uA2, uB, parameters.method),
        )

    measured = surface.dimensions(case)
    ellipses = surface.perimeters(case, measured)
    mS = surface.mean_area(*surface.areas(case, measured, ellipses))
    dimensions = [gum.dimension(dimension) for dimension in measured]
    uC_S = gum.propagate("uC_S", mS, dimensions + [gum.perimeter(P, dimensions) for P in ellipses])

    WD = model.heat_output(parameters, case.record, case.period)
    mW = model.mean("mW", WD)
    uB_W = gum.type_b("uB_W", errors.of_meter(case, mW))
    uC_W = gum.combined("uC_W", gum.type_a("uA_W", WD, mW), uB_W, *gum.fans(case, WD))

    mTiD, mTi, uC_Ti = temperature("Ti", case.TiD, parameters.instruments.inside)
    mTeD, mTe, uC_Te = temperature("Te", case.TeD, parameters.instruments.outside)
    Delta_T = model.temperature_difference(parameters.mode, mTi, mTe)
    mK = model.coefficient(mW, mS, Delta_T)

    correlations = list(known) or [
        correlate(case, "outside", mTeD, mTiD),
        correlate(case, "power", WD, mTiD),
    ]
    w, s = gum.relative("w", uC_W, mW), gum.relative("s", uC_S, mS)
    i, e = gum.relative("i", uC_Ti, Delta_T), gum.relative("e", uC_Te, Delta_T)
    U_K = gum.expanded(
        case, gum.combined_coefficient(mK, w, s, i, e, correlations, gum.extras(case))
    )
    return Result(case, mK, U_K, model.in_percent("U_percent", U_K, mK), correlations)


def _margin_of_error(case: Case) -> Result:
    parameters = case.parameters

    def temperature(symbol: str, table: Step, instrument: Instrument) -> Estimate:
        mean = model.mean(f"m{symbol}", model.reading_means(table))
        error = errors.of_instrument(symbol, instrument, errors.largest(table))
        single = margins.single(case, f"Delta_m{symbol}_sing", error)
        return margins.total(mean, margins.repeated(case, table, mean), single)

    measured = surface.dimensions(case)
    ellipses = surface.perimeters(case, measured)
    mS = surface.mean_area(*surface.areas(case, measured, ellipses))
    dimensions = [margins.dimension(case, dimension) for dimension in measured]
    perimeters = [margins.perimeter(P, dimensions) for P in ellipses]
    S = Estimate(mS, margins.propagate(mS, dimensions + perimeters))

    WD = model.heat_output(parameters, case.record, case.period)
    mW = model.mean("mW", WD)
    meter = errors.of_instrument("Q", parameters.instruments.power, errors.largest(case.QD))
    single = margins.single(case, "Delta_mW_sing", meter)
    W = margins.total(mW, margins.repeated(case, WD, mW), single, *margins.fans(case, WD))

    Ti = temperature("Ti", case.TiD, parameters.instruments.inside)
    Te = temperature("Te", case.TeD, parameters.instruments.outside)
    mK = model.coefficient(
        mW, mS, model.temperature_difference(parameters.mode, Ti.value, Te.value)
    )
    Delta_mK = margins.propagate(mK, [W, Ti, Te, S], margins.extras(case))
    return Result(case, mK, Delta_mK, model.in_percent("epsilon_K", Delta_mK, mK))
