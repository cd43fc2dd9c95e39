"""What a notebook shows its steps with."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from IPython.display import display
from matplotlib.figure import Figure

from kcore.assessment.assessment import Assessment
from kcore.assessment.sizing import Sizing
from kcore.inputs.files import InputFile
from kcore.inputs.messages import InputError
from kcore.inputs.parameters.bodies import Box, Tank
from kcore.inputs.parameters.model import METHODS
from kcore.inputs.parameters.notebook_parameters import sources_in
from kcore.inputs.parameters.sources import RESULTS
from kcore.presentation import blocks
from kcore.presentation.blocks import MIME, Block
from kcore.presentation.enclosures import enclose
from kcore.presentation.equations import steps
from kcore.presentation.language import Language
from kcore.presentation.markdown import as_markdown
from kcore.presentation.plots import outcome, series
from kcore.presentation.plots.sketch import sketch
from kcore.presentation.plots.style import as_svg
from kcore.presentation.results import as_json, as_results
from kcore.presentation.sections import cover, input_tables, result_tables, sizing_text, verdict
from kcore.steps.step import Estimate, Step
from kcore.worksheet.case import Case
from kcore.worksheet.correlation import Correlation
from kcore.worksheet.result import Result
from kcore.worksheet.surface import Dimension


class Worksheet:
    """Each method displays something: as Markdown for JupyterLab, and as blocks for the PDF."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.tr = Language(case.parameters.language)
        self._shown: set[Step] = set()

    @classmethod
    def open(
        cls,
        namespace: Mapping[str, Any],
        example: str,
        methods: Collection[str] = METHODS,
        own_parameters: Collection[str] = (),
    ) -> "Worksheet":
        """Read the test that the notebook's parameters name; with none, the shipped `example`."""
        sources = sources_in(namespace, example, own_parameters)
        parameters = sources.parameters
        if parameters.method not in methods:
            raise InputError(
                f"method: this notebook works {' and '.join(methods)}, not {parameters.method}. "
                "Use the other notebook."
            )
        sheet = cls(Case.of(sources))
        about = {"id": parameters.test.id, "language": parameters.language}
        display(
            {MIME: about, "text/markdown": as_markdown([cover.details(sources, sheet.tr)])},
            raw=True,
        )
        return sheet

    def show(self, *chosen: Step) -> None:
        """Work out each step, after any earlier one that it needs and that is not yet shown."""
        found: list[Block] = []
        for step in chosen:
            *earlier, _ = step.ancestry().values()
            for needed in [*(s for s in earlier if s.formula and s not in self._shown), step]:
                found += steps.worked(needed, self.tr)
                self._shown.add(needed)
        self._display(found)

    def show_alike(self, estimates: Sequence[Estimate]) -> None:
        """Work out the estimate with the largest type A part, then give them all in a table."""
        rows = [(estimate.value, *estimate.parts, estimate.u) for estimate in estimates]
        example = max(estimates, key=lambda e: (e.parts[0].formula is not None, e.u.value))
        self.show(*example.parts, example.u)
        self._shown.update(step for row in rows for step in row)
        caption = blocks.caption(self.tr("The same for each dimension p"))
        self._display([caption, steps.side_by_side(rows, self.tr)])

    def plot(self, caption: str, draw: Callable[..., Figure], *arguments: Any) -> None:
        self._display([blocks.caption(caption)])
        display({"image/svg+xml": as_svg(draw, *arguments, self.tr)}, raw=True)

    def inputs(self) -> None:
        case, tr = self.case, self.tr
        self._display(input_tables.summary(case, tr))
        whole = tr("The whole test: the power, each thermometer (thin lines) and their means")
        self.plot(whole, series.over_time, case, slice(None))
        if len(case.QD.value) < len(case.record.rows):
            self.plot(tr("The calculation period alone"), series.over_time, case, case.period)

    def body(self, measured: Sequence[Dimension]) -> None:
        body = self.case.parameters.body
        self._display(input_tables.dimensions(self.case, measured, self.tr))
        self._shown.update(dimension.mean for dimension in measured)
        if isinstance(body, Box | Tank):
            caption = self.tr("Side and cross-section, in metres: e is outside, i is inside")
            self.plot(caption, sketch, measured, isinstance(body, Tank))

    def lags(self, correlations: list[Correlation]) -> None:
        self._display(result_tables.lags(self.case, correlations, self.tr))
        self.plot(self.tr("r against the lag"), series.r_against_lag, correlations)

    def assess(self, result: Result) -> Assessment:
        self._display(
            [
                blocks.note(
                    f"{verdict.report_line(result, self.tr)} {verdict.verdict(result, self.tr)}"
                )
            ]
        )
        return Assessment(result)

    def budget(self, assessment: Assessment) -> None:
        self._display(result_tables.budget_table(assessment.result, self.tr))
        self.plot(self.tr("The shares of the budget"), outcome.budget_shares, assessment.result)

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
        self._display(input_tables.readings(self.case, self.tr))

    def first_page(self, assessment: Assessment) -> None:
        """Page 1 is written last, from the steps above it; the exporter moves it to the front."""
        results = InputFile(RESULTS, as_json(as_results(assessment)).encode())
        self._display(
            cover.cover(assessment, self.tr),
            front=True,
            files=enclose([*self.case.sources.files.values(), results]),
        )

    def sizing(self, sizing: Sizing, thermometers: float | None, meter: float | None) -> None:
        self._display(sizing_text.answers(sizing, thermometers, meter, self.tr))

    def sizing_title(self) -> None:
        title = blocks.title(
            self.tr("Instrument sizing"), self.tr("Which accuracy the instruments need")
        )
        sources = self.case.sources
        self._display([*cover.letterhead(sources, self.tr), title, cover.details(sources, self.tr)])

    def sizing_map(self, sizing: Sizing) -> None:
        self.plot(
            self.tr("U over both errors; the green area meets the limit"),
            outcome.sizing_map,
            sizing,
        )

    def priorities(self, gains: list[tuple[str, float]]) -> None:
        self._display(sizing_text.priorities(gains, self.tr))

    def _display(self, parts: Iterable[Block], **more: Any) -> None:
        if parts := list(parts):
            display(
                {MIME: {"blocks": parts, **more}, "text/markdown": as_markdown(parts)}, raw=True
            )
