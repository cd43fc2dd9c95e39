"""What a notebook shows its steps with."""

from collections.abc import Callable, Collection, Iterable, MutableMapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from kcore.annex import blocks
from kcore.annex.blocks import MIME, Block
from kcore.annex.enclosures import Enclosure, enclose, further_pieces
from kcore.annex.equations import worked
from kcore.annex.language import Language
from kcore.annex.markdown import as_markdown
from kcore.annex.plots import outcome, series
from kcore.annex.plots.sketch import sketch
from kcore.annex.plots.style import as_svg
from kcore.annex.results import as_json
from kcore.annex.sections import (
    cover,
    input_tables,
    reading_tables,
    result_tables,
    sizing_text,
    verdict_text,
)
from kcore.messages import CellError
from kcore.parameters.bodies import Box, Tank
from kcore.parameters.inputs import RESULTS
from kcore.parameters.model import METHODS
from kcore.parameters.notebook_parameters import inputs_in
from kcore.steps.step import Step
from kcore.uncertainty.sizing import Sizing
from kcore.verdict.assessment import Assessment
from kcore.worksheet.body import Pass
from kcore.worksheet.case import Case
from kcore.worksheet.correlation import Correlation
from kcore.worksheet.glossary import GLOSSARY
from kcore.worksheet.quantity import Quantity
from kcore.worksheet.result import Result
from kcore.worksheet.runner import compute
from kcore.worksheet.sheet import OPENER, Sheet


