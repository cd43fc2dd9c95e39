"""The measurement model K = W / (S·ΔT), common to all methods."""

from kcore.inputs.messages import N_, InputError
from kcore.inputs.parameters.model import Parameters
from kcore.inputs.readings.record import Record
from kcore.steps.step import Step, derive

K_UNIT = "W/(m²·K)"
_POSSIBLE_K = (0.005, 50.0)


def heat_output(parameters: Parameters, record: Record, period: slice) -> Step:
    """WD, in W: η·Q at each reading, with fans added when heating and subtracted when cooling."""
    columns = {role: channel.values[period] for role, channel in record.metered.items()}
    operands = {"Q": Step("QD", columns["power"], "W")}
    if cable := parameters.cable:
        formula = "Q * (1 - 2 * Q * L * rho / (U^2 * s))"
        caption = N_("Heat output at each reading, less the loss in the cable")
        operands |= {
            "L": Step("L_line", cable.length_m, "m"),
            "rho": Step("rho", cable.resistivity),
            "U": Step("U_grid", cable.voltage_v),
            "s": Step("s_line", cable.section_mm2),
        }
    else:
        formula = "eta * Q"
        caption = N_("Heat output or cooling capacity at each reading")
        operands["eta"] = Step("eta", columns.get("efficiency", parameters.efficiency or 1.0))
    if not parameters.fans:
        return derive("WD", caption, "W", formula, **operands)
    return derive(
        "WD",
        N_("With the power of the fans"),
        "W",
        "heat + fans" if parameters.mode == "heating" else "heat - fans",
        heat=derive("WQD", caption, "W", formula, **operands),
        fans=Step("FD", columns.get("fans", parameters.fans.power), "W"),
    )


def size_of(series: Step) -> Step:
    """How many values a series has: n readings, or the N measurements of a dimension."""
    name = f"N_{series.name[:-1]}" if series.unit == "m" else "n"
    return Step(name, len(series.value))


def mean(name: str, series: Step) -> Step:
    """The mean of a series over the readings."""
    n = size_of(series)
    return derive(name, N_("Mean over the readings"), series.unit, "sum(x) / n", x=series, n=n)


def thermometers(table: Step) -> Step:
    """How many thermometers a table has: l inside, m outside."""
    return Step("l" if table.name == "TiD" else "m", len(table.value))


def reading_means(table: Step) -> Step:
    """mTiD or mTeD: the mean over the thermometers, at each reading."""
    caption = N_("Mean over the thermometers, at each reading")
    return derive(f"m{table.name}", caption, "°C", "sum_j(T) / l", T=table, l=thermometers(table))


def temperature_difference(mode: str, mTi: Step, mTe: Step) -> Step:
    formula = "Ti - Te" if mode == "heating" else "Te - Ti"
    difference = derive("Delta_T", N_("Temperature difference"), "K", formula, Ti=mTi, Te=mTe)
    if difference.value <= 1e-9:
        side = "warmer" if mode == "heating" else "colder"
        raise InputError(
            f"mode: a {mode} test is {side} inside, but the means are {mTi.value:.2f} °C inside "
            f"and {mTe.value:.2f} °C outside, so ΔT has the wrong sign. Check 'mode', and whether "
            "readings.inside and readings.outside are swapped."
        )
    return difference


def coefficient(mW: Step, mS: Step, Delta_T: Step) -> Step:
    """mK, in W/(m²·K): ATP Annex 1, Appendix 2, 1.1."""
    mK = derive("mK", N_("K coefficient"), K_UNIT, "W / (S * dT)", W=mW, S=mS, dT=Delta_T)
    if not _POSSIBLE_K[0] < mK.value < _POSSIBLE_K[1]:
        raise InputError(
            f"K would be {mK.value:.3g} W/(m²·K), which no body has (W = {mW.value:.4g} W, "
            f"S = {mS.value:.4g} m², ΔT = {Delta_T.value:.3g} K). Check readings.units, "
            "the cable, the fans, and that the dimensions are in metres."
        )
    return mK


def in_percent(name: str, U: Step, mK: Step) -> Step:
    return derive(name, N_("In per cent of K"), "%", "100 * U / K", U=U, K=mK)
