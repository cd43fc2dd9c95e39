"""Page 1: who tested what, the result, the verdict, and a place to sign."""

from base64 import b64encode
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from kcore.annex import blocks
from kcore.annex.blocks import Block
from kcore.annex.language import Language
from kcore.annex.printable import printable_picture
from kcore.annex.sections import verdict_text
from kcore.annex.sections.input_tables import period
from kcore.case.case import Case
from kcore.case.result import Result
from kcore.files import InputFile
from kcore.messages import N_, Finding, refusal
from kcore.parameters.inputs import Inputs
from kcore.parameters.model import DETAILS
from kcore.parameters.station import read_station
from kcore.verdict.assessment import Assessment

_WARNINGS = 6  # printed in full on page 1


def cover(assessment: Assessment, tr: Language) -> list[Block]:
    result, inputs = assessment.result, assessment.result.case.inputs
    title = tr("Uncertainty of the K coefficient")
    if result.is_margin:
        title = tr("Margin of error of the K coefficient")
    line_label = tr(
        "For model test report {number}",
        number=verdict_text.model_report(result).replace(" ", "\xa0"),
    )
    found, notes = (
        verdict_text.judgements(assessment, tr),
        verdict_text.method_notes(assessment, tr),
    )
    return [
        *letterhead(inputs.files, tr),
        blocks.title(title, tr("Annex to the ATP test report")),
        *amendment(inputs, tr),
        details(inputs, tr),
        blocks.headline(
            verdict_text.headline(result, tr),
            "",
            verdict_text.overall_tone(found),
            [(each.subject, blocks.marked(each.words, each.tone), each.grounds) for each in found],
        ),
        *(verdict_text.warning_block(each, tr) for each in _on_page_1(assessment)),
        blocks.tiles(key_figures(result, tr)),
        blocks.fields(
            [
                *periods(assessment, tr),
                (line_label, blocks.marked(verdict_text.report_line(result, tr))),
                (tr("Not taken into account"), verdict_text.left_out_of_U(result, tr)),
                (tr("Method"), tr(verdict_text.METHODS[result.method])),
                (tr("Edition of ATP"), tr(result.case.edition.title)),
                (
                    tr("Cross-checks"),
                    f"{verdict_text.robustness(assessment, tr)} "
                    f"{verdict_text.range_of_cross_checks(assessment, tr)}",
                ),
                (tr("Further information"), _to_be_read(assessment, tr)),
            ]
        ),
        *([blocks.note(" ".join(notes))] if notes else []),
        blocks.small(" ".join(_scope(result.case, tr))),
        signatures(tr),
    ]


def _on_page_1(assessment: Assessment) -> list[Finding]:
    """The first open warnings, and all that the station has accepted."""
    accepted = [each for each in assessment.warnings if each.accepted]
    return [*[each for each in assessment.warnings if not each.accepted][:_WARNINGS], *accepted]


def _scope(case: Case, tr: Language) -> Iterator[str]:
    """ISO/IEC 17025, 7.8.2 and 7.8.6."""
    yield tr(
        "Decision rule (ISO/IEC 17025, 7.8.6): simple acceptance, with no guard band for "
        "U. The unrounded K is compared with the limits of ATP Annex 1, paragraph 1, and "
        "the test conditions with those of its Appendix 2."
    )
    yield tr("The results relate only to the item tested.")
    body = case.parameters.body
    if any(map(body.is_from_maker, body.sizes.values())):
        yield tr("They rest in part on data supplied by the maker, which are marked in section 1.")


def signatures(tr: Language) -> Block:
    return blocks.signatures(
        [tr("Place and date of issue"), tr("Authorised by: name and function"), tr("Signature")]
    )


def details(inputs: Inputs, tr: Language) -> Block:
    given = dict(inputs.parameters.test)
    given |= {key: given[key] and tr.day(given[key]) for key in ("date", "issue_date")}
    return blocks.fields((tr(label), given[key]) for key, label in DETAILS.items())


def amendment(inputs: Inputs, tr: Language) -> list[Block]:
    """ISO/IEC 17025, 7.8.8."""
    if not (stated := inputs.parameters.test.amendment):
        return []
    lines = [
        tr("Amendment {number}", number=stated.number),
        tr.labelled(tr("It replaces"), stated.replaces or tr("the earlier annex of this test")),
        tr.labelled(tr("Reason"), stated.reason),
    ]
    if stated.changes:
        lines += [tr.labelled(tr("What differs"), "").rstrip(), stated.changes]
    return [blocks.note("\n".join(lines))]


