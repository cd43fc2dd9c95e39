"""Edits of a worksheet that do not do what their author meant."""

from collections.abc import Iterator

from kcore.case.adaptation import Adaptation, differ
from kcore.messages import N_, Finding, Text, significant, warning
from kcore.steps.step import Step, lineage
from kcore.worksheet.glossary import COUNTS, SHARED, TERMS

# What page 1 refers to, by the line that prints it.
INPUTS, CONDITIONS = "sheet.inputs()", "sheet.conditions(assessment)"
PARTS = {
    INPUTS: N_("the input data"),
    CONDITIONS: N_("the table of test conditions, with the notes"),
}


def warnings(adaptation: Adaptation) -> Iterator[Finding]:
    result = adaptation.result
    if result is adaptation.released:
        return
    yield from {str(each): each for each in result.ledger.warnings}.values()
    yield from _unused(adaptation)
    yield from _overwritten(adaptation)
    yield from _counts_replaced(adaptation)
    yield from _uncertainty_dropped(adaptation)
    for line in result.left_out:
        yield warning(
            "part-left-out",
            "This annex leaves out {part}.",
            "Put back the cell with the line {line}.",
            part=(PARTS[line],),
            line=line,
        )


def another_worksheet(own: str) -> Finding:
    return warning(
        "not-its-worksheet",
        "The worksheet of this test is {file}. These figures come from another notebook.",
        "Use that one, or change `worksheet`.",
        key="worksheet",
        file=own,
    )


def _unused(adaptation: Adaptation) -> Iterator[Finding]:
    """A side calculation that a cell prints or tests has its use, unless its name is a slip."""
    result, shipped, ledger = adaptation.result, adaptation.released.steps, adaptation.result.ledger
    feeding = {each.name for s in ledger.live.values() for each in (*s.operands, *s.arguments)}
    for name, value in dict(ledger.history).items():
        if value is None or name in shipped or name in result.used or name in feeding:
            continue
        alike = [own for own in shipped if own.casefold() == name.casefold()]
        if isinstance(value, Step):
            is_slip = bool(alike) and len(name) > 1  # L may well be a length, though l is a count.
            is_unused = is_slip or not {name, name.removesuffix("_")} & ledger.looked_at
        else:
            is_unused = name not in ledger.read and name not in dict(
                adaptation.released.ledger.history
            )
        if is_unused:
            remedy = Text("Use it in a formula, print it with sheet.show, or delete it.")
            if alike:
                remedy = Text("If you mean {meant}, write that; else rename it.", meant=alike[0])
            yield warning("step-unused", "The result does not use {name}.", remedy, name=name)


def _overwritten(adaptation: Adaptation) -> Iterator[Finding]:
    """An edit that stands above the shipped line of its step is lost."""
    result, released = adaptation.result, adaptation.released
    taken = {id(each) for step in lineage(*result.live.values()) for each in step.operands}
    lost = {}
    for name, step in result.ledger.history:
        if not isinstance(step, Step) or name not in result.used or name in adaptation.changed:
            continue
        shipped = [own for each, own in released.ledger.history if each == name]
        is_edit = all(differ(step, own) for own in shipped if isinstance(own, Step))
        is_free_name = name in (*TERMS, SHARED)
        if shipped and is_edit and not is_free_name and id(step) not in taken:
            lost[name] = step
    for name, step in lost.items():
        if not step.has_value_of(result.used[name]):
            yield warning(
                "edit-overwritten",
                "A cell sets {name}, but a shipped line below sets it again, so the edit is lost.",
                "Move your line to just after that one.",
                name=name,
            )


def _counts_replaced(adaptation: Adaptation) -> Iterator[Finding]:
    history, released = adaptation.result.ledger.history, adaptation.released.steps
    first, replaced = dict(reversed(history)), dict[str, float]()
    for name, value in history:
        number = getattr(value, "value", value)
        if name in COUNTS and isinstance(number, int | float) and value is not first[name]:
            replaced[name] = float(number)
        elif name in adaptation.changed and COUNTS & {s.name for s in released[name].operands}:
            for count, number in replaced.items():
                yield warning(
                    "count-replaced",
                    "A cell sets {name} to {value}. In the worksheet, that name holds a count or "
                    "the weights of the readings, and {step} is now worked with your value.",
                    "Give your value another name.",
                    name=count,
                    value=significant(number, 6),
                    step=name,
                )
            replaced = {}


def _uncertainty_dropped(adaptation: Adaptation) -> Iterator[Finding]:
    """A number that is typed in place of a formula has no uncertainty."""
    result, released = adaptation.result, adaptation.released
    behind_K, uncertain = result.mK.ancestry(), {s.on for s in released.declared.sources.values()}
    for name in (name for name in adaptation.changed if name in behind_K):
        lost = uncertain & released.steps[name].ancestry().keys() - behind_K.keys()
        if not lost or uncertain & result.steps[name].ancestry().keys() - {name}:
            continue
        holders = [
            result.steps[u]
            for on, u in result.declared.combined.items()
            if on != result.mK.name and name in result.steps[on].ancestry()
        ]
        if not any(_has_own_term(u, adaptation) for u in holders):
            yield warning(
                "uncertainty-dropped",
                "{name} no longer rests on the measurements, so U leaves out their uncertainty.",
                "Add a term for it; or state the value with its uncertainty in the parameter file.",
                name=name,
            )


def _has_own_term(u: Step, adaptation: Adaptation) -> bool:
    """Whether the author has typed this uncertainty, or added a step to it."""
    is_typed = bool(u.value) and not any(each.algorithm for each in u.operands)
    return is_typed or any(name in adaptation.added for name in u.ancestry())
