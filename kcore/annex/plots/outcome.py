"""The budget, K against the class limits, the Monte Carlo histogram, and the sizing map."""

from collections.abc import Sequence
from textwrap import wrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kcore.annex.language import Language
from kcore.annex.plots.style import AMBER, BLUE, GREY, INK, RED, legend_above, panels
from kcore.annex.printable import printable
from kcore.annex.sections.budget_table import entry_label
from kcore.atp.limits import CLASS_LIMITS
from kcore.uncertainty.budget import Entry, shares
from kcore.uncertainty.monte_carlo import MonteCarlo
from kcore.uncertainty.sizing import Sizing
from kcore.worksheet.glossary import K_UNIT

_LABEL_WIDTH = 42  # characters


def _lines(label: str) -> list[str]:
    """At most two. A longer label keeps its end, which may be all that tells it from the next."""
    lines = wrap(text := printable(" ".join(label.split())), _LABEL_WIDTH) or [""]
    end = wrap(text[::-1], _LABEL_WIDTH - 2, break_on_hyphens=False)[:1]  # its last whole words
    return lines if len(lines) <= 2 else [lines[0], f"… {end[0][::-1]}"]


def _rows(labels: Sequence[str], tr: Language, top: float) -> tuple[Figure, Axes]:
    """A panel with one labelled row for each label, the first on top."""
    texts = list(map(_lines, labels))
    pitch = 0.22 if max(map(len, texts)) == 1 else 0.3
    widest = max(len(line) for lines in texts for line in lines)
    height = min(8.5, 0.55 + top + pitch * len(texts))
    figure, (panel,) = panels(tr, height, left=0.3 + 0.068 * widest, top=top)
    panel.set_yticks(range(len(texts)), list(map("\n".join, texts)))
    panel.set_ylim(len(texts) - 0.4, -0.6)
    panel.grid(axis="x")
    return figure, panel


def budget_shares(entries: list[Entry], tr: Language) -> Figure:
    figure, panel = _rows([entry_label(entry, tr) for entry in entries], tr, top=0.05)
    colours = [AMBER if entry.u is None else BLUE for entry in entries]
    bars = panel.barh(range(len(entries)), shares(entries), 0.65, color=colours)
    panel.bar_label(bars, [f"{tr.fixed(share, 1)} %" for share in shares(entries)], padding=3)
    panel.margins(x=0.2)
    panel.set_xlabel(f"{tr('Share')}, %")
    return figure


def against_classes(tests: Sequence[tuple[str, float, float]], tr: Language) -> Figure:
    """K ± U of each (id, K, U)."""
    names, K, U = zip(*tests, strict=True)
    figure, panel = _rows(names, tr, top=0.3)
    panel.errorbar(
        K, range(len(K)), xerr=U, fmt="o", color=BLUE, markersize=4, capsize=3, label="K ± U"
    )
    for (name, limit), colour in zip(CLASS_LIMITS.items(), (AMBER, RED), strict=True):
        label = f"{name}: K ≤ {tr.fixed(limit.bound, 2)}"
        panel.axvline(limit.bound, color=colour, linestyle="--", label=label)
    panel.set_xlabel(f"K, {tr.unit(K_UNIT)}")
    legend_above(panel)
    return figure


def histogram(simulation: MonteCarlo, tr: Language) -> Figure:
    figure, (panel,) = panels(tr, 1.9)
    low, high = np.quantile(simulation.trials, [1e-4, 1 - 1e-4])
    counts, edges = np.histogram(simulation.trials, 80, (low - 1e-9, high + 1e-9))
    panel.stairs(100 * counts / len(simulation.trials), edges, fill=True, color="#c9d6e4")
    intervals = [
        (simulation.interval, BLUE, "-", tr("Monte Carlo interval")),
        (simulation.linear, RED, "--", tr("Interval of the strict GUM")),
    ]
    for ends, colour, dashes, label in intervals:
        panel.axvline(ends[0], color=colour, linestyle=dashes, label=label)
        panel.axvline(ends[1], color=colour, linestyle=dashes)
    panel.set(xlabel=f"K, {tr.unit(K_UNIT)}", ylabel=f"{tr('Trials')}, %")
    legend_above(panel)
    return figure


def sizing_map(sizing: Sizing, tr: Language) -> Figure:
    """U over the errors of the thermometers and of the meter."""
    figure, (panel,) = panels(tr, 3.4)
    widest = 1.3 * max(sizing.largest_thermometer_error(0.0) or 0, sizing.thermometers, 0.1)
    tallest = 1.3 * max(sizing.largest_meter_error(0.0) or 0, sizing.meter, 0.5)
    x, y = np.meshgrid(np.linspace(0, widest, 80), np.linspace(0, tallest, 80))
    U, limit = sizing.percent(x, y), sizing.limit_percent
    if by_atp := sizing.meter_limit:
        panel.axhline(by_atp.bound, color=RED, linestyle="--", label=tr("Clause 2.1.3"))
    if np.nanmin(U) < limit:
        allowed = np.where(y <= by_atp.bound, U, np.nan) if by_atp else U
        panel.contourf(x, y, allowed, [0, limit], colors=["#e3f1e4"])
        panel.contour(x, y, U, [limit], colors=[RED], linewidths=1.8)
    lines = panel.contour(x, y, U, 8, colors=[GREY], linewidths=0.6)
    panel.clabel(lines, fmt=lambda level: f"{tr.exact(level)} %", colors=INK)
    panel.plot([], [], color=RED, linewidth=1.8, label=f"U = {tr.exact(limit)} %")
    panel.plot(
        [sizing.thermometers], [sizing.meter], "o", color=BLUE, label=tr("Present instruments")
    )
    panel.set(
        xlabel=tr("Error of the thermometers, ±K"),
        ylabel=tr("Error of the meter, % of the reading"),
    )
    legend_above(panel)
    return figure
