"""What a notebook shows its steps with."""

from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from matplotlib.figure import Figure

from kcore.annex import blocks
from kcore.annex.blocks import MIME, Block
from kcore.annex.enclosures import Enclosure, enclose, further_pieces
from kcore.annex.equations import side_by_side, worked
from kcore.annex.language import Language
from kcore.annex.markdown import as_markdown
from kcore.annex.outputs import Outputs
from kcore.annex.plots import outcome, series
from kcore.annex.plots.sketch import sketch
from kcore.annex.plots.style import as_svg
from kcore.annex.results import as_json, without_steps
from kcore.annex.sections import cover, input_tables, result_tables, verdict_text
from kcore.annex.sections.budget_table import budget_table
from kcore.atp.dating import Days
from kcore.case.case import Case
from kcore.case.kernel import Watch
from kcore.case.order import notebook_in_hand
from kcore.case.result import Result
from kcore.case.runner import ERRAND, compute
from kcore.case.worksheet_choice import worksheet_of
from kcore.messages import InputError
from kcore.parameters.bodies import Box, Tank
from kcore.parameters.inputs import RESULTS, inputs_in
from kcore.parameters.model import METHODS
from kcore.steps.functions import require_named
from kcore.steps.step import Step, lineage
from kcore.uncertainty.sizing import Order, Sizing
from kcore.verdict.assessment import Assessment
from kcore.verdict.warnings.edits import CONDITIONS, INPUTS, PARTS, another_worksheet
from kcore.worksheet.body import Quantity
from kcore.worksheet.glossary import glossary
from kcore.worksheet.lags import Lag
from kcore.worksheet.notebooks import cells_of, digest, own_cells
from kcore.worksheet.sheet import Namespace, Sheet


