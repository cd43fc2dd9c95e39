"""The input data of an annex: the log, the instruments, the body and the readings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from kcore.atp.steady_state import HOUR
from kcore.calculation import model
from kcore.inputs.logs.log import Floats
from kcore.inputs.logs.stamps import as_datetime
from kcore.inputs.messages import N_
from kcore.inputs.parameters.bodies import Tank
from kcore.inputs.parameters.model import Instrument
from kcore.inputs.readings.channels import Channel
from kcore.presentation import blocks
from kcore.presentation.blocks import Block
from kcore.presentation.equations.steps import shown
from kcore.presentation.language import Language
from kcore.presentation.sections.verdict import MODES
from kcore.worksheet.case import Case
from kcore.worksheet.surface import Dimension

PRINTED_READINGS = 150
_COLUMNS = 12
_SIDES = {"outside": N_("outside"), "inside": N_("inside")}
_SHAPES = {
    "box": N_("Box"),
    "elliptic-roof": N_("Box with an elliptic roof"),
    "areas": N_("Surfaces as given"),
    "formula": N_("Surfaces by the station's own formulas"),
    "circular flat": N_("Tank of circular section with flat ends"),
    "circular dished": N_("Tank of circular section with dished ends"),
    "elliptic flat": N_("Tank of elliptic section with flat ends"),
    "elliptic dished": N_("Tank of elliptic section with dished ends"),
}


def summary(case: Case, tr: Language) -> list[Block]:
    parameters, record, files = case.parameters, case.record, case.sources.files
    readings, instruments = parameters.readings, parameters.instruments

    def columns(*channels: Channel) -> str:
        units = dict.fromkeys(tr.unit(channel.unit) for channel in channels if channel.unit)
        return "; ".join(c.column.name for c in channels) + "".join(f" [{u}]" for u in units)

    def metered(role: str, constant: float | str | None, unit: str) -> str | None:
        if role in record.metered:
            return columns(record.metered[role])
        return tr.with_unit(tr.exact(constant), unit) if isinstance(constant, float) else None

    joined = "power" in files and tr(
        "{file}, joined on time within {seconds} s",
        file=files["power"].name,
        seconds=readings.join_tolerance_s or 0.0,
    )
    cable = parameters.cable and tr(
        "L_line = {L} m; ρ = {rho} Ω·mm²/m; U_grid = {U} V; s_line = {s} mm²",
        L=parameters.cable.length_m,
        rho=parameters.cable.resistivity,
        U=parameters.cable.voltage_v,
        s=parameters.cable.section_mm2,
    )
    fans, auto = parameters.fans, readings.steady == "auto"
    compartments = [
        f"{name}: {'; '.join(record.inside[i].column.name for i in members)}"
        for name, members in record.compartments.items()
    ]
    exclusions = [
        f"{e.thermometer or e.time or tr('row {row}', row=e.row or 0)}: {e.reason}"
        for e in readings.exclude
    ]
    offsets = [
        f"{name}: {'+' * (k > 0)}{tr.with_unit(tr.exact(k), 'K')}"
        for name, k in readings.offsets.items()
    ]
    extras = [
        f"X{number}: {extra.name}" for number, extra in enumerate(parameters.extra_components, 1)
    ]
    rows: list[tuple[str, Any]] = [
        (tr("Test method"), tr(MODES[parameters.mode])),
        (tr("Confidence level"), tr.with_unit(tr.exact(100 * parameters.confidence), "%")),
        (tr("Log"), record.log + (f" ({readings.sheet})" if readings.sheet else "")),
        (tr("Log of the power"), joined or None),
        (
            tr("Steady period, found by clause 1.7") if auto else tr("Steady period"),
            period(case, case.steady, tr),
        ),
        (tr("Calculation period"), period(case, case.period, tr)),
        (
            tr("Time"),
            "; ".join(c.name for c in record.timeline.columns) if record.timeline else None,
        ),
        (tr("Power, QD"), columns(record.metered["power"])),
        (tr("Inside thermometers, TiD"), columns(*record.inside)),
        (tr("Outside thermometers, TeD"), columns(*record.outside)),
        (tr("Compartments"), "\n".join(compartments)),
        (tr("Excluded"), "\n".join(exclusions)),
        (tr("Calibration offsets, added"), "; ".join(offsets)),
        (tr("Error of the power meter"), _error(instruments.power, "W", tr)),
        (tr("Error inside"), _error(instruments.inside, "K", tr)),
        (tr("Error outside"), _error(instruments.outside, "K", tr)),
        (tr("Cable"), cable),
        (tr("Efficiency, η"), metered("efficiency", parameters.efficiency, "")),
        (tr("Fans, FD"), fans and metered("fans", fans.power, "W")),
        (tr("Error of the fans' meter"), fans and _error(fans.error, "W", tr)),
        (tr("Further components"), "\n".join(extras)),
    ]
    return [blocks.fields(rows)]


def period(case: Case, span: slice, tr: Language) -> str:
    record, first, last = case.record, span.start, span.stop - 1
    text = tr(
        "rows {first} to {last}, n = {n}",
        first=int(record.rows[first]),
        last=int(record.rows[last]),
        n=last - first + 1,
    )
    if record.seconds is None:
        return text
    hours = round((record.seconds[last] - record.seconds[first]) / HOUR, 3)
    ends = " – ".join(_time(case, position, tr) for position in (first, last))
    length = tr.with_unit(tr.exact(hours), "h")
    return (
        f"{ends} ({length}); {text}"
        if record.timeline and record.timeline.dated
        else f"{length}; {text}"
    )


def _time(case: Case, position: int, tr: Language) -> str:
    timeline = case.record.timeline
    assert timeline
    clock = float(timeline.clock[position])
    return tr.moment(as_datetime(clock)) if timeline.dated else tr.fixed(clock / HOUR, 2)


def _error(instrument: Instrument, unit: str, tr: Language) -> str:
    if certificate := instrument.certificate:
        U = tr.with_unit(tr.exact(certificate.U), unit)
        return tr("U = {U} with k = {k}, from its calibration certificate", U=U, k=certificate.k)
    if instrument.absolute is not None:
        return "±" + tr.with_unit(tr.exact(instrument.absolute), unit)
    if instrument.range:
        span = tr.with_unit(tr.exact(instrument.range), unit)
        return tr(
            "±{percent} % of the range of {range}",
            percent=instrument.percent_of_range or 0.0,
            range=span,
        )
    return tr("±{percent} % of the reading", percent=instrument.percent_of_reading or 0.0)


def dimensions(case: Case, measured: Sequence[Dimension], tr: Language) -> list[Block]:
    body = case.parameters.body
    shape = f"{body.section} {body.ends}" if isinstance(body, Tank) else body.shape

    def row(dimension: Dimension) -> list[str]:
        mean, size = dimension.mean, dimension.error.size
        label = (
            f"{tr(dimension.label)}, {tr(_SIDES[dimension.side])}"
            if dimension.side
            else dimension.label
        )
        return [
            label,
            "; ".join(shown(dimension.values, tr, value) for value in dimension.values.value),
            f"{mean.name} = {tr.with_unit(shown(mean, tr), mean.unit)}",
            ("u = " if dimension.error.k else "±") + tr.with_unit(shown(size, tr), size.unit),
        ]

    head = [tr("Dimension"), tr("Measurements"), tr("Mean"), tr("Error")]
    return [blocks.caption(tr(_SHAPES[shape])), blocks.table(head, map(row, measured), "lLRr")]


def readings(case: Case, tr: Language) -> list[Block]:
    """The calculation period, in tables of up to twelve thermometers."""
    record, count = case.record, len(case.QD.value)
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

    WD = model.heat_output(case.parameters, record, case.period)
    time = []
    if timeline := record.timeline:
        name = tr("Time") if timeline.dated else f"{tr('Time')}, {tr.unit('h')}"
        time = [[name, *(_time(case, position, tr) for position in positions)]]
    series = [s for s in WD.ancestry().values() if np.ndim(s.value)]
    series += [model.reading_means(case.TiD), model.reading_means(case.TeD)]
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
                for s in series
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
        (tr("Inside thermometers, in °C"), record.inside, case.TiD),
        (tr("Outside thermometers, in °C"), record.outside, case.TeD),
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
