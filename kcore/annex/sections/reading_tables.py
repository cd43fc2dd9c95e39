"""The readings of the calculation period, as the worksheet used them."""

import numpy as np

from kcore.annex import blocks
from kcore.annex.blocks import Block
from kcore.annex.language import Language
from kcore.annex.sections.input_tables import time_of
from kcore.logs.log import Floats
from kcore.steps.step import lineage
from kcore.worksheet.result import Result

PRINTED_READINGS = 150
_COLUMNS = 12


def readings(result: Result, tr: Language) -> list[Block]:
    """The calculation period, in tables of up to twelve thermometers."""
    case, steps = result.case, result.steps
    record, count = case.record, len(steps["WD"].value)
    every = -(-(count - 1) // (PRINTED_READINGS - 1))
    printed = np.unique([*range(0, count, every), count - 1])
    positions = printed + case.period.start

    def column(name: str, values: Floats, most: int = 3) -> list[str]:
        values = values[printed]
        decimals = next(
            (d for d in range(most) if np.allclose(values, values.round(d), 0, 1e-9)), most
        )
        return [name, *(tr.fixed(value, max(decimals, 1)) for value in values)]

    def table(*columns: list[str]) -> Block:
        head, *rows = zip([tr("Row"), *map(str, record.rows[positions])], *columns, strict=True)
        align = "".join("R" if max(map(len, texts)) < 14 else "r" for texts in columns)
        return blocks.table(head, rows, f"R{align}", dense=True)

    time = []
    if timeline := record.timeline:
        name = tr("Time") if timeline.dated else f"{tr('Time')}, {tr.unit('h')}"
        time = [[name, *(time_of(case, position, tr) for position in positions)]]
    series = {s.name: s for s in lineage(steps["WD"]) if np.shape(s.value) == (count,)}
    series |= {name: steps[name] for name in ("g", "mTiD", "mTeD") if name in steps}
    found = [
        blocks.caption(tr("Power, heat output and mean temperatures")),
        table(
            *time,
            *(
                column(
                    f"{s.name}, {tr.unit(s.unit)}".rstrip(", ").replace("eta", "η"),
                    s.value,
                    {"W": 1, "": 4}.get(s.unit, 3),
                )
                for s in series.values()
            ),
        ),
    ]
    if every > 1:
        thinned = tr(
            "The table is thinned: it prints one reading in {every}, and the last. The calculation "
            "uses all {count}, and the log is attached.",
            every=every,
            count=count,
        )
        found.insert(0, blocks.note(thinned))
    sides = [
        (tr("Inside thermometers, in °C"), record.inside, steps["TiD"]),
        (tr("Outside thermometers, in °C"), record.outside, steps["TeD"]),
    ]
    for caption, channels, values in sides:
        names = [channel.column.bare for channel in channels]
        if max(map(len, names)) > 8 or len(set(names)) < len(names):
            key = "; ".join(f"{n} = {c.column.name}" for n, c in enumerate(channels, 1))
            caption, names = f"{caption}: {key}", [str(n) for n in range(1, len(names) + 1)]
        found.append(blocks.caption(caption))
        columns = [column(name, row) for name, row in zip(names, values.value, strict=True)]
        found += [table(*columns[i : i + _COLUMNS]) for i in range(0, len(columns), _COLUMNS)]
    return found
