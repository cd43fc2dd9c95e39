"""The readings over time, and r against the lag."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from kcore.annex.language import Language
from kcore.annex.plots.style import BLUE, GREY, INK, RED, extremes, legend_above, panels
from kcore.logs.log import Floats
from kcore.readings.intervals import HOUR
from kcore.worksheet.case import Case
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
