"""The lag explorer: U at any pair of lags, a live picture, and a button that saves the choice."""

import json
from base64 import b64encode
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from html import escape
from math import isnan
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from kcore import limits
from kcore.annex.language import Language
from kcore.annex.plots.style import AMBER, BLUE, GREEN, RED
from kcore.annex.sections import verdict_text
from kcore.annex.sections.result_tables import lag_text
from kcore.case.case import Case
from kcore.files import InputFile, read_file, resolve, write_file
from kcore.lab import annexing
from kcore.lab.lag_advice import advice
from kcore.lab.lag_study import LagStudy
from kcore.lab.lag_view import LAGS, LagView
from kcore.lab.parts import bold, classed, frame, row, signpost, styled, told
from kcore.lab.places import LAGS as LAGS_PAGE
from kcore.lab.places import TEST, Go, Place
from kcore.lab.watching import Stamp, stamp, watch
from kcore.messages import InputError, refusal
from kcore.parameters.inputs import Inputs
from kcore.parameters.model import Method
from kcore.parameters.yaml_files import with_values
from kcore.records import unsaved
from kcore.records.standing import Standing
from kcore.worksheet.lags import Pair, lead_notes

__all__ = ["Explorer", "LagStudy", "save_lags"]
_RESULT_STEP = 6


def save_lags(path: Path, lags: dict[Pair, int], reason: str) -> None:
    """Write the lags and their reason into a parameter file, and change nothing else."""
    values: dict[tuple[str, ...], str | int] = {("lag", pair): lag for pair, lag in lags.items()}
    data = with_values(
        read_file(path, limits.YAML_BYTES).data, values | {("lag", "reason"): reason}
    )
    Inputs.in_folder(InputFile(path.name, data), path.parent)
    write_file(path, data)


def _unsaved(test: Path) -> Path:
    return unsaved.place_of(test).with_suffix(".lags")