class PrintedSheet(Sheet):
    """Each method displays something: as Markdown for JupyterLab, and as blocks for the PDF."""

    def __init__(self, case: Case, output: Callable[[dict[str, Any]], Any] | None = None) -> None:
        super().__init__(case)
        self.tr = Language(case.parameters.language)
        self._output = output or (lambda data: display(data, raw=True))
        self._printed: list[Step] = []  # a block names its step by its place here
        self._enclosing: Future[list[Enclosure]] | None = None

    @classmethod
    def open(
        cls,
        namespace: MutableMapping[str, Any],
        example: str,
        methods: Collection[str] = METHODS,
        own_parameters: Collection[str] = (),
    ) -> Any:
        """Read the test that the notebook's parameters name; with none, the shipped `example`."""
        if opener := namespace.get(OPENER):
            return opener(namespace).opened(namespace, methods)
        return cls(Case.of(inputs_in(namespace, example, own_parameters))).opened(
            namespace, methods
        )

    def opened(self, namespace: MutableMapping[str, Any], methods: Collection[str]) -> Any:
        super().opened(namespace, methods)
        about = {"id": self.case.parameters.test.id, "language": self.tr.code}
        details = as_markdown([cover.details(self.case.inputs, self.tr)])
        self._output({MIME: about, "text/markdown": details})
        return self

    def show(self, *chosen: Any) -> None:
        """Work out each step, after any earlier one that it needs and that is not yet shown."""
        found: list[Block] = []
        for step in chosen:
            if not (isinstance(step, Step) and step.name):
                raise CellError(
                    'sheet.show takes steps that have names, as in u_lamp = step(3, "W").'
                )
            *earlier, _ = step.lineage()
            for needed in [*filter(self._is_due, earlier), step]:
                found += [
                    block | {"step": len(self._printed)} for block in worked.worked(needed, self.tr)
                ]
                self._printed.append(needed)
        self._display(found)

    def _is_due(self, step: Step) -> bool:
        is_users = step.caption and step.name not in GLOSSARY and "{symbol}" not in step.caption
        return bool(step.formula or is_users) and not any(_same(step, s) for s in self._printed)

    def show_alike(self, alike: Sequence[Any]) -> None:
        """Work out the one with the largest type A part, then give them all in a table."""
        rows = [
            (p.mean, *p.parts.values()) if isinstance(p, Quantity) else (p.value, *p.parts, p.u)
            for p in alike
        ]
        self.show(*max(rows, key=lambda row: (row[1].formula is not None, row[-1].value))[1:])
        self._printed += [step for row in rows for step in row if self._is_due(step)]
        caption = blocks.caption(self.tr("The same for each dimension p"))
        self._display([caption, worked.side_by_side(rows, self.tr)])

    def plot(self, caption: str, draw: Callable[..., Figure], *arguments: Any) -> None:
        self._display([blocks.caption(caption)])
        self._output({"image/svg+xml": as_svg(draw, *arguments, self.tr)})

    def inputs(self) -> None:
        self._enclosed()
        case, tr = self.case, self.tr
        self._display(input_tables.summary(case, tr))
        whole = tr("The whole test: the power, each thermometer (thin lines) and their means")
        self.plot(whole, series.over_time, case, slice(None))
        if len(case.QD.value) < len(case.record.rows):
            self.plot(tr("The calculation period alone"), series.over_time, case, case.period)

    def dimensions(self, measured: Sequence[Quantity]) -> None:
        self._display(input_tables.dimensions(self.case, measured, self.tr))
        self._printed += [dimension.mean for dimension in measured]

    def sketch(self, *surfaces: Step) -> None:
        body = self.case.parameters.body
        if isinstance(body, Box | Tank):
            sizes = {step.name: step.value for surface in surfaces for step in surface.lineage()}
            if not {"mLe", "mLi"} <= sizes.keys():  # the notebook has its own surfaces
                return
            caption = self.tr("Side and cross-section, in metres: e is outside, i is inside")
            self.plot(caption, sketch, sizes, isinstance(body, Tank))

    def body(self, measured: Sequence[Quantity]) -> None:
        """Kept for the notebooks of release 1.0."""
        self.dimensions(measured)
        self.sketch(*self.case.first_given.body.surfaces(self.case.first_given.body.thickness))

    def passes(self, passes: Sequence[Pass]) -> None:
        self.show(*passes[0])
        self._printed += [step for each in passes[1:] for step in (*each, *each.S.operands)]
        self._display(result_tables.passes(passes, self.tr))

    def lags(self, *given: Any) -> None:
        """Takes the steps of r; or, from a notebook of release 1.0, a list of correlations."""
        origins = (
            given[0] if isinstance(given[0], list) else [getattr(r, "origin", None) for r in given]
        )
        if correlations := [each for each in origins if isinstance(each, Correlation)]:
            self._display(result_tables.lags(self.case, correlations, self.tr))
            self.plot(self.tr("r against the lag"), series.r_against_lag, correlations)

    def assess(self, result: Result) -> Assessment:
        super().assess(result)
        assessment = Assessment.of(result)
        for step in filter(self._is_due, result.used.values()):  # what an edit left unprinted
            self.show(step)
        lines = verdict_text.report_line(result, self.tr), verdict_text.verdict(result, self.tr)
        self._display([blocks.note(" ".join(lines))])
        return assessment

    def budget(self, assessment: Assessment) -> None:
        self._display(result_tables.budget_table(assessment, self.tr))
        self.plot(self.tr("The shares of the budget"), outcome.budget_shares, assessment.budget)

    def conditions(self, assessment: Assessment) -> None:
        result, tr = assessment.result, self.tr
        self._display(
            result_tables.conditions(assessment, tr) + result_tables.classes(assessment, tr)
        )
        test = (self.case.parameters.test.id, result.mK.value, result.U.value)
        self.plot(tr("K ± U against the class limits"), outcome.against_classes, [test])

    def cross_checks(self, assessment: Assessment) -> None:
        self._display(result_tables.cross_checks(assessment, self.tr))
        simulation = assessment.cross_checks.monte_carlo
        self.plot(self.tr("K in the Monte Carlo trials"), outcome.histogram, simulation)

    def readings(self) -> None:
        self._display(reading_tables.readings(self.result or compute(self.case), self.tr))

    def first_page(self, assessment: Assessment) -> None:
        """Page 1 is written last, from the steps above it; the exporter moves it to the front."""
        result, printed = assessment.result, self._printed
        replace(result, live={**result.live, **self.given.ledger.live}).checked()
        superseded = [
            place
            for place, step in enumerate(printed)
            if not _same(step, result.steps.get(step.name, step))
        ]
        results = Enclosure.of_text(RESULTS, as_json(assessment))
        files = [*self._enclosed().result(), results]
        self._display(
            cover.cover(assessment, self.tr),
            front=True,
            changed=list(assessment.adaptation.changed),
            superseded=superseded,
            files=enclose(files),
        )
        for piece in further_pieces(files):
            self._output({MIME: piece, "text/markdown": ""})

    def sizing(self, sizing: Sizing, thermometers: float | None, meter: float | None) -> None:
        self._display(sizing_text.answers(sizing, thermometers, meter, self.tr))

    def sizing_title(self) -> None:
        title = blocks.title(
            self.tr("Instrument sizing"), self.tr("Which accuracy the instruments need")
        )
        inputs = self.case.inputs
        self._display([*cover.letterhead(inputs, self.tr), title, cover.details(inputs, self.tr)])

    def sizing_map(self, sizing: Sizing) -> None:
        self.plot(
            self.tr("U over both errors; the green area meets the limit"),
            outcome.sizing_map,
            sizing,
        )

    def priorities(self, gains: list[tuple[str, float]]) -> None:
        self._display(sizing_text.priorities(gains, self.tr))

    def _enclosed(self) -> Future[list[Enclosure]]:
        """A long log takes seconds to pack, so that starts early and goes on beside the cells."""
        if self._enclosing is None:
            files, pool = self.case.inputs.files.values(), ThreadPoolExecutor(1)
            self._enclosing = pool.submit(lambda: list(map(Enclosure.of, files)))
            pool.shutdown(wait=False)
        return self._enclosing

    def _display(self, parts: Iterable[Block], **more: Any) -> None:
        if parts := list(parts):
            self._output({MIME: {"blocks": parts, **more}, "text/markdown": as_markdown(parts)})


def _same(step: Step, other: Step) -> bool:
    if (step.name, step.text) != (other.name, other.text):
        return False
    return step.value is other.value or np.array_equal(step.value, other.value)
