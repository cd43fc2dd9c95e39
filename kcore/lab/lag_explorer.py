"""The lag explorer: sliders, a live picture, and a button that saves the choice."""

from base64 import b64encode
from html import escape
from math import isnan
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from kcore import limits
from kcore.annex.language import Language
from kcore.annex.plots.lag_view import LagView
from kcore.annex.plots.style import GREEN, RED
from kcore.annex.sections import verdict_text
from kcore.annex.sections.result_tables import lag_text
from kcore.files import InputFile, read_file, write_file
from kcore.messages import InputError
from kcore.parameters.inputs import read_parameters
from kcore.parameters.model import METHODS, Method
from kcore.parameters.yaml_editor import with_values
from kcore.uncertainty.lag_study import LagStudy
from kcore.worksheet.lags import NAMES, Pair, lead_notes


def save_lags(path: Path, lags: dict[Pair, int], reason: str) -> None:
    """Write the lags and their reason into a parameter file, and change nothing else."""
    values: dict[tuple[str, ...], str | int] = {("lag", pair): lag for pair, lag in lags.items()}
    data = with_values(
        read_file(path, limits.YAML_BYTES).data, values | {("lag", "reason"): reason}
    )
    read_parameters(InputFile(path.name, data))
    write_file(path, data)


def _coloured(text: str, colour: str) -> str:
    return f'<span style="color:{colour}">{escape(text)}</span>'


class Explorer:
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
            figures, words = (
                "; ".join(verdict_text.headline(result, tr)) + unrounded,
                verdict_text.verdict(result, tr),
            )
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
