"""A result as plain text for a terminal."""

from collections.abc import Sequence

from kcore.assessment.assessment import Assessment
from kcore.presentation.language import Language
from kcore.presentation.sections import verdict
from kcore.presentation.sections.input_tables import period
from kcore.presentation.sections.key_figures import key_figures


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def as_text(assessment: Assessment, tr: Language) -> str:
    result = assessment.result
    conditions = [[*verdict.condition_row(c, tr), tr(c.status)] for c in assessment.conditions]
    sections = [
        [
            result.case.parameters.test.id,
            tr(verdict.METHODS[result.method]),
            f"{tr('Edition of ATP')} {tr(result.case.edition.title)}",
        ],
        [
            *verdict.headline(result, tr),
            verdict.verdict(result, tr),
            verdict.report_line(result, tr),
        ],
        [
            f"{c.r.name} = {tr.fixed(c.r.value, 3)} ({tr('lag')} {c.lag})"
            for c in result.correlations
        ],
        columns(key_figures(result, tr)),
        [f"{tr('Calculation period')}: {period(result.case, result.case.period, tr)}"],
        columns([verdict.condition_head(tr), *conditions]),
        [verdict.class_summary(assessment, tr)],
        [*verdict.method_notes(assessment, tr), verdict.robustness(assessment, tr)],
        [tr("Note: {text}", text=tr.note(note)) for note in assessment.notes],
        [verdict.warning(note, tr) for note in assessment.warnings],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines).replace("\xa0", " ")
