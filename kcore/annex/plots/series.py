"""The readings over time, and r against the lag."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from kcore.annex.language import Language
from kcore.annex.plots.style import BLUE, GREY, INK, RED, WIDTH, extremes, legend_above, panels
from kcore.case.case import Case
from kcore.logs.log import Floats
from kcore.readings.intervals import HOUR
from kcore.verdict.evidence import Evidence
from kcore.worksheet.glossary import K_UNIT
from kcore.worksheet.lags import NAMES, Lag


def time_axis(case: Case, tr: Language) -> tuple[Floats, str]:
    if case.record.seconds is None:
        return np.arange(1.0, len(case.record.rows) + 1), tr("Reading")
    return case.record.seconds / HOUR, tr("Hours from the first reading")


def over_time(case: Case, span: slice, tr: Language) -> Figure:
    """The power and every thermometer over `span`. The whole test has its periods shaded."""
    record, (time, label) = case.record, time_axis(case, tr)
    figure, (power, inside, outside) = panels(tr, 3.7, rows=3)
    power.plot(*extremes(time[span], record.metered["power"][span]), color=INK)
    power.set_ylabel(f"{tr('Power')}, {tr.unit('W')}")
    sides = [(inside, record.Ti, RED, tr("Inside")), (outside, record.Te, BLUE, tr("Outside"))]
    for panel, table, colour, name in sides:
        lines = [np.column_stack(extremes(time[span], row[span], 150)) for row in table]
        panel.add_collection(LineCollection(lines, colors=colour, linewidths=0.4, alpha=0.5))
        panel.plot(*extremes(time[span], table[:, span].mean(axis=0)), color=colour, linewidth=1.6)
        panel.set_ylabel(f"{name}, °C")
    is_whole = len(time[span]) == len(time)
    first, middle, last = time[list(case.periods)]
    periods = [(middle, last, "#dcebdc", tr("Steady period, used in the calculation"))]
    if first < middle:
        periods.append((first, middle, "#fbf0d9", tr("Steady period, its earlier part")))
    for panel in (power, inside, outside):
        for start, end, colour, name in periods if is_whole else []:
            panel.axvspan(start, end, color=colour, linewidth=0, label=name, zorder=0)
        panel.set_xlim(time[span][0], max(time[span][-1], time[span][0] + 1e-9))
        panel.tick_params(labelbottom=panel is outside)
    outside.set_xlabel(label)
    if is_whole:
        legend_above(power)
    return figure


def K_over_time(
    evidence: Evidence,
    tr: Language,
    is_known: bool = True,
    inches: tuple[float, float] = (2.2, WIDTH),
) -> Figure:
    """The running K, with the calculation period and the band K ± U.

    Until the body and the instruments are known, it is in per cent of the period's, with no band.
    """
    case, (seconds, curve), K, U = evidence.case, evidence.curve, evidence.K, evidence.U
    if not is_known:
        curve, K, U = 100 * curve / K, 100.0, 0.0
    time, label = time_axis(case, tr)
    figure, (panel,) = panels(tr, inches[0], width=inches[1])
    _, start, end = time[list(case.periods)]
    panel.axvspan(
        start, end, color="#dcebdc", linewidth=0, label=tr("Calculation period"), zorder=0
    )
    if is_known:
        panel.axhspan(K - U, K + U, color=BLUE, alpha=0.16, linewidth=0, label="K ± U")
    panel.axhline(K, color=BLUE, linewidth=0.6)
    panel.plot(np.interp(seconds, evidence.seconds, time), curve, color=INK, label=tr("Running K"))
    # The warm-up may leave the picture, but nothing from the steady period on.
    shown = curve[(seconds >= evidence.seconds[case.periods.first]) & np.isfinite(curve)]
    reach = max(3 * U, 0.03 * K)
    low, high = np.clip([shown.min(initial=K) - reach, shown.max(initial=K) + reach], 0, 2 * K)
    panel.set(xlim=(time[0], max(time[-1], time[0] + 1e-9)), ylim=(low, high))
    panel.locator_params(axis="y", nbins=6)
    panel.set(xlabel=label, ylabel=f"K, {tr.unit(K_UNIT) if is_known else '%'}")
    legend_above(panel)
    return figure


def lag_axis(panel: Axes, name: str, tr: Language) -> None:
    panel.axhline(0, color=GREY, linewidth=0.5)
    panel.set(xlabel=tr("Lag, in readings"), ylabel=name, ylim=(-1.05, 1.05))


def r_against_lag(lags: Sequence[Lag], tr: Language) -> Figure:
    figure, axes = panels(tr, 2.1, columns=len(lags))
    for panel, lag in zip(axes, lags, strict=True):
        lag_axis(panel, tr.symbol(NAMES[lag.pair]), tr)
        panel.plot(*extremes(np.arange(len(lag.scan), dtype=float), lag.scan), color=BLUE)
        r = lag.scan[lag.readings]
        label = tr("lag {lag}: r = {r}", lag=lag.readings, r=tr.fixed(r, 3))
        panel.axvline(lag.readings, color=RED, linewidth=0.6, linestyle=":")
        panel.plot([lag.readings], [r], "o", color=RED, markersize=4, label=label)
        legend_above(panel)
    return figure
