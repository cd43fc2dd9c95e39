"""`kcore selfcheck`: the published values, recomputed on this installation."""

import csv
from dataclasses import dataclass

from kcore.annex import blocks
from kcore.annex.language import Language
from kcore.annex.sections import verdict_text
from kcore.annex.sections.cover import signatures
from kcore.files import shipped
from kcore.pdf.document import Document
from kcore.pdf.provenance import kit_digest, versions
from kcore.verdict.assessment import assess_file

_EXAMPLES = {"annex-2017": "wagon-2017.yaml", "annex-2016": "wagon-2016.yaml"}


@dataclass(frozen=True)
class Comparison:
    method: str
    step: str
    printed: str
    computed: float

    @property
    def decimals(self) -> int:
        return len(self.printed.partition(".")[2])

    @property
    def agrees(self) -> bool:
        """Within half a unit of the last printed digit. Some values are exact ties."""
        return abs(self.computed - float(self.printed)) <= 0.5 * 10.0**-self.decimals + 1e-12


def comparisons() -> list[Comparison]:
    steps = {m: assess_file(shipped("params", name)).result.steps for m, name in _EXAMPLES.items()}
    found = []
    with shipped("params", "printed-values.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            name, _, index = row["step"].rstrip("]").partition("[")
            value = steps[row["method"]][name].value
            found.append(Comparison(**row, computed=float(value[int(index)] if index else value)))
    return found


def validation_record(compared: list[Comparison], tr: Language) -> Document:
    agreeing = sum(comparison.agrees for comparison in compared)
    tone = verdict_text.TONES[verdict_text.status(agreeing == len(compared))]
    outcome = tr(
        "{agreeing} of {total} published values are reproduced",
        agreeing=agreeing,
        total=len(compared),
    )
    first_page = [
        blocks.title(
            tr("Software validation record"), tr("kcore against the two published Mathcad sheets")
        ),
        blocks.fields([(tr("Software"), versions()), (tr("SHA-256 of the kit"), kit_digest())]),
        blocks.headline(
            [outcome], tr("Each must lie within half a unit of its last printed digit."), tone
        ),
        signatures(tr),
    ]
    head = [tr("Step"), tr("Published"), tr("Recomputed"), tr("Status")]
    content = [blocks.page(first_page)]
    for method in _EXAMPLES:
        rows: list[list[blocks.Cell]] = [
            [
                c.step,
                tr.digits(c.printed),
                tr.fixed(c.computed, c.decimals + 3),
                verdict_text.marked_status(verdict_text.status(c.agrees), tr),
            ]
            for c in compared
            if c.method == method
        ]
        content += [
            blocks.heading(tr(verdict_text.METHODS[method])),
            blocks.table(head, rows, "LRRR", dense=True),
        ]
    return Document("kcore selfcheck", tr, content)
