"""Page 1: who tested what, the result, the verdict, and a place to sign."""

from base64 import b64encode

from kcore.assessment.assessment import Assessment
from kcore.inputs.files import InputFile
from kcore.inputs.messages import N_, InputError
from kcore.inputs.parameters.sources import Sources
from kcore.presentation import blocks
from kcore.presentation.blocks import Block
from kcore.presentation.images import printable_picture
from kcore.presentation.language import Language
from kcore.presentation.sections import verdict
from kcore.presentation.sections.key_figures import key_figures, periods

_WARNINGS = 6  # printed in full on page 1
DETAILS = {
    "id": N_("Test"),
    "title": N_("Title"),
    "station": N_("Test station"),
    "report_number": N_("Test report"),
    "date": N_("Date of the test"),
    "client": N_("Client"),
    "equipment": N_("Equipment"),
    "manufacturer": N_("Manufacturer"),
    "model": N_("Model"),
    "serial_number": N_("Serial number"),
    "operator": N_("Tested by"),
    "remarks": N_("Remarks"),
}


def cover(assessment: Assessment, tr: Language) -> list[Block]:
    result, sources = assessment.result, assessment.result.case.sources
    title = (
        tr("Margin of error of the K coefficient")
        if result.is_margin
        else tr("Uncertainty of the K coefficient")
    )
    line_label = tr(
        "For model test report {number}", number=verdict.model_report(result).replace(" ", "\xa0")
    )
    return [
        *letterhead(sources, tr),
        blocks.title(title, tr("Annex to the ATP test report")),
        details(sources, tr),
        blocks.headline(
            verdict.headline(result, tr),
            verdict.verdict(result, tr),
            verdict.TONES[verdict.status(result.within_limit)],
        ),
        *(blocks.warning(verdict.warning(note, tr)) for note in assessment.warnings[:_WARNINGS]),
        blocks.tiles(key_figures(result, tr)),
        blocks.fields(
            [
                *periods(result.case, tr),
                (line_label, blocks.marked(verdict.report_line(result, tr))),
                (tr("Method"), tr(verdict.METHODS[result.method])),
                (tr("Edition of ATP"), tr(result.case.edition.title)),
                *verdict.conditions_summary(assessment, tr),
                (tr("Insulation class"), verdict.class_summary(assessment, tr)),
                (
                    tr("Decision rule"),
                    tr(
                        "Each limit is held against the unrounded value itself, with no guard "
                        "band for U."
                    ),
                ),
                (tr("Cross-checks"), verdict.robustness(assessment, tr)),
                (tr("To be read"), _to_be_read(assessment, tr)),
            ]
        ),
        *map(blocks.note, verdict.method_notes(assessment, tr)),
        signatures(tr),
    ]


def signatures(tr: Language) -> Block:
    return blocks.signatures([tr("Place and date"), tr("Name and function"), tr("Signature")])


def details(sources: Sources, tr: Language) -> Block:
    given = dict(sources.parameters.test)
    given["date"] = given["date"] and tr.day(given["date"])
    return blocks.fields((tr(label), given[key]) for key, label in DETAILS.items())


def letterhead(sources: Sources, tr: Language) -> list[Block]:
    if not (station := sources.station):
        return []
    number = station.accreditation and tr("Accreditation {number}", number=station.accreditation)
    logo = _logo(sources.files["logo"]) if "logo" in sources.files else None
    return [blocks.letterhead(station.name, [x for x in (station.address, number) if x], logo)]


def _logo(file: InputFile) -> Block:
    try:
        data, form = printable_picture(file.data)
    except (ValueError, OSError):
        raise InputError(
            f"logo: {file.name} is damaged. Save it again as PNG, JPEG or SVG."
        ) from None
    return blocks.image(data.decode() if form == "svg" else b64encode(data).decode(), form)


def _to_be_read(assessment: Assessment, tr: Language) -> str | None:
    readings = assessment.result.case.parameters.readings
    counts = {
        N_("Further warnings: {count}, listed in appendix B."): len(
            assessment.warnings[_WARNINGS:]
        ),
        N_("Notes: {count}, listed in appendix B."): len(assessment.notes),
        N_("Exclusions: {count}, listed in section 1."): len(readings.exclude),
        N_("Calibration offsets: {count}, listed in section 1."): len(readings.offsets),
    }
    return " ".join(tr(text, count=count) for text, count in counts.items() if count)
