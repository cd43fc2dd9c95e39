"""The lag explorer: U at any pair of lags, a live picture, and a button that saves the choice."""

from base64 import b64encode
from dataclasses import replace
from html import escape
from math import isnan
from pathlib import Path
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import display
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from kcore import limits
from kcore.annex.language import Language
from kcore.annex.plots import style
from kcore.annex.plots.series import lag_axis, time_axis
from kcore.annex.plots.style import AMBER, BLUE, GREEN, GREY, INK, RED, extremes, legend_above
from kcore.annex.sections import verdict_text
from kcore.annex.sections.result_tables import lag_text
from kcore.files import InputFile, read_file, write_file
from kcore.logs.log import Floats
from kcore.messages import InputError
from kcore.parameters.inputs import Inputs
from kcore.parameters.model import METHODS, Lags, Method
from kcore.parameters.yaml_files import with_values
from kcore.steps.step import Step
from kcore.worksheet.case import Case
from kcore.worksheet.lags import NAMES, Pair, chosen_lag, lead_notes, paired, remembered_scan
from kcore.worksheet.result import Result
from kcore.worksheet.runner import compute

_SCATTERED = 1500
_MAPPED = 200


class LagStudy:
    """The test `case` by each method, ready to give U at any lags, in readings."""

    def __init__(self, case: Case) -> None:
        self.case, self.shift = case, case.parameters.lag.shift
        # At the largest r, so that a test whose saved lags are impossible can still be opened.
        self.results = {
            method: compute(case.with_parameters(method=method, lag=Lags())) for method in METHODS
        }
        steps = self.results["annex-2017"].steps
        self.inside = steps["mTiD"]
        self.leads: dict[Pair, Step] = {"outside": steps["mTeD"], "power": steps["WD"]}
        self.scans = {
            (pair, shift): remembered_scan(case, lead.value, self.inside.value, shift)
            for pair, lead in self.leads.items()
            for shift in ("circular", "overlap")
        }
        self.longest = len(self.scans["outside", self.shift]) - 1

    def saved_lag(self, pair: Pair) -> int:
        try:
            return chosen_lag(self.case, pair, self.scans[pair, self.shift])
        except InputError:
            return self.longest

    def r(self, pair: Pair, lag: Any) -> Any:
        return self.scans[pair, self.shift][lag]

    def percent(self, method: Method, outside: Any, power: Any) -> Any:
        """U in per cent at these lags, or arrays of them; NaN where the variance is negative."""
        return self.results[method].U_percent.given(**self._r_steps(outside, power))

    def result(self, method: Method, outside: int, power: int) -> Result:
        """The headline figures at these lags."""
        result, r = self.results[method], self._r_steps(outside, power)
        U, percent = (Step(s.name, s.given(**r), s.unit) for s in (result.U, result.U_percent))
        return replace(result, U=U, U_percent=percent)

    def _r_steps(self, outside: Any, power: Any) -> dict[str, Any]:
        return {
            NAMES["outside"]: self.r("outside", outside),
            NAMES["power"]: self.r("power", power),
        }


def save_lags(path: Path, lags: dict[Pair, int], reason: str) -> None:
    """Write the lags and their reason into a parameter file, and change nothing else."""
    values: dict[tuple[str, ...], str | int] = {("lag", pair): lag for pair, lag in lags.items()}
    data = with_values(
        read_file(path, limits.YAML_BYTES).data, values | {("lag", "reason"): reason}
    )
    Inputs.in_folder(InputFile(path.name, data), path.parent)
    write_file(path, data)


def _coloured(text: str, colour: str) -> str:
    return f'<span style="color:{colour}">{escape(text)}</span>'


