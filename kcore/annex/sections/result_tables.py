"""The tables that follow the steps: lags, conditions, classes, cross-checks and sizing."""

from collections.abc import Sequence
from math import floor

import numpy as np

from kcore.annex import blocks
from kcore.annex.blocks import Block, Cell
from kcore.annex.language import Language, decimals_for, in_percent
from kcore.annex.sections import verdict_text
from kcore.atp.editions import STATEMENTS
from kcore.atp.limits import CLOCK_ALLOWANCE
from kcore.case.case import Case
from kcore.steps.step import Step
from kcore.uncertainty.monte_carlo import SEED
from kcore.uncertainty.sizing import Order, Sizing
from kcore.verdict.assessment import Assessment
from kcore.verdict.conditions import meter_percent
from kcore.worksheet.glossary import K_UNIT
from kcore.worksheet.lags import NAMES, Lag


def lag_text(case: Case, lag: int, tr: Language) -> str:
    if case.interval_hours is None:
        return str(lag)
    return f"{lag} ({tr.with_unit(tr.exact(round(lag * case.interval_hours, 3)), 'h')})"


def lags(case: Case, taken: Sequence[Lag], tr: Language) -> list[Block]:
    settings = case.parameters.lag
    searched = tr("the largest r")
    if settings.max_hours is not None:
        searched = tr("the largest r within {hours} h", hours=settings.max_hours)
    shift = {
        "circular": tr("circular, as in the sheet: the end of the test is paired with its start"),
        "overlap": tr("over the overlap alone"),
    }
    rows = []
    for lag in taken:
        label = tr("Lag of {r}, in readings", r=tr.symbol(NAMES[lag.pair]))
        how = tr("chosen") if lag.is_chosen else searched
        rows.append((label, f"{lag_text(case, lag.readings, tr)}, {how}"))
    return [
        blocks.fields(
            [*rows, (tr("Shift"), shift[settings.shift]), (tr("Reason"), settings.reason)]
        )
    ]


def passes(found: Sequence[tuple[Step, Step]], tr: Language) -> list[Block]:
    rows = [
        [str(n), tr.fixed(d.value, 9), tr.fixed(S.value, 6)] for n, (d, S) in enumerate(found, 1)
    ]
    caption = tr(
        "The same again until d no longer moves. Number of passes: {count}.", count=len(found)
    )
    head = [tr("Pass"), f"d, {tr.unit('m')}", f"S, {tr.unit('m²')}"]
    return [blocks.caption(caption), blocks.table(head, rows, "lRR", dense=True)]


def conditions(assessment: Assessment, tr: Language) -> list[Block]:
    def table(stated: bool) -> Block:
        rows: list[list[Cell]] = [
            [*verdict_text.condition_row(c, tr), verdict_text.marked_status(c.status, tr)]
            for c in assessment.conditions
            if (c.id in STATEMENTS) == stated
        ]
        head = verdict_text.condition_head(tr)
        head[2] = tr("Stated") if stated else head[2]
        return blocks.table(head, rows, "Llrrl")

    return [
        blocks.caption(f"{tr('Edition of ATP')} {tr(assessment.result.case.edition.title)}"),
        table(stated=False),
        blocks.small(
            tr(
                "A length or a gap may miss its limit by {seconds} s, since a logger's stamps may "
                "each be a second off. This allowance is the kit's own.",
                seconds=CLOCK_ALLOWANCE,
            )
        ),
        *_on_the_meters(assessment, tr),
        blocks.caption(tr("No log can show these. Each value is the station's statement.")),
        table(stated=True),
        *(verdict_text.warning_block(each, tr) for each in assessment.warnings),
        *(blocks.note(tr.say(note)) for note in assessment.notes),
    ]


def _on_the_meters(assessment: Assessment, tr: Language) -> list[Block]:
    parameters = assessment.result.case.parameters
    said = tr(
        "The error of the power meter is that of all meters together, the fans' included, in per "
        "cent of all metered power. So it differs from the error of the heaters' meter alone."
    )
    return [blocks.small(said)] if parameters.fans and parameters.mode == "heating" else []


