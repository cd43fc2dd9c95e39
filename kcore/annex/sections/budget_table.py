"""Appendix A: each input of K, and under it its sources with the GUM's usual columns."""

import ast
from collections.abc import Iterator
from math import inf, isclose, sqrt

from kcore.annex import blocks
from kcore.annex.blocks import Block, Cell
from kcore.annex.language import Language
from kcore.annex.subscripts import spelt
from kcore.messages import N_
from kcore.steps.step import Step, value_of_tree
from kcore.steps.student import quantile
from kcore.uncertainty.budget import Entry, Sources, shares
from kcore.verdict.assessment import Assessment
from kcore.worksheet.declarations import DIVISORS, GROUPS, Source
from kcore.worksheet.glossary import K_UNIT

_SHAPES = {
    "normal": N_("normal"),
    "rectangular": N_("rectangular"),
    "triangular": N_("triangular"),
}
_INDENT, _DIVISOR = "\xa0" * 3, 4  # the place of that column


def entry_label(entry: Entry, tr: Language) -> str:
    return f"{entry.label if entry.is_users else tr(entry.label)}, {spelt(entry.symbol)}"


def budget_table(assessment: Assessment, tr: Language) -> list[Block]:
    result, sources, entries = assessment.result, assessment.sources, assessment.whole_inputs
    table, rows = _Table(sources, tr), list[list[Cell]]()
    for entry, share in zip(entries, shares(entries), strict=True):
        rows.append(table.of_entry(entry, share))
        rows += table.under(entry.combines) if entry.combines else []
    K, total = table.figure(result.mK.value, 5), table.figure(result.total.value, 3)
    rows.append(_bold([tr("K coefficient"), K, *[""] * 6, total, "100\xa0%"]))
    head = [tr("Quantity or source"), tr("Value"), tr("Type"), tr("Distribution"), tr("Divisor")]
    head += [
        "Δ" if result.is_margin else "u",
        "ν",
        tr("Sensitivity"),
        tr("Contribution"),
        tr("Share"),
    ]
    align = list("Lrllrrrrrr")
    if result.is_margin:  # A margin has no divisor.
        del head[_DIVISOR], align[_DIVISOR]
        rows = [row[:_DIVISOR] + row[_DIVISOR + 1 :] for row in rows]
    return [
        blocks.caption(tr("Each input quantity of K, with its sources of uncertainty below it")),
        blocks.table(head, rows, "".join(align), dense=True),
        blocks.small(" ".join(_legend(sources, tr))),
    ]


def _legend(sources: Sources, tr: Language) -> Iterator[str]:
    if sources.result.is_margin:
        yield tr("Δ is the margin of error. It is the value of a source times t/√N or times α.")
    else:
        yield tr("u is the standard uncertainty: the value of a source over its divisor.")
    yield tr(
        "That value is the standard deviation of the readings for type A, and the stated error "
        "for type B. ν is the number of degrees of freedom. Contributions are in {unit} and add "
        "as squares. Shares are of that sum of squares.",
        unit=tr.unit(K_UNIT),
    )
    if any(sources.parts(term.source) for term in sources.declared):
        yield tr("Section 2 shows how the dimensions combine in S.")
    if sources.correlated:
        yield tr("A correlation term enters with its sign.")
    if any(term.source.unsquared for term in sources.declared):
        yield tr("* The method adds this u without squaring it, so it contributes as √u.")


def _bold(texts: list[str]) -> list[Cell]:
    return [blocks.marked(text) if text else "" for text in texts]