def letterhead(files: Mapping[str, InputFile], tr: Language) -> list[Block]:
    """From the station file and the logo among these `files`, which are by role."""
    if "station" not in files:
        return []
    station = read_station(files["station"]).letterhead
    number = station.accreditation and tr("Accreditation {number}", number=station.accreditation)
    logo = _logo(files["logo"]) if "logo" in files else None
    return [blocks.letterhead(station.name, [x for x in (station.address, number) if x], logo)]


def _logo(file: InputFile) -> Block:
    try:
        data, form = printable_picture(file.data)
    except (ValueError, OSError):
        raise refusal(
            "logo-damaged",
            "{file} is damaged.",
            "Save it again as PNG, JPEG or SVG.",
            key="logo",
            file=file.name,
        ) from None
    return blocks.image(data.decode() if form == "svg" else b64encode(data).decode(), form)


def _to_be_read(assessment: Assessment, tr: Language) -> str | None:
    readings = assessment.result.case.parameters.readings
    further = len(assessment.warnings) - len(_on_page_1(assessment))
    counts = {
        N_("Further warnings: {count}, listed in appendix B."): further,
        N_("Notes: {count}, listed in appendix B."): len(assessment.notes),
        N_("Exclusions: {count}, listed in section 1."): len(readings.exclude),
        N_("Calibration offsets: {count}, listed in section 1."): len(
            assessment.result.case.record.offsets
        ),
    }
    if assessment.result.left_out and any(counts.values()):
        return tr("Any further warnings, notes, exclusions and offsets are in the attachments.")
    return " ".join(tr(text, count=count) for text, count in counts.items() if count)


def key_figures(result: Result, tr: Language) -> list[tuple[str, str]]:
    value = {name: step.value for name, step in result.steps.items()}
    parameters, method = result.case.parameters, result.case.surface_method

    def figure(number: float, unit: str) -> str:
        return tr.with_unit(tr.fixed(number, int(value["mW"] < 1000) if unit == "W" else 2), unit)

    def mean(series: Any) -> float:
        return float(np.mean(result.weights * series))

    metered, fans = mean(value["QD"]), mean(value.get("FD", 0.0))
    behind_W = result.steps["mW"].ancestry()
    loss = mean(value["QD"] * (1 - value["eta"])) if "eta" in behind_W else 0.0
    heating = parameters.mode == "heating"
    other = value["mW"] - (metered - loss + (fans if heating else -fans))
    figures = [
        (tr("Inside, Ti"), figure(value["mTi"], "°C")),
        (tr("Outside, Te"), figure(value["mTe"], "°C")),
        (tr("Difference, ΔT"), figure(value["Delta_T"], "K")),
        (tr("Walls, mean"), figure((value["mTi"] + value["mTe"]) / 2, "°C")),
        (tr("Heat output, W") if heating else tr("Cooling capacity, W"), figure(value["mW"], "W")),
        (tr("Heaters, metered") if heating else tr("Cooling, metered"), figure(metered, "W")),
        (tr("Fans, metered apart"), figure(fans, "W") if fans else "—"),
        (
            tr("Loss, by η") if parameters.efficiency else tr("Cable loss"),
            figure(loss, "W") if loss else "—",
        ),
        (tr("Inside surface, Si"), figure(value["mSi"], "m²")),
        (tr("Outside surface, Se"), figure(value["mSe"], "m²")),
        (
            tr("S, by method {method}", method=method) if method else tr("Mean surface, S"),
            figure(value["mS"], "m²"),
        ),
        (tr("Readings, n"), str(len(value["QD"]))),
    ]
    if abs(other) > 0.05:
        figures.append((tr("Other heat, added to W"), figure(other, "W")))
    return figures


def periods(assessment: Assessment, tr: Language) -> list[tuple[str, str]]:
    case = assessment.result.case
    steady, calculation = (period(case, span, tr) for span in (case.steady, case.period))
    if not assessment.is_steady:
        return [(tr("Calculation period"), calculation)]
    if case.steady == case.period:
        return [(tr("Steady and calculation period"), steady)]
    return [(tr("Steady period"), steady), (tr("Calculation period"), calculation)]