def classes(assessment: Assessment, tr: Language) -> list[Block]:
    rows: list[list[Cell]] = []
    for insulation in assessment.classes:
        K, upper = verdict_text.against_class(assessment.result, insulation, tr)
        name, limit = insulation.name, f"≤\xa0{tr.fixed(insulation.limit.bound, 2)}"
        status = verdict_text.marked_status(verdict_text.status(insulation.K_within), tr)
        rows.append([name, "K", K, limit, status])
        if walls := insulation.walls:
            needed = verdict_text.required(walls.limit, walls.unit, tr)
            status = verdict_text.marked_status(walls.status, tr)
            rows.append([name, tr(walls.label), verdict_text.measured(walls, tr), needed, status])
        clear = verdict_text.status(insulation.K_plus_U_within)
        rows.append([name, tr("K + U, for information"), upper, limit, tr(clear)])
    head = [tr("Category"), tr("Quantity"), tr("Value"), tr("Limit"), tr("Status")]
    caption = tr(
        "K against the categories of ATP Annex 1, paragraph 1, in {unit}. ATP does not say that U "
        "enters the category.",
        unit=tr.unit(K_UNIT),
    )
    finding = verdict_text.judgements(assessment, tr)[-1]
    return [blocks.caption(caption), blocks.table(head, rows, "lLrrl"), blocks.note(finding.words)]


def cross_checks(assessment: Assessment, tr: Language) -> list[Block]:
    result, checks = assessment.result, assessment.cross_checks
    effective, simulation = checks.autocorrelated, checks.monte_carlo
    remarks = {
        result.method: tr("the method of this annex"),
        "epsilon": tr("instrument errors alone, as squares"),
        "epsilon_m": tr("instrument errors alone, added"),
        "strict_gum": tr("signed sensitivities, simultaneous readings (GUM 5.2.3)"),
        "strict_gum_autocorrelated": tr(
            "n_eff = {n} (Zięba 2010); ν_eff = {freedom}; k = {k}",
            n=tr.fixed(effective.effective_readings, 1),
            freedom=tr.fixed(effective.freedom, 0),
            k=tr.fixed(effective.k, 2),
        ),
        "monte_carlo": tr(
            "JCGM 101; {trials} trials; seed {seed}", trials=len(simulation.trials), seed=SEED
        ),
    }
    rows: list[list[Cell]] = [
        [
            verdict_text.route_name(route, tr),
            tr("the variance is negative at these lags"),
            "—",
            "—",
        ]
        if percent is None
        else [
            verdict_text.route_name(route, tr),
            remarks.get(route, ""),
            tr.with_unit(in_percent(percent, result.limit, tr), "%"),
            verdict_text.marked_status(verdict_text.status(result.limit.admits(percent)), tr),
        ]
        for route, percent in checks.percents.items()
    ]
    head = [tr("Route"), "", "U", verdict_text.required(result.limit, "%", tr)]

    decimals = decimals_for(simulation.tolerance, 2)
    ends = {
        name: " – ".join(tr.fixed(end, decimals) for end in interval)
        for name, interval in (("simulated", simulation.interval), ("linear", simulation.linear))
    }
    ends["tolerance"] = tr.significant(simulation.tolerance, 2)
    if simulation.confirms_linear:
        agreement = tr(
            "{simulated} confirms the strict GUM's interval {linear} to within {tolerance}.", **ends
        )
    else:
        agreement = tr(
            "{simulated} does not confirm the strict GUM's interval {linear} to within "
            "{tolerance}.",
            **ends,
        )
    chances = [tr.labelled(name, _chance(p, tr)) for name, p in checks.under_class.items()]
    spread = checks.KS * (checks.KS_percent or 0) / 100
    KS, U = (tr.fixed(x, min(6, decimals_for(spread, 2))) for x in (checks.KS, spread))
    heat_loss = KS if checks.KS_percent is None else f"({KS} ± {U})"
    adapted = tr(
        "The other routes take over this notebook's changes to K and to the uncertainties of its "
        "inputs. They combine those uncertainties by their own formulas."
    )
    return [
        blocks.table(head, rows, "lLrl"),
        blocks.fields(
            [
                (tr("K·S, free of the surface"), tr.with_unit(heat_loss, "W/K")),
                (tr("Probability that K is under each category's limit"), tr.listed(chances)),
                (tr("Monte Carlo interval"), agreement),
            ]
        ),
        blocks.paragraph(_why_they_differ(assessment, tr)),
        blocks.note(verdict_text.robustness(assessment, tr)),
        *([blocks.note(adapted)] if assessment.adaptation.changed else []),
    ]


def _why_they_differ(assessment: Assessment, tr: Language) -> str:
    result, checks = assessment.result, assessment.cross_checks
    which = tr(
        "Monte Carlo tests the strict GUM's model, whose interval is ±{strict} % for a normal "
        "distribution. It does not test the {own} % of page 1.",
        strict=in_percent(
            float(50 * np.ptp(checks.monte_carlo.linear) / result.mK.value), result.limit, tr
        ),
        own=verdict_text.figures(result, tr).percent,
    )
    if {"uC_K", "Delta_mK"} & {*assessment.adaptation.changed}:
        why = tr("That comes from this notebook's own formula.")
    elif result.is_margin:
        why = tr("That is a margin of error, which takes the stated limits nearly in full.")
    else:
        why = tr(
            "That follows 2017/16, which applies r at a lag to the whole of two uncertainties and "
            "adds the term. The GUM correlates only their scatter, at the same reading, with its "
            "sign."
        )
    sentences = [which, why]
    if verdict_text.leaves_uB_unsquared(assessment):
        sentences.append(tr("The sheet also leaves uB of the thermometers unsquared."))
    return " ".join(sentences)


