"""A result as plain text for a terminal."""

from collections.abc import Sequence

from kcore.annex.language import Language
from kcore.annex.sections import verdict_text
from kcore.annex.sections.cover import amendment, key_figures
from kcore.annex.sections.input_tables import of_the_station, period
from kcore.verdict.assessment import Assessment


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def as_text(assessment: Assessment, tr: Language) -> str:
    result = assessment.result
    conditions = [[*verdict_text.condition_row(c, tr), tr(c.status)] for c in assessment.conditions]
    found, left_out = (
        verdict_text.judgements(assessment, tr),
        verdict_text.left_out_of_U(result, tr),
    )
    sections = [
        [
            result.case.parameters.test.id,
            *(block["text"] for block in amendment(result.case.inputs, tr)),
            tr(verdict_text.METHODS[result.method]),
            f"{tr('Edition of ATP')} {tr(result.case.edition.title)}",
        ],
        [
            *verdict_text.headline(result, tr),
            *(tr.labelled(each.subject, each.words) for each in found),
            verdict_text.report_line(result, tr),
            *([tr.labelled(tr("Not taken into account"), left_out)] if left_out else []),
        ],
        [
            f"{c.r.name} = {tr.fixed(c.r.value, 3)} ({tr('lag')} {c.lag.readings})"
            for c in result.correlations
        ],
        columns(key_figures(result, tr)),
        [tr.labelled(tr("Calculation period"), period(result.case, result.case.period, tr))],
        of_the_station(result.case, tr),
        columns([verdict_text.condition_head(tr), *conditions]),
        [found[-1].grounds],
        [
            *verdict_text.method_notes(assessment, tr),
            verdict_text.robustness(assessment, tr),
            verdict_text.range_of_cross_checks(assessment, tr),
        ],
        [tr("Note: {text}", text=tr.say(note)) for note in assessment.notes],
        [verdict_text.warning_with_id(each, tr) for each in assessment.warnings],
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines).replace("\xa0", " ")
