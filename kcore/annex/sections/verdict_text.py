"""The result in words. The verdict uses unrounded values, and the print never contradicts it."""

from collections import Counter

from kcore.annex.blocks import Block, Cell, Tone, marked
from kcore.annex.language import Figures, K_decimals, Language, in_percent
from kcore.atp.limits import Limit
from kcore.messages import N_, Note
from kcore.verdict.assessment import Assessment
from kcore.verdict.conditions import MET, NOT_CHECKED, NOT_MET, Class, Condition
from kcore.worksheet.glossary import K_UNIT
from kcore.worksheet.result import Result

MODES = {"heating": N_("internal heating"), "cooling": N_("internal cooling")}
METHODS = {
    "annex-2017": N_("annex-2017: ECE/TRANS/WP.11/2017/16, annex A, as its sheet computes"),
    "handbook-2017": N_(
        "handbook-2017: the formulas that ECE/TRANS/WP.11/2017/16 proposes for the ATP Handbook"
    ),
    "annex-2016": N_("annex-2016: ECE/TRANS/WP.11/2016/4, annex A, with Student's intervals"),
}
ROUTES = {
    "largest_r": N_("this method at the largest r"),
    "epsilon": N_("the Handbook's older ε"),
    "epsilon_m": N_("the Handbook's older ε_m"),
    "strict_gum": N_("strict GUM"),
    "strict_gum_autocorrelated": N_("strict GUM with autocorrelation"),
    "monte_carlo": N_("Monte Carlo"),
}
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
    if condition.value is None:
        return "—"
    decimals = {"": 0, "mm": 0, "min": 1, "K": 3 if condition.limit.bound < 1.5 else 2}
    number = tr.decided(condition.value, decimals.get(condition.unit, 2), condition.limit.admits)
    return tr.with_unit(number, condition.unit)


def required(limit: Limit, unit: str, tr: Language) -> str:
    centre = f"{tr.exact(limit.centre)}\xa0" if limit.relation == "±" else ""
    if unit == "m/s":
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
    count = Counter(condition.status for condition in assessment.conditions)
    return tr(
        "Met: {met}. Not met: {missed}. Not checked: {unknown}.",
        met=count[MET],
        missed=count[NOT_MET],
        unknown=count[NOT_CHECKED],
    )


def conditions_summary(assessment: Assessment, tr: Language) -> list[tuple[str, Cell]]:
    counts = condition_counts(assessment, tr)
    missed = [
        tr(
            "{condition}: {value}, not {limit} (clause {clause}).",
            condition=tr(c.label),
            value=measured(c, tr),
            limit=required(c.limit, c.unit, tr),
            clause=c.clause,
        )
        for c in assessment.conditions
        if c.status == NOT_MET
    ]
    return [
        (tr("Test conditions"), marked(counts, "bad") if missed else counts),
        (tr("Conditions not met"), "\n".join(missed)),
    ]


def against_class(result: Result, insulation: Class, tr: Language) -> tuple[str, str]:
    """K and K + U, each with the digits that settle its side of the class limit."""
    K, U = float(result.mK.value), float(result.U.value)
    first, second = (tr.decided(x, K_decimals(U), insulation.limit.admits) for x in (K, K + U))
    return first, second


def class_summary(assessment: Assessment, tr: Language) -> str:
    lines = []
    for insulation in assessment.classes:
        K, upper = against_class(assessment.result, insulation, tr)
        bound = tr.fixed(insulation.limit.bound, 2)
        parts = [
            f"K = {K} {'≤' if insulation.K_within else '>'} {bound}",
            f"K + U = {upper} {'≤' if insulation.K_plus_U_within else '>'} {bound}",
        ]
        if (walls := insulation.walls) and walls.status != MET:
            parts.append(f"{tr(walls.label)}: {tr(walls.status)}")
        lines.append(f"{insulation.name}: {tr(insulation.status)} ({'; '.join(parts)})")
    return "\n".join(lines)


def warning(note: Note, tr: Language) -> str:
    return tr("Warning: {text}", text=tr.note(note))


def route_name(route: str, tr: Language) -> str:
    return tr(ROUTES[route]) if route in ROUTES else route


def robustness(assessment: Assessment, tr: Language) -> str:
    if dissenting := assessment.cross_checks.dissenting:
        routes = ", ".join(route_name(route, tr) for route in dissenting)
        return tr(
            "The verdict does not hold under every cross-check: not under {routes}.", routes=routes
        )
    return tr("The verdict holds under every cross-check.")


def method_notes(assessment: Assessment, tr: Language) -> list[str]:
    """Where the figure rests on a quirk of its source, or on a choice."""
    result, changed, notes = assessment.result, assessment.adaptation.changed, []
    if changed:
        notes.append(
            tr("These steps differ from the shipped worksheet: {names}.", names=", ".join(changed))
        )
    if added := [name for name in assessment.adaptation.added if name in result.used]:
        notes.append(tr("These steps were added to it: {names}.", names=", ".join(added)))
    if result.is_margin:
        return notes

    def by(route: str) -> str:
        value = assessment.cross_checks.percents[route]
        return "—" if value is None else in_percent(value, result.limit, tr)

    own = figures(result, tr).percent
    if result.method == "annex-2017" and not {"uC_Ti", "uC_Te", "uC_K", "U_K"} & {*changed}:
        notes.append(
            tr(
                "The 2017 sheet leaves uB unsquared in uC_Ti and uC_Te, and this annex follows it: "
                "{own} %. The Handbook formula in the same document squares it and gives "
                "{other} %.",
                own=own,
                other=by("handbook-2017"),
            )
        )
    if "uC_K" not in changed and len(result.correlations) == 2:
        notes.append(
            tr(
                "Both correlation terms are added, as in the source document, whatever the signs "
                "of the sensitivities. The GUM to the letter gives {other} %.",
                other=by("strict_gum"),
            )
        )
    if "largest_r" in assessment.cross_checks.percents:
        notes.append(
            tr(
                "The lags were chosen and give {own} %. At the largest r, U would be {other} %.",
                own=own,
                other=by("largest_r"),
            )
        )
    return notes
