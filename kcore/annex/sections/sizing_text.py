"""The answers of the instrument sizing, in words."""

from math import floor

from kcore.annex import blocks
from kcore.annex.blocks import Block
from kcore.annex.language import Language, decimals_for
from kcore.uncertainty.sizing import Sizing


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

    perfect = float(sizing.percent(0.0, 0.0))
    rows: list[list[blocks.Cell]] = [
        [
            tr("Thermometers"),
            "±" + tr.with_unit(tr.significant(sizing.thermometers, 3), "K"),
            allowed(thermometers, "K"),
        ],
        [
            tr("Power meter"),
            "±" + tr.with_unit(tr.significant(sizing.meter, 3), "%"),
            allowed(meter, "%"),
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
        blocks.table([tr("Instrument"), tr("Present error"), tr("Largest error")], rows, "Lrr"),
    ]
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


def priorities(gains: list[tuple[str, float]], tr: Language) -> list[Block]:
    rows = [[tr(label), tr.with_unit(tr.fixed(percent, 2), "%")] for label, percent in gains]
    return [
        blocks.table([tr("Component"), tr("U if it were perfect")], rows, "Lr"),
        blocks.note(tr("Improve first: {component}.", component=tr(gains[0][0]))),
    ]
