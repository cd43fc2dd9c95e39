"""The whole of a new test. Its lines are drawn once, and a period is laid over them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection

from kcore.annex.language import Language
from kcore.annex.plots.style import GREEN, canvas_png, panels, styled
from kcore.logs.log import Floats
from kcore.parameters.units import quantity_of


class Line(NamedTuple):
    points: Floats  # hours and values, side by side
    colour: str
    is_power: bool
    unit: str
    width: float = 0.7


class Overview:
    def __init__(self, tr: Language) -> None:
        with styled():
            figure, self._axes = panels(tr, 2.8, rows=2, width=7.2, top=0.1)
            self._canvas: Any = FigureCanvasAgg(figure)
            self._lines = [panel.add_collection(LineCollection([])) for panel in self._axes]
            self._shades = [
                [
                    panel.axvspan(0, 0, color=GREEN, alpha=0.13, linewidth=0, animated=True)
                    for _ in range(2)
                ]
                for panel in self._axes
            ]
            self._axes[0].tick_params(labelbottom=False)
            self._axes[1].set_xlabel(tr("Hours from the first reading"))
        self._tr, self._background = tr, None
        self._limits: list[Any] = []

    def draw(self, lines: Sequence[Line]) -> None:
        hours = max((line.points[:, 0].max(initial=0) for line in lines), default=1.0) or 1.0
        limits = []
        for panel, collection, is_power in zip(self._axes, self._lines, (True, False), strict=True):
            own = [line for line in lines if line.is_power == is_power and len(line.points)]
            collection.set(
                segments=[line.points for line in own],
                color=[line.colour for line in own],
                linewidth=[line.width for line in own] or 1,
            )
            collection.set_animated(True)
            low = min((line.points[:, 1].min() for line in own), default=0.0)
            high = max((line.points[:, 1].max() for line in own), default=1.0)
            margin = 0.05 * (high - low) or 0.5
            name = self._name(is_power, [line.unit for line in own])
            limits.append(((0, hours), (low - margin, high + margin), name))
            panel.set(xlim=limits[-1][0], ylim=limits[-1][1], ylabel=name)
        if limits != self._limits:  # The axes take longer to draw than all the lines.
            with styled():
                self._canvas.draw()
            self._empty = self._canvas.copy_from_bbox(self._canvas.figure.bbox)
            self._limits = limits
        self._canvas.restore_region(self._empty)
        for collection in self._lines:
            self._canvas.figure.draw_artist(collection)
        self._background = self._canvas.copy_from_bbox(self._canvas.figure.bbox)

    def _name(self, is_power: bool, units: list[str]) -> str:
        """The lines are drawn as logged, so each has the unit of its column."""
        tr, units = self._tr, list(dict.fromkeys(units)) or ["W" if is_power else "°C"]
        name = tr("Power") if is_power else tr("Temperature")
        if all(quantity_of(unit) == "energy" for unit in units):
            name = tr("Energy")
        return f"{name}, {'; '.join(map(tr.unit, units))}"

    def png(self, periods: Sequence[tuple[float, float]] = (), colour: str = GREEN) -> bytes:
        """With up to two periods shaded, each from an hour to an hour."""
        self._canvas.restore_region(self._background)
        for shades in self._shades:
            for shade, (start, end) in zip(shades, periods, strict=False):
                shade.set(x=start, width=end - start, facecolor=colour)
                self._canvas.figure.draw_artist(shade)
        return canvas_png(self._canvas)
