"""The result in words. The verdict uses unrounded values, and the print never contradicts it."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kcore.annex import blocks
from kcore.annex.blocks import Block, Tone, marked
from kcore.annex.language import Figures, K_decimals, Language, in_percent
from kcore.atp.limits import Limit
from kcore.case.result import Result
from kcore.messages import N_, Finding
from kcore.parameters.model import names_air_speed
from kcore.steps.step import lineage
from kcore.verdict.assessment import Assessment
from kcore.verdict.conditions import Class, Condition
from kcore.verdict.verdict import MET, NOT_CHECKED, NOT_MET
from kcore.worksheet.glossary import K_UNIT
from kcore.worksheet.ledger import TYPED

MODES = {"heating": N_("internal heating"), "cooling": N_("internal cooling")}
METHODS = {
    "annex-2017": N_("annex-2017: ECE/TRANS/WP.11/2017/16, annex A, as its Mathcad sheet computes"),
    "handbook-2017": N_(
        "handbook-2017: the formulas that ECE/TRANS/WP.11/2017/16 proposes for the ATP Handbook"
    ),
    "annex-2016": N_("annex-2016: ECE/TRANS/WP.11/2016/4, annex A, with Student's intervals"),
}
ROUTES = {
    "largest_r": N_("this method at the largest r of all lags"),
    "epsilon": N_("the Handbook's older ε"),
    "epsilon_m": N_("the Handbook's older ε_m"),
    "strict_gum": N_("strict GUM"),
    "strict_gum_autocorrelated": N_("strict GUM with autocorrelation"),
    "monte_carlo": N_("Monte Carlo"),
}
_RANGES = ("m/s", "/h")  # ATP gives the limits in these units as ranges
TONES: dict[str, Tone] = {MET: "good", NOT_MET: "bad", NOT_CHECKED: "plain"}


def figures(result: Result, tr: Language) -> Figures:
    values = result.mK.value, result.U.value, result.U_percent.value
    return Figures.rounded(*values, result.limit, tr)


def status(met: bool) -> str:
    return MET if met else NOT_MET


def marked_status(status: str, tr: Language) -> Block:
    return marked(tr(status), TONES[status])


def headline(result: Result, tr: Language) -> list[str]:
    K, U, percent = figures(result, tr)
    symbol = "ε" if result.is_margin else "U"
    return [f"K = ({K} ± {U}) {tr.unit(K_UNIT)}", f"{symbol} = {percent}\xa0%"]


def verdict(result: Result, tr: Language) -> str:
    values = {"limit": tr.exact(result.limit.bound), "mode": tr(MODES[result.case.parameters.mode])}
    if result.within_limit:
        return tr(
            "Within the limit of ±{limit} % for {mode} (ATP Annex 1, Appendix 2, 2.3.2).", **values
        )
    return tr(
        "Exceeds the limit of ±{limit} % for {mode} (ATP Annex 1, Appendix 2, 2.3.2).", **values
    )


def model_report(result: Result) -> str:
    return "2 B" if result.case.parameters.body.is_tank else "2 A"


def report_line(result: Result, tr: Language) -> str:
    """The line to copy into model test report 2 A or 2 B."""
    U, level = figures(result, tr).percent, 100 * result.confidence
    if result.is_margin:
        return tr(
            "Relative error of measurement with the test used: {U} %, reliability {level} %.",
            U=U,
            level=level,
        )
    return tr(
        "Expanded uncertainty of measurement with the test used: {U} % "
        "(coverage factor k = {k} for a confidence level of {level} %).",
        U=U,
        k=round(result.k, 3),
        level=level,
    )


def measured(condition: Condition, tr: Language) -> str:
    if isinstance(condition.stated, bool):
        return tr("yes") if condition.stated else tr("no")
    if condition.stated:
        return tr.with_unit(" – ".join(map(tr.exact, sorted({*condition.stated}))), condition.unit)
    if condition.value is None or condition.limit is None:
        return "—"
    decimals = {"": 0, "mm": 0, "min": 1, "K": 3 if condition.limit.bound < 1.5 else 2}
    number = tr.decided(condition.value, decimals.get(condition.unit, 2), condition.limit.admits)
    return tr.with_unit(number, condition.unit)


def required(limit: Limit | None, unit: str, tr: Language) -> str:
    if limit is None:
        return tr("yes")
    centre = f"{tr.exact(limit.centre)}\xa0" if limit.relation == "±" else ""
    if unit in _RANGES:
        ends = (tr.exact(limit.centre + sign * limit.bound) for sign in (-1, 1))
        return tr.with_unit(" – ".join(ends), unit)
    return tr.with_unit(f"{centre}{limit.relation}\xa0{tr.exact(limit.bound)}", unit)


def condition_head(tr: Language) -> list[str]:
    return [tr("Condition"), tr("Clause"), tr("Value"), tr("Limit"), tr("Status")]


def condition_row(condition: Condition, tr: Language) -> list[str]:
    """All but its status."""
    limit = required(condition.limit, condition.unit, tr)
    return [tr(condition.label), condition.clause, measured(condition, tr), limit]


def condition_counts(assessment: Assessment, tr: Language) -> str:
    count = Counter(assessment.verdict.conditions.values())
    return tr(
        "Met: {met}. Not met: {missed}. Not checked: {unknown}.",
        met=count[MET],
        missed=count[NOT_MET],
        unknown=count[NOT_CHECKED],
    )


class Judgement(NamedTuple):
    subject: str
    words: str
    tone: Tone
    grounds: str = ""


def judgements(assessment: Assessment, tr: Language) -> list[Judgement]:
    """The three things that a reader must keep apart."""
    result = assessment.result
    subject = tr("Margin of error") if result.is_margin else tr("Uncertainty")
    size = Judgement(subject, verdict(result, tr), TONES[status(result.within_limit)])
    return [_on_the_conditions(assessment, tr), size, _on_the_category(assessment, tr)]


def overall_tone(found: list[Judgement]) -> Tone:
    tones = [each.tone for each in found]
    return "bad" if "bad" in tones else "doubtful" if "doubtful" in tones else "good"


def missed(condition: Condition, tr: Language) -> str:
    about = {"condition": tr(condition.label), "clause": condition.clause}
    if condition.limit is None:
        return tr("{condition}: this was not so, though clause {clause} requires it.", **about)
    is_range = condition.unit in _RANGES
    return tr(
        "{condition}: {value}, where clause {clause} requires {limit}.",
        value=measured(condition, tr),
        limit=required(condition.limit, condition.unit, tr)
        if is_range
        else tr.say(condition.limit.in_words(condition.unit)),
        **about,
    )


def _on_the_conditions(assessment: Assessment, tr: Language) -> Judgement:
    lines = [condition_counts(assessment, tr)]
    if stated := sum(c.stated is not None and c.status == MET for c in assessment.conditions):
        lines[0] += " " + tr("Met by the station's statement: {count}.", count=stated)
    lines += [missed(condition, tr) for condition in assessment.missed]
    if assessment.missed:
        words = tr("The test did not meet ATP's conditions.")
    elif any(c.status == NOT_CHECKED for c in assessment.conditions):
        words = tr("The test met all the ATP conditions that were checked.")
    else:
        words = tr("The test met ATP's conditions.")
    return Judgement(
        tr("Test conditions"), words, TONES[status(not assessment.missed)], "\n".join(lines)
    )


def _on_the_category(assessment: Assessment, tr: Language) -> Judgement:
    said = assessment.verdict.reservation and tr(assessment.verdict.reservation)
    if not assessment.is_steady:
        return Judgement(tr("Category"), said, "bad")
    if name := assessment.verdict.category:
        words = tr("K lies in category {name}.", name=name)
    else:
        words = tr("K lies in neither category.")
    tone: Tone = "bad" if not name else "doubtful" if said else "good"
    return Judgement(
        tr("Category"), f"{words} {said}".strip(), tone, _against_categories(assessment, tr)
    )


def against_class(result: Result, insulation: Class, tr: Language) -> tuple[str, str]:
    """K and K + U, each with the digits that settle its side of the class limit."""
    K, U = float(result.mK.value), float(result.U.value)
    first, second = (tr.decided(x, K_decimals(U), insulation.limit.admits) for x in (K, K + U))
    return first, second


def _against_categories(assessment: Assessment, tr: Language) -> str:
    lines = []
    for insulation in assessment.classes:
        K, upper = against_class(assessment.result, insulation, tr)
        bound = tr.fixed(insulation.limit.bound, 2)
        parts = [
            f"K = {K} {'≤' if insulation.K_within else '>'} {bound}",
            f"K + U = {upper} {'≤' if insulation.K_plus_U_within else '>'} {bound}",
        ]
        if (walls := insulation.walls) and walls.status != MET:
            parts.append(tr.labelled(tr(walls.label), tr(walls.status)))
        lines.append(tr.labelled(insulation.name, tr.listed(parts)))
    return "\n".join(lines)


def left_out_of_U(result: Result, tr: Language) -> str:
    """Empty where the test states both the air speed's effect and the cable's loss."""
    parameters, parts = result.case.parameters, []
    if not _covers_air_speed(result):
        parts.append(
            tr(
                "the effect of the air speed, which ECE/TRANS/WP.11/2017/16 puts at about 2.5 % "
                "for K = 0.40 and nearly 5 % for K = 0.70"
            )
        )
    is_lossless = "eta" not in result.steps or np.all(result.steps["eta"].value == 1)
    if parameters.mode == "heating" and is_lossless and not parameters.efficiency:
        parts.append(tr("the loss in the heater's cable, for which no data were given"))
    text = tr.listed(parts)
    return f"{text[0].upper()}{text[1:]}." if text else ""


def _covers_air_speed(result: Result) -> bool:
    """By a further component of the parameter file, or by a source that a cell declares."""
    sources = [source for source in result.declared.sources.values() if source.u in result.used]
    steps = lineage(*(result.used[source.u] for source in sources if source.group == "further"))
    words = [*(source.label for source in sources if not source.row), *(s.caption for s in steps)]
    return (
        any(extra.covers_air_speed for extra in result.case.parameters.extra_components)
        or any(source.group == "air_speed" for source in sources)
        or any(map(names_air_speed, [*words, *(step.name for step in steps)]))
    )


def warning_text(finding: Finding, tr: Language) -> str:
    if not finding.accepted:
        return tr("Warning: {text}", text=tr.say(finding))
    return tr(
        "Accepted warning: {text} The station's reason: {reason}",
        text=tr.say(replace(finding, remedy=None, in_file=None)),
        reason=finding.accepted,
    )


def warning_with_id(finding: Finding, tr: Language) -> str:
    """For whoever may want to accept it."""
    return f"{warning_text(finding, tr)} [{finding.id}]"


def warning_block(finding: Finding, tr: Language) -> Block:
    text = warning_text(finding, tr)
    return blocks.note(text) if finding.accepted else blocks.warning(text)


def route_name(route: str, tr: Language) -> str:
    return tr(ROUTES[route]) if route in ROUTES else route


def robustness(assessment: Assessment, tr: Language) -> str:
    """It speaks of U against its limit alone, not of the conditions or the category."""
    result = assessment.result
    routes = ", ".join(route_name(r, tr) for r in assessment.cross_checks.dissenting)
    if not routes:
        within = tr("By every cross-check, U is within its limit.")
        return within if result.within_limit else tr("By every cross-check, U exceeds its limit.")
    if result.within_limit:
        return tr("U is not within its limit by these cross-checks: {routes}.", routes=routes)
    return tr("U does not exceed its limit by these cross-checks: {routes}.", routes=routes)


def leaves_uB_unsquared(assessment: Assessment) -> bool:
    is_kept = not {"uC_Ti", "uC_Te", "uC_K", "U_K"} & {*assessment.adaptation.changed}
    return assessment.result.method == "annex-2017" and is_kept


def range_of_cross_checks(assessment: Assessment, tr: Language) -> str:
    result, found = assessment.result, assessment.cross_checks.percents
    others = [U for route, U in found.items() if U is not None and route != result.method]
    percents = {"low": min(others), "high": max(others), "strict": found["strict_gum"]}
    percents["autocorrelated"] = found["strict_gum_autocorrelated"]
    return tr(
        "The cross-checks range from {low} % to {high} %. The strict GUM gives {strict} %, and "
        "{autocorrelated} % with an allowance for autocorrelation.",
        **{name: in_percent(U or 0.0, result.limit, tr) for name, U in percents.items()},
    )


def method_notes(assessment: Assessment, tr: Language) -> list[str]:
    """Where the figure rests on a quirk of its source, or on a choice."""
    result, changed, notes = assessment.result, assessment.adaptation.changed, []
    if changed:
        notes.append(
            tr(
                "These steps differ from the standard worksheet: {names}.",
                names=", ".join(map(tr.symbol, changed)),
            )
        )
    added = [name for name in assessment.adaptation.added if name in result.used]
    if added := [name for name in added if TYPED not in name]:
        notes.append(
            tr(
                "These steps were added to the worksheet: {names}.",
                names=", ".join(map(tr.symbol, added)),
            )
        )
    if steps := assessment.adaptation.own_result:
        names = ", ".join(map(tr.symbol, steps))
        notes.append(
            tr("The result is not that of the standard worksheet: it is {names}.", names=names)
        )
    if result.is_margin:
        return notes

    def by(route: str) -> str:
        value = assessment.cross_checks.percents[route]
        return "—" if value is None else in_percent(value, result.limit, tr)

    own = figures(result, tr).percent
    if leaves_uB_unsquared(assessment):
        notes.append(
            tr(
                "This annex follows the worked example of ECE/TRANS/WP.11/2017/16, which leaves "
                "uB unsquared in uC_Ti and uC_Te and gives U = {own} %. The formula that the same "
                "document proposes for the ATP Handbook squares it and gives {other} %.",
                own=own,
                other=by("handbook-2017"),
            )
        )
    if "largest_r" in assessment.cross_checks.percents:
        hours = result.case.parameters.lag.max_hours
        if hours is None or any(lag.is_chosen for _, lag in result.correlations):
            notes.append(
                tr(
                    "The station chose the lags of the correlations, and they give {own} %.",
                    own=own,
                )
            )
        else:
            bounded = N_(
                "The lags of the correlations were searched for up to {hours} h, and they give "
                "{own} %."
            )
            notes.append(tr(bounded, hours=hours, own=own))
        notes.append(
            tr("At the largest r of all lags, U would be {other} %.", other=by("largest_r"))
        )
    return notes