class Explorer:
    """Sliders for the lags of a `study`. Save writes them, in readings, into `parameter_file`."""

    def __init__(self, study: LagStudy, parameter_file: str | None) -> None:
        parameters = study.case.parameters
        self.study, self.tr = study, Language(parameters.language)
        self.path = Path(parameter_file).resolve() if parameter_file else None
        self.views: dict[Method, LagView] = {}
        tr, wide = self.tr, {"style": {"description_width": "14em"}, "layout": {"width": "46em"}}
        labels: dict[Pair, str] = {
            "outside": tr("Lag behind the outside"),
            "power": tr("Lag behind the power"),
        }
        self.sliders = {
            pair: widgets.IntSlider(
                study.saved_lag(pair), 0, study.longest, description=label, **wide
            )
            for pair, label in labels.items()
        }
        self.readouts = {pair: widgets.Label() for pair in labels}
        self.method = widgets.Dropdown(
            options=METHODS, value=parameters.method, description=tr("Method"), **wide
        )
        self.reason = widgets.Text(parameters.lag.reason or "", description=tr("Reason"), **wide)
        self.button = widgets.Button(description=tr("Save"), button_style="primary")
        self.outcome, self.message = widgets.HTML(), widgets.HTML()
        # Swapping the bytes of one image does not flicker, as clearing an output would.
        self.picture = widgets.Image(format="png", layout={"width": "100%", "max_width": "1200px"})
        for control in (*self.sliders.values(), self.method):
            control.observe(self._redraw, "value")
        self.button.on_click(self._save)
        self._redraw()

    @property
    def lags(self) -> dict[Pair, int]:
        return {pair: slider.value for pair, slider in self.sliders.items()}

    def show(self) -> None:
        """The live explorer in a browser; anywhere else, its picture."""
        rows = [widgets.HBox([self.sliders[pair], self.readouts[pair]]) for pair in self.sliders]
        saving = widgets.HBox([self.reason, self.button])
        box = widgets.VBox([self.method, *rows, saving, self.message, self.outcome, self.picture])
        still = {"image/png": b64encode(self.picture.value).decode(), "text/plain": ""}
        display(box._repr_mimebundle_() | still, raw=True)

    def _redraw(self, _change: Any = None) -> None:
        study, tr, method, lags = self.study, self.tr, self.method.value, self.lags
        if method not in self.views:
            self.views[method] = LagView(study, method, tr)
        for pair, lag in lags.items():
            r = f"{NAMES[pair]} = {tr.fixed(study.r(pair, lag), 3)}"
            self.readouts[pair].value = f"{lag_text(study.case, lag, tr)}; {r}"
        result = study.result(method, lags["outside"], lags["power"])
        if isnan(result.U_percent.value):
            figures, words = "U = —", tr("The variance is negative at these lags. Choose others.")
        else:
            unrounded = f" ({tr.fixed(result.U_percent.value, 3)}\xa0%)"
            figures = "; ".join(verdict_text.headline(result, tr)) + unrounded
            words = verdict_text.verdict(result, tr)
        count = len(study.inside.value)
        notes = [
            tr.note(note)
            for pair, lag in lags.items()
            for note in lead_notes(pair, lag, count, True)
        ]
        if result.is_margin:
            notes = [tr("This method uses no lag.")]
        colour = GREEN if result.within_limit else RED
        # A fixed height keeps the picture still when a warning comes and goes.
        lines = [f'<b style="font-size:1.3em">{escape(figures)}</b>', _coloured(words, colour)]
        text = "<br>".join([*lines, *map(escape, notes)])
        self.outcome.value = f'<div style="min-height:6em;line-height:1.35">{text}</div>'
        self.picture.value = self.views[method].png(lags)
        self.message.value = ""

    def _save(self, _button: Any = None) -> None:
        try:
            self.message.value = _coloured(self._saved(), GREEN)
        except InputError as error:
            self.message.value = _coloured(str(error), RED)

    def _saved(self) -> str:
        tr, lags, method = self.tr, self.lags, self.study.case.parameters.method
        if self.path is None:
            raise InputError(tr("Not saved: set parameter_file above, or start with kcore lab."))
        if not self.reason.value.strip():
            raise InputError(tr("Not saved: give a reason. The annex prints it."))
        if isnan(self.study.percent(method, lags["outside"], lags["power"])):
            raise InputError(
                tr(
                    "Not saved: under {method} the variance is negative at these lags.",
                    method=method,
                )
            )
        save_lags(self.path, lags, self.reason.value.strip())
        return tr(
            "Saved in {file}. Its method remains {method}.", file=self.path.name, method=method
        )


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
            figure, axes = style.panels(tr, 5.0, 2, 4, width=12.0, top=0.35, gaps=(0.38, 0.5))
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
        series.plot(*extremes(self.time, _standardised(lead.value)), color=BLUE, label=lead.name)
        # Drawn with all their data once, so that the axes hold them at any lag.
        (overlay,) = series.plot(*extremes(self.time, self.inside), color=RED, animated=True)
        series.plot([], [], color=RED, label=tr("mTiD, shifted"))
        series.set(xlabel=self.time_label, ylabel=tr("Standard deviations"))
        corners = [(step.value.min(), step.value.max()) for step in (lead, inside)]
        (scatter,) = cloud.plot(*corners, ".", color=INK, markersize=3, animated=True)
        cloud.set(xlabel=f"{lead.name}, {tr.unit(lead.unit)}", ylabel=tr("mTiD, shifted") + ", °C")
        cloud.locator_params(axis="x", nbins=4)
        lag_axis(curve, NAMES[pair], tr)
        for shift, colour, label in (
            ("circular", BLUE, tr("circular")),
            ("overlap", AMBER, tr("overlap")),
        ):
            r = self.study.scans[pair, shift]
            curve.plot(*extremes(np.arange(len(r), dtype=float), r), color=colour, label=label)
        (marker,) = curve.plot([], [], "o", color=RED, animated=True)
        legend_above(series)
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
            picture, location="bottom", label="U, %", pad=0.13, fraction=0.05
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
        panel.set(
            xlabel=tr("Lag of {r}, in readings", r=NAMES["outside"]),
            ylabel=tr("Lag of {r}, in readings", r=NAMES["power"]),
        )
        (cursor,) = panel.plot(
            [0], [0], "o", color=RED, markeredgecolor="white", markersize=8, animated=True
        )
        return cursor
