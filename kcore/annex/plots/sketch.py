"""A dimensioned sketch of the body: its side and its cross-section."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from kcore.annex.language import Language
from kcore.annex.plots.style import BLUE, INK, WIDTH
from kcore.logs.log import Floats
from kcore.worksheet.body import LETTERS

Sizes = dict[str, float]  # by the letters of the formulas
Outline = tuple[Floats, Floats]  # x and y
_TURN = np.linspace(0, np.pi, 40)


def sketch(
    means: Mapping[str, float], is_tank: bool, tr: Language, in_words: bool = False
) -> Figure:
    """`means` holds the dimensions under the names of their steps: mLe, mBi, …"""
    outer, inner = (
        {
            letter: float(means[name])
            for letter, _ in LETTERS.values()
            if (name := f"m{letter}{side}") in means
        }
        for side in "ei"
    )
    figure = Figure(figsize=(WIDTH, 2.1))
    side, section = figure.add_axes((0, 0, 0.58, 1)), figure.add_axes((0.58, 0, 0.42, 1))
    _draw_wall(side, _side(outer), _side(inner))
    _draw_wall(section, _section(outer, is_tank), _section(inner, is_tank))

    def label(letter: str) -> str:
        if in_words:
            return tr(dict(LETTERS.values())[letter])
        sizes = (f"{letter}{s} = {tr.fixed(v[letter], 3)}" for s, v in (("e", outer), ("i", inner)))
        return "\n".join(sizes)

    length, (width, height), dish = outer["L"], _extent(outer), outer.get("C", 0.0)
    low, gap = -height / 2, 0.12 * max(width, height)
    reach = length / 2 + dish
    _measure(side, (-length / 2, length / 2), (low - 0.06 * reach,) * 2, label("L"), "below")
    if dish:
        _measure(side, (-reach, -length / 2), (-low + 0.06 * reach,) * 2, label("C"), "above")
    _measure(
        section,
        (-width / 2, width / 2),
        (low - gap,) * 2,
        label("D" if "D" in outer else "B"),
        "below",
    )
    if "H" in outer:
        _measure(section, (width / 2 + gap,) * 2, (low, low + outer["H"]), label("H"), "right")
    if "HH" in outer:
        _measure(section, (-width / 2 - gap,) * 2, (low, -low), label("HH"), "left")
    side.update_datalim([(-1.15 * reach, 2.1 * low - 0.1 * reach), (1.1 * reach, -1.9 * low)])
    section.update_datalim(
        [(-width / 2 - 4 * gap, low - 4 * gap), (width / 2 + 4 * gap, -low + gap)]
    )
    for panel in (side, section):
        panel.set_aspect("equal", adjustable="datalim")
        panel.autoscale_view()
        panel.set_axis_off()
    return figure


def _draw_wall(panel: Axes, outside: Outline, inside: Outline) -> None:
    outlines, fills = [np.column_stack(outside), np.column_stack(inside)], ["#c9d6e4", "white"]
    panel.add_collection(
        PolyCollection(outlines, facecolor=fills, edgecolor=BLUE, linewidth=0.8, joinstyle="miter")
    )


def _extent(sizes: Sizes) -> tuple[float, float]:
    """The greatest width and height."""
    return sizes.get("D") or sizes["B"], sizes.get("D") or sizes.get("HH") or sizes["H"]


def _side(sizes: Sizes) -> Outline:
    x = sizes["L"] / 2 + sizes.get("C", 0.0) * np.sin(_TURN)
    y = _extent(sizes)[1] / 2 * np.cos(_TURN)
    return np.concatenate([x, -x]), np.concatenate([y, -y])


def _section(sizes: Sizes, is_tank: bool) -> Outline:
    width, height = _extent(sizes)
    if is_tank:
        return width / 2 * np.cos(2 * _TURN), height / 2 * np.sin(2 * _TURN)
    roof = sizes["H"] - height / 2 + (height - sizes["H"]) * np.sin(_TURN)
    x = np.concatenate([[width / 2], width / 2 * np.cos(_TURN), [-width / 2]])
    return x, np.concatenate([[-height / 2], roof, [-height / 2]])


def _measure(
    panel: Axes, x: tuple[float, float], y: tuple[float, float], text: str, place: str
) -> None:
    upright = place in ("left", "right")
    panel.plot(x, y, color=INK, linewidth=0.6, marker="_" if upright else "|", markersize=5)
    offset, across, along = {
        "below": ((0, -4), "center", "top"),
        "above": ((-4, 5), "left", "bottom"),
        "left": ((-4, 0), "right", "center"),
        "right": ((4, 0), "left", "center"),
    }[place]
    middle = (sum(x) / 2, sum(y) / 2)
    panel.annotate(
        text, middle, offset, textcoords="offset points", ha=across, va=along, rotation=90 * upright
    )