def _chance(probability: float, tr: Language) -> str:
    """Never 0 % or 100 %: the far tails of the distribution are not known."""
    sign = "> " if probability > 0.999 else "< " if probability < 0.001 else ""
    return sign + tr.with_unit(tr.fixed(100 * min(max(probability, 0.001), 0.999), 1), "%")


def _at_most(value: float, tr: Language) -> str:
    """Rounded down, so that the printed error still meets the limit."""
    decimals = min(9, decimals_for(value, 4))
    return tr.fixed(floor(value * 10**decimals) / 10**decimals, decimals)


def answers(
    sizing: Sizing, thermometers: float | None, meter: float | None, tr: Language
) -> list[Block]:
    def in_percent(value: float) -> str:
        return tr.with_unit(tr.decided(value, 2, lambda x: x <= sizing.limit_percent), "%")

    def allowed(largest: float | None, unit: str) -> Block:
        if largest is None:
            return blocks.marked(tr("none will do on its own"), "bad")
        return blocks.marked("±" + tr.with_unit(_at_most(largest, tr), unit))

    perfect, by_atp = float(sizing.percent(0.0, 0.0)), sizing.meter_limit
    largest_meter = allowed(meter, "%")
    if meter is not None and by_atp and not by_atp.admits(meter):
        largest_meter = blocks.marked(
            tr("±{limit} %, by clause 2.1.3", limit=tr.exact(by_atp.bound))
        )
    rows: list[list[blocks.Cell]] = [
        [
            tr("Thermometers"),
            "±" + tr.with_unit(tr.significant(sizing.thermometers, 3), "K"),
            allowed(thermometers, "K"),
        ],
        [
            tr("Power meter"),
            "±" + tr.with_unit(tr.significant(sizing.meter, 3), "%"),
            largest_meter,
        ],
    ]
    found = [
        blocks.fields(
            [
                (tr("Method"), sizing.present.method),
                (tr("Limit"), tr.with_unit(tr.exact(sizing.limit_percent), "%")),
                (tr("U with the present instruments"), in_percent(sizing.present.U_percent.value)),
                (tr("U with perfect instruments"), in_percent(perfect)),
            ]
        ),
        blocks.table(
            [tr("Instrument"), tr("Present error"), tr("Largest error, if the other stays")],
            rows,
            "Lrr",
        ),
    ]
    if by_atp and round(meter_percent(sizing.present), 9) > by_atp.bound:
        found.append(
            blocks.note(tr("The present meter does not meet clause 2.1.3, whatever U is."))
        )
    if thermometers is None and meter is None:
        if perfect > sizing.limit_percent:
            advice = tr(
                "No instrument would do: even perfect ones leave U above the limit. Improve the "
                "test itself."
            )
        else:
            advice = tr("Neither instrument is enough on its own. Improve both, as the plot shows.")
        found.append(blocks.note(advice))
    return found


def orders(sizing: Sizing, found: list[Order], tr: Language) -> list[Block]:
    def meets_atp(order: Order) -> bool:
        """The clause takes in the fans' meter too."""
        limit = sizing.meter_limit
        return not limit or limit.admits(round(meter_percent(order.result), 9))

    rows = [
        [
            "±" + tr.with_unit(tr.exact(each.meter), "%"),
            "±" + tr.with_unit(tr.exact(each.thermometers), "K"),
            tr.with_unit(
                tr.decided(each.result.U_percent.value, 2, lambda x: x <= sizing.limit_percent), "%"
            ),
        ]
        for each in filter(meets_atp, found)
    ]
    if not rows:
        return [blocks.note(tr("No usual instruments would do. Improve the test itself."))]
    head = [tr("Error of the meter, % of the reading"), tr("Thermometers"), "U"]
    return [blocks.table(head, rows, "rrr")]


def priorities(gains: list[tuple[str, float]], tr: Language) -> list[Block]:
    rows = [[tr(label), tr.with_unit(tr.fixed(percent, 2), "%")] for label, percent in gains]
    return [
        blocks.table([tr("Component"), tr("U if it were perfect")], rows, "Lr"),
        blocks.note(tr("Improve first: {component}.", component=tr(gains[0][0]))),
    ]
