"""One look for every plot, whatever the user's matplotlib settings."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from kcore.annex import subscripts
from kcore.annex.language import Language
from kcore.logs.log import Floats

BLUE, RED, GREEN, AMBER = "#1f4e79", "#b3261e", "#2e7d32", "#c77700"
GREY, INK = "#8a8f98", "#222222"
WIDTH = 6.7  # inches: the width of the text on A4
_SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "grid.color": "#e4e6ea",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "lines.linewidth": 1.1,
    "svg.fonttype": "none",  # text stays text in the PDF
    "svg.hashsalt": "kcore",  # the same ids on every run
    "text.parse_math": False,  # a user's $ is a dollar sign
}
_DEFAULTS: Any = {
    k: v for k, v in mpl.rcParamsDefault.copy().items() if not k.startswith("backend")
}


@contextmanager
def styled() -> Iterator[None]:
    with mpl.rc_context(_DEFAULTS | _SETTINGS):
        yield


def as_svg(draw: Callable[..., Figure], *arguments: Any) -> str:
    with styled():
        buffer = io.StringIO()
        draw(*arguments).savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return subscripts.as_svg(buffer.getvalue())


def as_png(draw: Callable[..., Figure], *arguments: Any) -> bytes:
    with styled():
        canvas: Any = FigureCanvasAgg(draw(*arguments))
        canvas.draw()
    return canvas_png(canvas)


def canvas_png(canvas: Any) -> bytes:
    """What is drawn on an Agg canvas, packed for speed."""
    buffer, pixels = io.BytesIO(), np.asarray(canvas.buffer_rgba())
    imsave(buffer, pixels, format="png", pil_kwargs={"compress_level": 1})
    return buffer.getvalue()


class _Ticks(ScalarFormatter):
    def __init__(self, tr: Language) -> None:
        super().__init__(useOffset=False)
        self.set_scientific(False)
        self.tr = tr

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.tr.digits(super().__call__(x, pos))


def panels(
    tr: Language,
    height: float,
    rows: int = 1,
    columns: int = 1,
    left: float = 0.7,
    top: float = 0.3,
    width: float = WIDTH,
    gaps: tuple[float, float] = (0.25, 0.14),
) -> tuple[Figure, list[Axes]]:
    """A figure with margins in inches: an automatic layout would draw it twice."""
    figure = Figure(figsize=(width, height))
    margins = {"left": left / width, "right": 1 - 0.15 / width, "bottom": 0.45 / height}
    margins |= {"top": 1 - top / height, "wspace": gaps[0], "hspace": gaps[1]}
    axes = list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins).flat)
    for panel in axes:
        for axis, most in ((panel.xaxis, 7), (panel.yaxis, 4)):
            axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(_Ticks(tr))
    return figure, axes


def legend_above(panel: Axes, columns: int = 4) -> None:
    panel.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, borderaxespad=0.2, borderpad=0
    )


def extremes(x: Floats, y: Floats, spans: int = 250) -> tuple[Floats, Floats]:
    """Few enough points to draw: the lowest and the highest of each span, so no spike is lost."""
    if len(y) <= 2 * spans:
        return x, y
    size = -(-len(y) // spans)
    table = np.pad(y, (0, -len(y) % size), mode="edge").reshape(-1, size)
    starts, missing = size * np.arange(len(table)), np.isnan(table)
    low = np.where(missing, np.inf, table).argmin(1)
    high = np.where(missing, -np.inf, table).argmax(1)
    kept = np.unique(
        np.concatenate([[0, len(y) - 1], starts + low, starts + high]).clip(0, len(y) - 1)
    )
    return x[kept], y[kept]