class _Table:
    def __init__(self, sources: Sources, tr: Language) -> None:
        self._sources, self._result, self._tr = sources, sources.result, tr

    def figure(self, value: float | None, digits: int, unit: str = "") -> str:
        if value is None:
            return ""
        return self._tr.with_unit(self._tr.significant(value, digits) if value else "0", unit)

    def of_entry(self, entry: Entry, share: float) -> list[Cell]:
        tr = self._tr
        if entry.source:  # It acts on K itself.
            described = self._described(entry.source)
        else:
            value = self.figure(entry.value, 3 if entry.u is None else 5, entry.unit)
            u = self.figure(entry.u, 3, entry.unit.replace("°C", "K"))
            described = [value, "", "", "", u, self._freedom_of(entry.combines)]
        effect = self.figure(entry.sensitivity, 3), self.figure(entry.contribution, 3)
        return _bold([entry_label(entry, tr), *described, *effect, self._percent(share)])

    def under(self, on: str) -> Iterator[list[Cell]]:
        sources, tr = self._sources, self._tr
        for term in (term for term in sources.terms if term.within == on):
            if parts := sources.parts(term.source):
                for part in (part for part in parts if self._result.steps[part.u].value):
                    yield [self._label(part), *self._described(part), "", "", ""]
            elif term not in sources.declared:
                described = ["", "", tr(_SHAPES["normal"]), "", self.figure(term.u, 3), "∞"]
                yield [_INDENT + tr("Undeclared"), *described, "", *self._effect(term.variance)]
            else:
                variance = term.sensitivity**2 * term.u if term.source.unsquared else term.variance
                effect = self.figure(term.sensitivity, 3), *self._effect(variance)
                yield [self._label(term.source), *self._described(term.source), *effect]
        if (rest := sources.unexplained.get(on, 0)) < 0:
            yield [_INDENT + tr("Left out by the formula"), *[""] * 7, *self._effect(rest)]

    def _effect(self, variance: float) -> tuple[str, str]:
        contribution, total = Entry("", "", variance).contribution, self._result.total.value**2
        return self.figure(contribution, 3), self._percent(100 * variance / total if total else 0)

    def _percent(self, share: float) -> str:
        return self._tr.with_unit(self._tr.fixed(share, 1), "%")

    def _label(self, source: Source) -> str:
        tr, u = self._tr, self._result.steps[source.u]
        if source.of:
            words = tr("Scatter over time")
        elif source.group == "dimensions":
            words = tr("Repeated measurements") if source.count else tr("Stated error")
        elif source.group == "temperatures":
            words = tr("Scatter of the thermometers")
        elif source.group == "further":
            words = source.label or u.caption or tr(GROUPS["further"])
        else:
            words = source.label or tr(GROUPS[source.group])
        return f"{_INDENT}{words}, {spelt(source.u)}{'*' if source.unsquared else ''}"

    def _described(self, source: Source) -> list[str]:
        """Its value, type, distribution, divisor, u and degrees of freedom."""
        tr, u = self._tr, self._result.steps[source.u]
        unit = (u.unit or self._result.steps[source.on].unit).replace("°C", "K")
        count = self._sources.count_of(source)
        divisor = sqrt(count) if count else _divisor_in(u)
        shape = next((s for s, d in DIVISORS.items() if isclose(d, divisor or 0)), source.shape)
        shape = source.shape if count else shape
        if not self._result.is_margin:
            value = u.value * (divisor or 1)
        elif count and count > 1:
            value = u.value * sqrt(count) / quantile(self._result.confidence, count - 1)
        else:
            value = self._result.steps[source.limit].value if source.limit else None
        shown = f"√{count:.0f}" if count else self._root(divisor or 1)
        kind, freedom = "A" if source.is_type_a else "B", self._freedom(count - 1 if count else inf)
        value, own = self.figure(value, 3, unit), self.figure(u.value, 3, unit)
        return [value, kind, tr(_SHAPES[shape]), shown, own, freedom]

    def _root(self, divisor: float) -> str:
        square = round(divisor**2)
        is_root = isclose(divisor**2, square) and not isclose(divisor, round(divisor))
        return f"√{square}" if is_root else self._tr.exact(round(divisor, 3))

    def _freedom_of(self, on: str) -> str:
        is_shown = on and not self._result.is_margin
        return self._freedom(self._sources.freedom_of_input(on)) if is_shown else ""

    @staticmethod
    def _freedom(freedom: float) -> str:
        return "∞" if freedom >= 1e6 else str(max(1, int(freedom + 1e-6)))


def _divisor_in(u: Step) -> float | None:
    """That of a formula such as Delta_Q / sqrt(3)."""
    match u.formula:
        case ast.BinOp(op=ast.Div(), right=right):
            divisor = Step("", formula=right)
            if all(operand.measure and operand.measure.is_bare for operand in divisor.operands):
                return float(value_of_tree(right))
    return None