class Explorer:
    """Sliders for the lags of a `study`. Save writes them, in readings, into `parameter_file`."""

    def __init__(self, study: LagStudy, parameter_file: str | None, go: Go | None = None) -> None:
        parameters, self._go = study.case.parameters, go
        self.tr = tr = Language(parameters.language)
        self.path = Path(parameter_file).resolve() if parameter_file else None
        wide = {"style": {"description_width": "14em"}, "layout": {"width": "37em"}}
        self.sliders = {
            pair: widgets.IntSlider(description=tr(text), readout=False, **wide)
            for pair, text in LAGS.items()
        }
        self.readouts = {pair: widgets.Label(layout={"width": "17em"}) for pair in LAGS}
        self.method = widgets.Dropdown(
            options=study.methods, description=tr("Method"), layout={"width": "17em"}
        )
        self.reason = widgets.Textarea(
            description=tr("Reason"), rows=2, layout={"flex": "1 1 30em"}
        )
        self.title = widgets.HTML()
        self.advice = widgets.HTML(layout={"flex": "1 1 0"})
        self.adopting = widgets.Button(description=tr("Start the reason with this"))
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
        self._saved: dict[Pair, int] | None = None  # the file's lags, and its reason
        self._saved_reason = ""
        self._take(study)
        self._take_up_unsaved()
        for control in (*self.sliders.values(), self.reason):
            control.observe(self._acting(self._keep_unsaved), "value")
        self.reason.observe(self._acting(self._tell_if_unsaved), "value")
        self.adopting.on_click(self._acting(self._adopt))
        for control in (*self.sliders.values(), self.method):
            control.observe(self._acting(self._redraw), "value")
        self.button.on_click(self._acting(self._save))
        self.annex.on_click(self._acting(self._make_annex))

    def _take(self, study: LagStudy) -> None:
        """What the user has moved or typed, and not saved, stays as it is."""
        is_moved = self._saved is not None and self.lags != self._saved
        self.study, self._stamps, parameters = study, self._stamps_of(study), study.case.parameters
        self.views: dict[Method, LagView] = {}
        self._advice = {method: advice(study, method, self.tr) for method in study.methods}
        self._saved = {pair: study.saved_lag(pair) for pair in LAGS}
        self.method.options = study.methods
        self.method.value = parameters.method
        for pair, slider in self.sliders.items():
            slider.max = study.longest
            slider.value = slider.value if is_moved else self._saved[pair]
        self.title.value = bold(self.tr("Lags of the test {id}", id=parameters.test.id))
        if self.reason.value == self._saved_reason:
            self.reason.value = parameters.lag.reason or ""
        self._saved_reason = parameters.lag.reason or ""
        self._redraw()

    @property
    def _is_changed(self) -> bool:
        return self.lags != self._saved or self.reason.value.split() != self._saved_reason.split()

    def _keep_unsaved(self) -> None:
        """So that leaving the page loses nothing."""
        if not self.path:
            return
        with suppress(OSError, InputError):  # A folder that cannot be written can be explored.
            if self._is_changed:
                write_file(_unsaved(self.path), json.dumps([self.lags, self.reason.value]).encode())
            else:
                _unsaved(self.path).unlink(missing_ok=True)

    def _take_up_unsaved(self) -> None:
        if not self.path:
            return
        with suppress(OSError, ValueError, KeyError, TypeError):
            lags, self.reason.value = json.loads(_unsaved(self.path).read_bytes())
            for pair, slider in self.sliders.items():
                slider.value = int(lags[pair])
            self._redraw()

    def _stamps_of(self, study: LagStudy) -> dict[Path, Stamp]:
        if not self.path:
            return {}
        parameters = study.case.parameters
        names = [*parameters.readings.file, *filter(None, [parameters.station])]
        names += parameters.readings.power_file.file if parameters.readings.power_file else []
        paths = [
            self.path,
            study.case.inputs.worksheet,
            *(resolve(self.path.parent, n) for n in names),
        ]
        return {path: stamp(path) for path in paths if path}

    @property
    def lags(self) -> dict[Pair, int]:
        return {
            pair: min(slider.value, self.study.longest) for pair, slider in self.sliders.items()
        }

    @cached_property
    def box(self) -> widgets.VBox:
        rows = widgets.VBox(
            [widgets.HBox([self.sliders[pair], self.readouts[pair]]) for pair in LAGS]
        )
        top = [self.method, self.reason, self.button, self.annex, self.progress]
        hidden = [frame(self.tr)]
        if (go := self._go) and (path := self.path):
            back = widgets.Button(description=f"‹ {self.tr('Back to the test')}")
            back.on_click(lambda _: go(Place(TEST, path.name, _RESULT_STEP)))
            top.insert(0, back)
            hidden.append(signpost(Place(LAGS_PAGE, path.name)))
        advising = classed(row(self.advice, self.adopting), "offer")
        parts = [
            row(*top),
            row(self.title, self.message),
            advising,
            row(rows, self.outcome),
            self.picture,
        ]
        return classed(widgets.VBox([*hidden, *parts]), "screen")

    def show(self) -> None:
        """The live explorer in a browser; anywhere else, its picture."""
        still = {"image/png": b64encode(self.picture.value).decode(), "text/plain": ""}
        display(self.box._repr_mimebundle_() | still, raw=True)
        watch(self.look)

    def look(self) -> None:
        self._acting(self._follow_the_files)(None)

    def _acting(self, action: Callable[[], None]) -> Callable[[Any], None]:
        return told(action, self.message, self.tr)

    def _follow_the_files(self) -> None:
        if self.path and self._stamps != (now := self._stamps_of(self.study)):
            self._stamps, self.outcome.value, self.advice.value = now, "", ""
            self._take(LagStudy(Case.of(Inputs.from_file(self.path))))

    def _adopt(self) -> None:
        said, own = self._advice[self.method.value], self.reason.value
        self.reason.value = own if said in own else f"{said} {own}"

    def _redraw(self) -> None:
        study, tr, method, lags = self.study, self.tr, self.method.value, self.lags
        if method not in self.views:
            self.views[method] = LagView(study, method, tr)
        self.advice.value = styled(self._advice[method], BLUE)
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
        if not study.results[method].correlations:
            note = tr("This method uses no lag.")
        elif any(
            lead_notes(pair, lag, len(study.inside.value), True) for pair, lag in lags.items()
        ):
            note = tr("A lag beyond half the record is really a lead. Choose a shorter one.")
        said = styled(words, GREEN if result.within_limit else RED) + styled(note, AMBER)
        self.outcome.value = f'<b style="font-size:1.3em">{escape(figures)}</b>{said}'
        self.picture.value = self.views[method].png(lags)
        self._tell_if_unsaved()

    def _tell_if_unsaved(self) -> None:
        """This also takes away any link to an annex of other lags."""
        self.message.value = styled(self.tr("Not saved yet.") if self._is_changed else "", AMBER)

    def _save(self) -> None:
        self._follow_the_files()
        tr, lags, method = self.tr, self.lags, self.study.case.parameters.method
        if self.path is None:
            raise refusal(
                "lags-have-no-file",
                "The lags are not saved.",
                "Set parameter_file above, or start with kcore lab.",
            )
        Standing.of(self.path).require_unlocked()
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
        self.reason.value = self._saved_reason = " ".join(self.reason.value.split())
        save_lags(self.path, lags, self._saved_reason)
        self._stamps, self._saved = self._stamps | {self.path: stamp(self.path)}, lags
        self._keep_unsaved()
        saved = tr(
            "Saved in {file}. Its method remains {method}.", file=self.path.name, method=method
        )
        self.message.value = styled(saved, GREEN)

    def _make_annex(self) -> None:
        """With the lags and the reason in view, which are saved first."""
        self.method.value = self.study.case.parameters.method
        if self.path is None or self._is_changed:
            self._save()
        assert self.path
        if folder := annexing.folder_of_another_test(self.path):
            raise refusal(
                "folder-holds-another-test",
                "{file} holds another test.",
                "Give this one another id.",
                file=folder.name,
            )
        self.message.value = annexing.link_to(
            annexing.make_annex(self.path, self.progress), self.tr
        )
