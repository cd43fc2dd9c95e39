"""The explorer's picture: for each lag its series, their scatter and r; and U over both."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from kcore.annex.language import Language
from kcore.annex.plots import style
from kcore.annex.plots.series import lag_axis, time_axis
from kcore.annex.plots.style import AMBER, BLUE, GREY, INK, RED, extremes, legend_above
from kcore.lab.lag_study import LagStudy
from kcore.logs.log import Floats
from kcore.messages import N_
from kcore.parameters.model import Method
from kcore.worksheet.lags import NAMES, Pair, paired

_SCATTERED = 1500
_MAPPED = 200
LAGS: dict[Pair, str] = {
    "outside": N_("Lag behind the outside"),
    "power": N_("Lag behind the power"),
}
_LEADS: dict[Pair, str] = {"outside": N_("Outside, mTeD"), "power": N_("Heat output, WD")}


def _standardised(series: Floats) -> Floats:
    return np.asarray((series - series.mean()) / (series.std() or 1.0))


class LagView:
    """Its background is drawn once, and a move redraws a few lines."""

    def __init__(self, study: LagStudy, method: Method, tr: Language) -> None:
        self.study, self.tr = study, tr
        self.time, self.time_label = time_axis(study.case, tr)
        self.time = self.time[study.case.series.positions]
        self.inside = _standardised(study.inside.value)
        self.moving: dict[Pair, list[Line2D]] = {}
        with style.styled():
            figure, axes = style.panels(tr, 4.4, 2, 4, width=12.6, top=0.3, gaps=(0.34, 0.55))
            self.canvas: Any = FigureCanvasAgg(figure)
            for pair, row in zip(NAMES, (axes[:3], axes[4:7]), strict=True):
                self._draw_pair(pair, *row)
            place = axes[3].get_gridspec()
            assert place
            axes[7].remove()
            axes[3].set_subplotspec(place[:, 3])
            self.cursor = self._draw_map(axes[3], method)
            self.canvas.draw()
        self.background = self.canvas.copy_from_bbox(figure.bbox)

    def png(self, lags: dict[Pair, int]) -> bytes:
        self.canvas.restore_region(self.background)
        self.cursor.set_data([lags["outside"]], [lags["power"]])
        drawn: list[Artist] = [self.cursor]
        for pair, (overlay, scatter, marker) in self.moving.items():
            lag, study = lags[pair], self.study
            _, shifted = paired(self.inside, self.inside, lag, study.shift)
            overlay.set_data(*extremes(self.time[: len(shifted)], shifted))
            x, y = paired(study.leads[pair].value, study.inside.value, lag, study.shift)
            every = len(x) // _SCATTERED + 1
            scatter.set_data(x[::every], y[::every])
            marker.set_data([lag], [study.r(pair, lag)])
            drawn += [overlay, scatter, marker]
        for artist in drawn:
            self.canvas.figure.draw_artist(artist)
        return style.canvas_png(self.canvas)

    def _draw_pair(self, pair: Pair, series: Axes, cloud: Axes, curve: Axes) -> None:
        tr, lead, inside = self.tr, self.study.leads[pair], self.study.inside
        series.plot(
            *extremes(self.time, _standardised(lead.value)), color=BLUE, label=tr(_LEADS[pair])
        )
        # Drawn with all their data once, so that the axes hold them at any lag.
        (overlay,) = series.plot(*extremes(self.time, self.inside), color=RED, animated=True)
        series.plot([], [], color=RED, label=tr("Inside, mTiD, shifted"))
        series.set(xlabel=self.time_label, ylabel=tr("Standard deviations"))
        corners = [(step.value.min(), step.value.max()) for step in (lead, inside)]
        (scatter,) = cloud.plot(*corners, ".", color=INK, markersize=3, animated=True)
        cloud.set(xlabel=f"{tr(_LEADS[pair])}, {tr.unit(lead.unit)}", ylabel=f"{tr('Inside')}, °C")
        cloud.locator_params(axis="x", nbins=4)
        lag_axis(curve, f"{tr('Correlation')}, r", tr)
        for shift, colour, label in (
            ("circular", BLUE, tr("circular")),
            ("overlap", AMBER, tr("overlap")),
        ):
            r = self.study.scans[pair, shift]
            curve.plot(*extremes(np.arange(len(r), dtype=float), r), color=colour, label=label)
        (marker,) = curve.plot([], [], "o", color=RED, animated=True)
        series.legend(
            loc="lower left",
            bbox_to_anchor=(-0.15, 1),
            ncols=2,
            borderaxespad=0.2,
            borderpad=0,
            handlelength=1,
            columnspacing=1,
        )
        legend_above(curve)
        self.moving[pair] = [overlay, scatter, marker]

    def _draw_map(self, panel: Axes, method: Method) -> Line2D:
        tr, limit = self.tr, self.study.results[method].limit.bound
        lags = np.unique(np.linspace(0, self.study.longest, _MAPPED).astype(int))
        U = np.broadcast_to(
            self.study.percent(method, lags[None, :], lags[:, None]), (len(lags),) * 2
        )
        half = max(0.5, self.study.longest / len(lags) / 2)
        ends = (-half, self.study.longest + half)
        panel.set_facecolor(GREY)  # shows where U is NaN
        picture = panel.imshow(
            U, cmap="YlGnBu", origin="lower", aspect="auto", extent=(*ends, *ends)
        )
        picture.set_clim(0, max(np.nanmax(U), 1.05 * limit))
        bar = panel.figure.colorbar(
            picture, location="bottom", label=f"{tr('Uncertainty')}, U, %", pad=0.14, fraction=0.05
        )
        bar.ax.xaxis.set_major_formatter(lambda value, _: tr.exact(round(value, 6)))
        bar.ax.axvline(limit, color=RED, linewidth=2)
        if np.nanmin(U) < limit < np.nanmax(U):
            panel.contour(lags, lags, U, [limit], colors=[RED], linewidths=1.5)
        keys = [
            Line2D([], [], color=RED, label=f"U = {tr.exact(limit)} %"),
            Patch(color=GREY, label=tr("negative variance")),
        ]
        panel.legend(
            handles=keys,
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=2,
            borderpad=0,
            columnspacing=1,
            handlelength=1,
        )
        outside, power = (tr("{lag}, in readings", lag=tr(text)) for text in LAGS.values())
        panel.set(xlabel=outside, ylabel=power)
        (cursor,) = panel.plot(
            [0], [0], "o", color=RED, markeredgecolor="white", markersize=8, animated=True
        )
        return cursor
