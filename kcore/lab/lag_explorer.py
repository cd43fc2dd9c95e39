"""The lag explorer: U at any pair of lags, a live picture, and a button that saves the choice."""

import os
from base64 import b64encode
from collections.abc import Callable
from contextlib import suppress
from html import escape
from math import isnan
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from kcore import limits
from kcore.annex.language import Language
from kcore.annex.plots.style import AMBER, GREEN, RED
from kcore.annex.sections import verdict_text
from kcore.annex.sections.result_tables import lag_text
from kcore.files import InputFile, read_file, write_file
from kcore.lab import annexing
from kcore.lab.issued import amends, issued_annex_of, read_only
from kcore.lab.lag_study import LagStudy
from kcore.lab.lag_view import LAGS, LagView
from kcore.lab.launch import page_beside
from kcore.lab.parts import classed, frame, row, styled
from kcore.lab.watching import BUSY, stamp, watch
from kcore.messages import InputError, refusal
from kcore.parameters.inputs import Inputs, stated_in
from kcore.parameters.model import METHODS, Method
from kcore.parameters.yaml_files import with_values
from kcore.worksheet.case import Case
from kcore.worksheet.lags import Pair, lead_notes

__all__ = ["Explorer", "LagStudy", "save_lags"]


def save_lags(path: Path, lags: dict[Pair, int], reason: str) -> None:
    """Write the lags and their reason into a parameter file, and change nothing else."""
    values: dict[tuple[str, ...], str | int] = {("lag", pair): lag for pair, lag in lags.items()}
    data = with_values(
        read_file(path, limits.YAML_BYTES).data, values | {("lag", "reason"): reason}
    )
    Inputs.in_folder(InputFile(path.name, data), path.parent)
    write_file(path, data)