class PrintedSheet(Sheet):
    """The sheet of a notebook: `given` holds its inputs, and its methods declare and print.

    What it shows goes out as Markdown for JupyterLab, and as blocks for the PDF.
    """

    def __init__(self, case: Case, output: Callable[[dict[str, Any]], Any] | None) -> None:
        super().__init__(case.parameters, case.arrays)
        self.case = case
        self.result: Result | None = None
        self.reported: list[list[float]] = []  # the figures of each appendix, and of page 1
        self.tr, self._output = Language(case.parameters.language, sets_subscripts=True), output
        self._printed: list[Step] = []  # a block names its step by its place here
        self._left_out = list(PARTS)  # until their cells have run
        self._enclosing: Future[list[Enclosure]] | None = None

    @classmethod
    def open(
        cls,
        namespace: Namespace,
        example: str,
        methods: Collection[str] = METHODS,
        own_parameters: Collection[str] = (),
    ) -> Self:
        if errand := namespace.get(ERRAND):
            errand.sheet = sheet = cls(errand.case(namespace), None)
        else:
            output = Outputs(namespace).show
            sheet = cls(Case.of(inputs_in(namespace, example, own_parameters)), output)
        return sheet.opened(namespace, methods)

    def opened(self, namespace: Namespace, methods: Collection[str]) -> Self:
        super().opened(namespace, methods)
        inputs = self.case.inputs
        about = {"id": inputs.parameters.test.id, "language": self.tr.code}
        about["report"] = " ".join((inputs.parameters.test.report_number or "").split())[:80]
        if amendment := inputs.parameters.test.amendment:
            about["amendment"] = " ".join(amendment.number.split())
        shown = [*cover.amendment(inputs, self.tr), cover.details(inputs, self.tr)]
        if inputs.overruled:
            about["overruled"] = str(inputs.overruled)
            shown.append(blocks.warning(self.tr.say(inputs.overruled)))
        if inputs.worksheet and self._output:
            about |= {"worksheet": inputs.worksheet.name, "digest": _digest_of(inputs.worksheet)}
        self._send({MIME: about, "text/markdown": as_markdown(shown)})
        return self

    def _name_steps(self, namespace: Namespace) -> None:
        super()._name_steps(namespace)
        if get_ipython := namespace.get("get_ipython"):
            Watch.of(get_ipython()).name_steps()

    def show(self, *steps: Step) -> None:
        """Print these steps, each after any earlier one that it needs and that is not yet shown."""
        require_named("sheet.show", *steps)
        found: list[Block] = []
        for step in steps:
            *earlier, _ = lineage(step)
            for needed in [*filter(self._is_due, earlier), step]:
                place = {"step": len(self._printed)}
                found += [block | place for block in worked(needed, self.tr)]
                self._printed.append(needed)
        self._display(found)

    def _is_due(self, step: Step) -> bool:
        is_users = step.caption and step.name not in glossary() and "{symbol}" not in step.caption
        return bool(step.formula or is_users) and not any(_same(step, s) for s in self._printed)

    def show_alike(self, dimensions: Sequence[Quantity]) -> None:
        """Print the steps of one of these dimensions in full, then those of all in a table."""
        rows = [(p.mean, *p.parts.values()) for p in dimensions]
        self.show(*max(rows, key=lambda row: (row[1].formula is not None, row[-1].value))[1:])
        self._printed += [step for row in rows for step in row if self._is_due(step)]
        caption = blocks.caption(self.tr("The same for each dimension p"))
        self._display([caption, side_by_side(rows, self.tr)])

    def plot(self, caption: str, draw: Callable[..., Figure], *arguments: Any) -> None:
        """Print under `caption` the matplotlib figure that `draw(*arguments, language)` gives."""
        if self._output:
            self._display([blocks.caption(caption)])
            self._output({"image/svg+xml": as_svg(draw, *arguments, self.tr)})

    def inputs(self) -> None:
        """Print the log, its periods and the instruments, and plot the readings."""
        case, tr = self.case, self.tr
        self._has_printed(INPUTS)
        self._enclosed()
        self._display(input_tables.summary(case, tr))
        whole = tr("The whole test: the power, each thermometer (thin lines) and their means")
        self.plot(whole, series.over_time, case, slice(None))
        if case.period != case.record.whole:
            self.plot(tr("The calculation period alone"), series.over_time, case, case.period)

    def dimensions(self, dimensions: Sequence[Quantity]) -> None:
        """Print the measurements of these dimensions, with their means and errors."""
        self._display(input_tables.dimensions(self.case, dimensions, self.tr))
        self._printed += [dimension.mean for dimension in dimensions]

    def sketch(self, *surfaces: Step) -> None:
        """Draw the body with the dimensions that these surfaces rest on, if it has a shape."""
        body, sizes = self.case.parameters.body, {s.name: s.value for s in lineage(*surfaces)}
        if isinstance(body, Box | Tank) and {"mLe", "mLi"} <= sizes.keys():
            caption = self.tr("Side and cross-section, in metres: e is outside, i is inside")
            self.plot(caption, sketch, sizes, isinstance(body, Tank))

    def passes(self, passes: Sequence[tuple[Step, Step]]) -> None:
        """Print the first of these passes in full, then all in a table: d in m, and S in m²."""
        self.show(*passes[0])
        self._printed += [step for d, S in passes[1:] for step in (d, S, *S.operands)]
        self._display(result_tables.passes(passes, self.tr))

    def lags(self, *lags: Lag) -> None:
        """Print how these lags were chosen, and plot r against the lag."""
        self._display(result_tables.lags(self.case, lags, self.tr))
        self.plot(self.tr("r against the lag"), series.r_against_lag, lags)

    def _concluded(self, mK: Step, U: Step, U_percent: Step) -> Assessment:
        super()._concluded(mK, U, U_percent)
        assert self.conclusion
        return self.assess(Result(self.case, *self.conclusion, self.given.ledger))

    def assess(self, result: Result) -> Assessment:
        assessment, self.result = Assessment.of(result), result
        for step in filter(self._is_due, result.used.values()):  # what an edit left unprinted
            self.show(step)
        lines = verdict_text.report_line(result, self.tr), verdict_text.verdict(result, self.tr)
        self._display([blocks.note(" ".join(lines))], concluded=result.figures)
        return assessment

    def budget(self, assessment: Assessment) -> None:
        """Print the budget of the `assessment` that `conclude` gave."""
        self._report(assessment, budget_table(assessment, self.tr))
        self.plot(
            self.tr("The shares of the budget"), outcome.budget_shares, assessment.whole_inputs
        )

    def conditions(self, assessment: Assessment) -> None:
        """Print the test conditions, warnings, notes and categories of the `assessment`."""
        result, tr = assessment.result, self.tr
        self._has_printed(CONDITIONS)
        tables = result_tables.conditions(assessment, tr) + result_tables.classes(assessment, tr)
        self._report(assessment, tables)
        caption = tr(
            "K over time: W / (S·ΔT) of up to three hours before each moment, while the body is "
            "heated or cooled"
        )
        self.plot(caption, series.K_over_time, assessment.evidence)
        test = (self.case.parameters.test.id, result.mK.value, result.U.value)
        self.plot(tr("K ± U against the limits of the categories"), outcome.against_classes, [test])

    def cross_checks(self, assessment: Assessment) -> None:
        """Print U of the `assessment` by the other methods, the strict GUM and Monte Carlo."""
        if not self._output:  # They take a second, and nobody would see them.
            self._report(assessment, [])
            return
        self._report(assessment, result_tables.cross_checks(assessment, self.tr))
        simulation = assessment.cross_checks.monte_carlo
        self.plot(self.tr("K in the Monte Carlo trials"), outcome.histogram, simulation)

    def readings(self) -> None:
        """Print the readings of the calculation period, as the steps used them."""
        self._display(input_tables.readings(self.result or compute(self.case), self.tr))

    def first_page(self, assessment: Assessment) -> None:
        """Write page 1 of the `assessment`, and attach the inputs. The PDF has it in front."""
        result = assessment.result
        replace(result, live={**result.live, **self.given.ledger.live}).checked()
        if self._left_out:
            self.result = result = replace(result, left_out=tuple(self._left_out))
            assessment = replace(assessment, result=result)
        if not self._output:
            self._report(assessment, [])
            return
        self._tell_of_another_worksheet()
        superseded = [
            place
            for place, step in enumerate(self._printed)
            if not _same(step, result.steps.get(step.name, step))
        ]
        files = [*self._enclosed().result(), Enclosure.of_text(RESULTS, as_json(assessment))]
        self._report(
            assessment,
            cover.cover(assessment, self.tr),
            front=True,
            changed=assessment.adaptation.changed,
            superseded=superseded,
            steps=list(result.steps),
            files=enclose(files),
            results=without_steps(assessment),
            test_end=Days.of(self.case.parameters, self.case.record).end,
        )
        for piece in further_pieces(files):
            self._send({MIME: piece, "text/markdown": ""})

    def sizing_title(self) -> None:
        """Print the letterhead, the title and the test's details, for an instrument sizing."""
        inputs, tr = self.case.inputs, self.tr
        title = blocks.title(tr("Instrument sizing"), tr("Which accuracy the instruments need"))
        self._display([*cover.letterhead(inputs.files, tr), title, cover.details(inputs, tr)])

    def sizing(self, sizing: Sizing, thermometers: float | None, meter: float | None) -> None:
        """Print this `sizing`: the largest errors of the `thermometers` in K and `meter` in %."""
        self._display(result_tables.answers(sizing, thermometers, meter, self.tr))

    def orders(self, sizing: Sizing, orders: list[Order]) -> None:
        """Print these `orders` of a `sizing`: the instruments that would do together."""
        self._display(result_tables.orders(sizing, orders, self.tr))

    def sizing_map(self, sizing: Sizing) -> None:
        """Plot U of this `sizing` over the errors of both instruments."""
        caption = self.tr("U over both errors; the green area meets the limit")
        self.plot(caption, outcome.sizing_map, sizing)

    def priorities(self, gains: list[tuple[str, float]]) -> None:
        """Print the `gains` of a sizing: U in per cent with each component made perfect."""
        self._display(result_tables.priorities(gains, self.tr))

    def _tell_of_another_worksheet(self) -> None:
        """On the screen alone. It is about this run, and not about the test."""
        if not (in_hand := notebook_in_hand()):
            return
        with suppress(InputError):
            cells, own = cells_of(in_hand), worksheet_of(self.case.inputs)
            is_for_a_test = self.case.inputs.worksheet or cells != own_cells(cells)
            if is_for_a_test and digest(cells) != _digest_of(own):
                said = self.tr.say(another_worksheet(own.name))
                self._send({"text/markdown": as_markdown([blocks.warning(said)]), MIME: {}})

    def _has_printed(self, part: str) -> None:
        self._left_out = [each for each in self._left_out if each != part]

    def _enclosed(self) -> Future[list[Enclosure]]:
        """A long log takes seconds to pack, so that starts early and goes on beside the cells."""
        if self._enclosing is None:
            files, pool = self.case.inputs.files.values(), ThreadPoolExecutor(1)
            self._enclosing = pool.submit(lambda: list(map(Enclosure.of, files)))
            pool.shutdown(wait=False)
        return self._enclosing

    def _report(self, assessment: Assessment, parts: list[Block], **more: Any) -> None:
        self.reported.append(assessment.result.figures)
        self._display(parts, reported=assessment.result.figures, **more)

    def _display(self, parts: list[Block], **more: Any) -> None:
        if parts:
            self._send({MIME: {"blocks": parts, **more}, "text/markdown": as_markdown(parts)})

    def _send(self, data: dict[str, Any]) -> None:
        if self._output:
            self._output(data)


def _digest_of(notebook: Path) -> str:
    with suppress(InputError):  # Another notebook can work the test without it.
        return digest(cells_of(notebook))
    return ""


def _same(step: Step, other: Step) -> bool:
    return (step.name, step.text) == (other.name, other.text) and step.has_value_of(other)