class Explorer:
    """Sliders for the lags of a `study`. Save writes them, in readings, into `parameter_file`."""

    def __init__(self, study: LagStudy, parameter_file: str | None) -> None:
        parameters = study.case.parameters
        self.tr = tr = Language(parameters.language)
        self.path = Path(parameter_file).resolve() if parameter_file else None
        wide = {"style": {"description_width": "14em"}, "layout": {"width": "37em"}}
        self.sliders = {
            pair: widgets.IntSlider(description=tr(text), readout=False, **wide)
            for pair, text in LAGS.items()
        }
        self.readouts = {pair: widgets.Label(layout={"width": "17em"}) for pair in LAGS}
        self.method = widgets.Dropdown(
            options=METHODS, description=tr("Method"), layout={"width": "17em"}
        )
        self.reason = widgets.Text(description=tr("Reason"), layout={"width": "30em"})
        self.button = widgets.Button(description=tr("Save"))
        self.annex = widgets.Button(description=tr("Make annex"), button_style="primary")
        # Fixed heights keep the picture still when a message comes and goes.
        self.outcome = widgets.HTML(layout={"height": "64px", "flex": "1 1 30em"})
        self.message, self.progress = (
            widgets.HTML(layout={"min_height": "20px"}),
            annexing.progress_bar(tr),
        )
        # Swapping the bytes of one image does not flicker, as clearing an output would.
        self.picture = widgets.Image(format="png", layout={"max_width": "100%", "width": "1260px"})
        self._take(study)
        for control in (*self.sliders.values(), self.method):
            control.observe(self._acting(self._redraw), "value")
        self.button.on_click(self._acting(self._save))
        self.annex.on_click(self._acting(self._make_annex))

    def _take(self, study: LagStudy) -> None:
        self.study, self._stamp = study, self.path and stamp(self.path)
        self.views: dict[Method, LagView] = {}
        for pair, slider in self.sliders.items():
            slider.max, slider.value = study.longest, study.saved_lag(pair)
        self._saved = self.lags
        self.method.value = study.case.parameters.method
        self.reason.value = study.case.parameters.lag.reason or ""
        self._redraw()

    @property
    def lags(self) -> dict[Pair, int]:
        return {
            pair: min(slider.value, self.study.longest) for pair, slider in self.sliders.items()
        }

    def show(self) -> None:
        """The live explorer in a browser; anywhere else, its picture."""
        rows = widgets.VBox(
            [widgets.HBox([self.sliders[pair], self.readouts[pair]]) for pair in LAGS]
        )
        back = widgets.HTML()
        if self.path and os.getenv("JPY_SESSION_NAME"):  # in JupyterLab, not under papermill
            with suppress(InputError):
                back.value = annexing.link(self.tr("Back to the test"), page_beside(self.path))
        saving = row(self.method, self.reason, self.button, self.annex, self.progress, back)
        box = widgets.VBox(
            [frame(self.tr), saving, self.message, row(rows, self.outcome), self.picture]
        )
        still = {"image/png": b64encode(self.picture.value).decode(), "text/plain": ""}
        display(classed(box, "screen")._repr_mimebundle_() | still, raw=True)
        watch(lambda: self._acting(self._follow_the_file)(None))

    def _acting(self, action: Callable[[], None]) -> Callable[[Any], None]:
        def handler(_: Any) -> None:
            try:
                with BUSY:
                    action()
            except InputError as error:
                self.message.value = styled(self.tr.say(error.finding), RED)

        return handler

    def _follow_the_file(self) -> None:
        if self.path and self._stamp != (now := stamp(self.path)):
            self._stamp, self.outcome.value = now, ""
            self._take(LagStudy(Case.of(Inputs.from_file(self.path))))

    def _redraw(self) -> None:
        study, tr, method, lags = self.study, self.tr, self.method.value, self.lags
        if method not in self.views:
            self.views[method] = LagView(study, method, tr)
        for pair, lag in lags.items():
            r = f"r = {tr.fixed(study.r(pair, lag), 3)}"
            self.readouts[pair].value = tr.listed([lag_text(study.case, lag, tr), r])
        result = study.result(method, lags["outside"], lags["power"])
        if isnan(result.U_percent.value):
            figures, words = "U = —", tr("The variance is negative at these lags. Choose others.")
        else:
            unrounded = f" ({tr.fixed(result.U_percent.value, 3)}\xa0%)"
            figures = tr.listed(verdict_text.headline(result, tr)) + unrounded
            words = verdict_text.verdict(result, tr)
        note = ""
        if result.is_margin:
            note = tr("This method uses no lag.")
        elif any(
            lead_notes(pair, lag, len(study.inside.value), True) for pair, lag in lags.items()
        ):
            note = tr("A lag beyond half the record is really a lead. Choose a shorter one.")
        said = styled(words, GREEN if result.within_limit else RED) + styled(note, AMBER)
        self.outcome.value = f'<b style="font-size:1.3em">{escape(figures)}</b>{said}'
        self.picture.value = self.views[method].png(lags)
        self.message.value = ""  # with any link to the annex of other lags

    def _save(self) -> None:
        tr, lags, method = self.tr, self.lags, self.study.case.parameters.method
        if self.path is None:
            raise refusal(
                "lags-have-no-file",
                "The lags are not saved.",
                "Set parameter_file above, or start with kcore lab.",
            )
        stated = stated_in(read_file(self.path, limits.YAML_BYTES))
        if (annex := issued_annex_of(self.path)) and not amends(stated, annex):
            raise read_only()
        if not self.reason.value.strip():
            raise refusal(
                "lags-need-reason", "The lags are not saved.", "Give a reason. The annex prints it."
            )
        if isnan(self.study.percent(method, lags["outside"], lags["power"])):
            raise refusal(
                "lags-give-no-variance",
                "Not saved: under {method} the variance is negative at these lags.",
                "Choose other lags.",
                method=method,
            )
        save_lags(self.path, lags, self.reason.value.strip())
        self._stamp, self._saved = stamp(self.path), lags
        saved = tr(
            "Saved in {file}. Its method remains {method}.", file=self.path.name, method=method
        )
        self.message.value = styled(saved, GREEN)

    def _make_annex(self) -> None:
        """At the lags in view, which are saved first unless they are the file's."""
        self.method.value = self.study.case.parameters.method
        if self.path is None or self.lags != self._saved:
            self._save()
        assert self.path
        if folder := annexing.folder_of_another_test(self.path):
            raise refusal(
                "folder-holds-another-test",
                "{file} holds another test.",
                "Give this one another id.",
                file=folder.name,
            )
        self.message.value = annexing.make_annex(self.path, self.progress, self.tr)
