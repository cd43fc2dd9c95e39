"""The input data of an annex: the log, the instruments, the body and the readings."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kcore.annex import blocks
from kcore.annex.blocks import Block
from kcore.annex.equations import shown
from kcore.annex.language import Language
from kcore.annex.sections.verdict_text import MODES
from kcore.annex.subscripts import spelt
from kcore.case.case import Case
from kcore.case.result import Result
from kcore.logs.log import Floats
from kcore.logs.stamps import as_datetime
from kcore.messages import N_
from kcore.parameters.bodies import Tank
from kcore.parameters.merge import Fate
from kcore.parameters.model import Cable, Instrument
from kcore.parameters.station import Key
from kcore.readings.channels import Channel
from kcore.readings.intervals import HOUR
from kcore.readings.meters import Meter
from kcore.readings.station_values import station_values
from kcore.steps.step import lineage
from kcore.worksheet.body import Quantity

_SIDES = {"outside": N_("outside"), "inside": N_("inside")}
_SURFACE_METHODS = {
    None: N_("Both sides are given."),
    "A": N_("Surface method A: both sides are from the maker's drawings."),
    "B": N_("Surface method B: the inside is measured, and the wall thickness is declared."),
    "C": N_("Surface method C: the inside is measured, and the wall thickness is λ/K."),
    "D": N_("Surface method D: the outside is measured, and the wall thickness is λ/K."),
}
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
_FATES = {
    Fate.USED: N_("Taken from {file}: {keys}."),
    Fate.REPLACED: N_("In {file}, and replaced or refused by this test: {keys}."),
    Fate.PUSHED_OUT: N_("In {file}, and left out of this test's own list: {keys}."),
    Fate.UNMATCHED: N_("In {file}, with nothing in this test to apply to: {keys}."),
}
PRINTED_READINGS = 150
_COLUMNS = 12


def _ends_in_its_unit(name: str, unit: str) -> bool:
    return bool(re.search(rf"[\[(/,] ?{re.escape(unit)} ?[\])]?$", name))


def summary(case: Case, tr: Language) -> list[Block]:
    parameters, record = case.parameters, case.record
    readings, instruments = parameters.readings, parameters.instruments

    def columns(*channels: Channel) -> str:
        # A unit that ends a column's name is not said again.
        unsaid = [c for c in channels if c.unit and not _ends_in_its_unit(c.column.name, c.unit)]
        units = dict.fromkeys(tr.unit(channel.unit) for channel in unsaid)
        return tr.listed(c.column.name for c in channels) + "".join(f" [{u}]" for u in units)

    def metered(role: str, constant: float | str | None, unit: str) -> str | None:
        if role in record.meters:
            return columns(*(meter.channel for meter in record.meters[role]))
        return tr.with_unit(tr.exact(constant), unit) if isinstance(constant, float) else None

    joined = [
        tr("{file}, joined on time within {seconds} s", file=name, seconds=seconds)
        for name, seconds in record.joined.items()
    ]
    fans, auto = parameters.fans, readings.steady == "auto"
    several = len(record.meters["power"]) > 1
    compartments = [
        tr.labelled(name, tr.listed(record.inside[i].column.name for i in members))
        for name, members in record.compartments.items()
    ]
    exclusions = [
        tr.labelled(e.thermometer or e.time or tr("row {row}", row=e.row or 0), e.reason)
        for e in readings.exclude
    ]
    offsets = [
        tr.labelled(column.bare, ("+" if k > 0 else "") + tr.with_unit(tr.exact(k), "K"))
        for column, k in record.offsets.items()
    ]
    factors = [
        tr.labelled(meter.name, f"×\xa0{tr.exact(meter.stated.factor)}")
        for meter in record.power_meters
        if meter.stated.factor != 1
    ]
    extras = [
        tr.labelled(f"X{number}", extra.name)
        for number, extra in enumerate(parameters.extra_components, 1)
    ]

    def marked(text: str | None, *keys: str) -> str | None:
        is_stations = any(tuple(key.split(".")) in case.inputs.from_station for key in keys)
        return f"{text}\xa0‡" if text and is_stations else text

    cable = "\n".join(_cable(parameters.cable, case, tr)) if parameters.cable else None
    time = tr.listed(c.name for c in record.timeline.columns) if record.timeline else None
    averaged = None
    if record.average_min:
        averaged = tr(
            "Each reading is the mean over {minutes} min. The plots, the conditions and the "
            "warnings take the readings as logged.",
            minutes=record.average_min,
        )
    rows: list[tuple[str, Any]] = [
        (tr("Test method"), tr(MODES[parameters.mode])),
        (tr("Edition of ATP"), tr(case.edition.title)),
        (tr("Log"), record.pace.log + (f" ({readings.sheet})" if readings.sheet else "")),
        (tr("Further logs"), "\n".join(joined)),
        (
            tr("Steady period, found by clause 1.7") if auto else tr("Steady period"),
            period(case, case.steady, tr),
        ),
        (
            tr("Calculation period"),
            marked(period(case, case.period, tr), "readings.calculation_hours"),
        ),
        (tr("Time"), marked(time, "readings.time")),
        (tr("Power, QD"), marked(metered("power", None, ""), "readings.power")),
        (tr("How W is obtained"), "\n".join(_mean_power(case, tr))),
        (tr("Averaged"), marked(averaged, "readings.average_min")),
        (tr("Inside thermometers, TiD"), marked(columns(*record.inside), "readings.inside")),
        (tr("Outside thermometers, TeD"), marked(columns(*record.outside), "readings.outside")),
        (tr("Compartments"), "\n".join(compartments)),
        (tr("Excluded"), "\n".join(exclusions)),
        (tr("Calibration offsets, added"), marked(tr.listed(offsets), "readings.offsets")),
        (tr("Calibration factors"), marked(tr.listed(factors), "meters")),
        (
            tr("Error of each power meter") if several else tr("Error of the power meter"),
            marked(_error(instruments.power, "W", tr), "instruments.power"),
        ),
        (tr("Error inside"), marked(_error(instruments.inside, "K", tr), "instruments.inside")),
        (tr("Error outside"), marked(_error(instruments.outside, "K", tr), "instruments.outside")),
        (tr("Cable"), marked(cable, "cable")),
        (
            tr("Efficiency, η"),
            marked(metered("efficiency", parameters.efficiency, ""), "efficiency"),
        ),
        (tr("Fans, FD"), fans and marked(metered("fans", fans.power, "W"), "fans.power")),
        (
            tr("Error of the fans' meter"),
            fans and marked(_error(fans.error, "W", tr), "fans.error"),
        ),
        (tr("Further components"), marked("\n".join(extras), "extra_components")),
    ]
    if lines := of_the_station(case, tr):
        rows.append((f"‡\xa0{tr('Station file')}", "\n".join(lines)))
    return [blocks.fields(rows)]


def of_the_station(case: Case, tr: Language) -> list[str]:
    """What became of its values. A list whose entries share one fate is named as a whole."""
    if not (station := case.inputs.merge.station):
        return []
    values = station_values(case.inputs, case.record)

    def named(key: Key, fate: Fate) -> str:
        entries = [each for each in values if each.key == key]
        if all(each.fate is fate for each in entries):
            return ".".join(key)
        names = dict.fromkeys(f"{e.entry} {e.setting}".strip() for e in entries if e.fate is fate)
        return f"{'.'.join(key)} ({', '.join(names)})"

    lines = []
    for fate, words in _FATES.items():
        if keys := dict.fromkeys(each.key for each in values if each.fate is fate):
            listed = tr.listed(named(key, fate) for key in keys)
            lines.append(tr(words, file=station.file, keys=listed))
    return lines


def _cable(cable: Cable, case: Case, tr: Language) -> Iterator[str]:
    yield tr(
        "L_line = {L} m; ρ = {rho} Ω·mm²/m; U_grid = {U} V; s_line = {s} mm²",
        L=cable.length_m,
        rho=cable.resistivity,
        U=cable.voltage_v,
        s=cable.section_mm2,
    )
    meters = case.record.meters["power"]
    if cable.phases == 3:
        yield tr("Three balanced phases, with U_grid between them.")
    if cable.shared is False:
        yield tr("Each meter feeds a line of its own.")
    elif len(meters) > 1:
        yield tr("One line carries the power of all meters.")
    for number, meter in enumerate(meters, 1):
        said = tr("Meter {number} is {name}.", number=number, name=meter.name)
        if watts := meter.on_power(case.record.ends(case.period)):
            yield f"{said} {tr('Its heater switches between 0 and {watts} W.', watts=watts)}"
        elif meter.stated.switched is False:
            yield f"{said} {tr('The station states that its power is smooth.')}"
        elif len(meters) > 1:
            yield said


def _mean_power(case: Case, tr: Language) -> Iterator[str]:
    for meter in case.record.power_meters:
        yield tr.labelled(meter.name, _by_meter(case, meter, tr))
    if any(meter.intervals.ripple for meter in case.record.integrated_meters):
        yield tr(
            "The counter's rounding or the heater's cycle cancels from step to step. It is "
            "smoothed out of QD, which keeps the mean, and enters as q_W over the time T_W."
        )
    if case.series.weights is not None:
        yield tr("The weight g of a reading is the time that it stands for, over the mean time.")


def _by_meter(case: Case, meter: Meter, tr: Language) -> str:
    ends = case.record.ends(case.period)
    if meter.kind == "spot" and not case.record.average_min:
        if case.series.weights is None:
            return tr("the mean of evenly spaced spot readings.")
        return tr("the mean of spot readings, weighted by time.")
    if not meter.counts_energy:
        count = len(meter.own_readings(ends)[0])
        return tr("the mean over time of all its {count} readings in the period.", count=count)
    hours = np.ptp(ends) / HOUR
    energy = tr.fixed(meter.intervals.means(ends)[0] * hours, 1)
    values: Any = {"energy": energy, "hours": round(float(hours), 3)}
    if meter.kind == "counter":
        return tr("the counter's span over the time, {energy} Wh in {hours} h.", **values)
    return tr("the sum of the intervals' energy over the time, {energy} Wh in {hours} h.", **values)


def period(case: Case, span: slice, tr: Language) -> str:
    record, first, last = case.record, span.start, span.stop - 1
    text = tr(
        "rows {first} to {last}, n = {n}",
        first=int(record.rows[first]),
        last=int(record.rows[last]),
        n=len(record.kept_for_sheet(span)),
    )
    if record.seconds is None:
        return text
    hours = round((record.seconds[last] - record.seconds[first]) / HOUR, 3)
    ends = " – ".join(time_of(case, position, tr) for position in (first, last))
    length = tr.with_unit(tr.exact(hours), "h")
    is_dated = record.timeline and record.timeline.dated
    return tr.listed([f"{ends} ({length})" if is_dated else length, text])


def time_of(case: Case, position: int, tr: Language) -> str:
    timeline = case.record.timeline
    assert timeline
    clock = float(timeline.clock[position])
    return tr.moment(as_datetime(clock)) if timeline.dated else tr.fixed(clock / HOUR, 2)


def _error(instrument: Instrument, unit: str, tr: Language) -> str:
    number = instrument.certificate_number
    day, until = instrument.calibration_date, instrument.valid_until
    facts = [
        instrument.identity,
        number and tr("certificate {number}", number=number),
        day and tr("calibrated on {day}", day=tr.day(day)),
        until and tr("valid until {day}", day=tr.day(until)),
    ]
    return "\n".join(filter(None, [_stated(instrument, unit, tr), tr.listed(filter(None, facts))]))


def _stated(instrument: Instrument, unit: str, tr: Language) -> str:
    def exact(size: float | None, unit: str) -> str:
        return tr.with_unit(tr.exact(size or 0.0), unit)

    if certificate := instrument.certificate:
        U = exact(certificate.U, unit)
        if certificate.U_percent is not None:
            U = tr("{percent} % of the reading", percent=certificate.U_percent)
        return tr("U = {U} with k = {k}, from its calibration certificate", U=U, k=certificate.k)
    parts = [] if instrument.absolute is None else [exact(instrument.absolute, unit)]
    if instrument.percent_of_reading is not None:
        parts.append(tr("{percent} % of the reading", percent=instrument.percent_of_reading))
    if (percent := instrument.percent_of_range) is not None:
        span = exact(instrument.range, unit)
        parts.append(tr("{percent} % of the range of {range}", percent=percent, range=span))
    return f"±{parts[0]}" if len(parts) == 1 else f"±({' + '.join(parts)})"


def dimensions(case: Case, measured: Sequence[Quantity], tr: Language) -> list[Block]:
    body = case.parameters.body
    shape = f"{body.section} {body.ends}" if isinstance(body, Tank) else body.shape

    def row(p: Quantity) -> list[str]:
        is_ours = p.side or p.values is None or (p.mean.name == "md" and body.thickness)
        label = tr(p.label) if is_ours else p.label
        label = f"{label}, {tr(_SIDES[p.side])}" if p.side else label
        return [
            f"{label} †" if p.from_maker else label,
            tr.listed(shown(p.values, tr, value) for value in p.values.value) if p.values else "—",
            f"{spelt(p.mean.name)} = {tr.with_unit(shown(p.mean, tr), p.mean.unit)}",
            ("±" if p.k is None else "u = ") + tr.with_unit(shown(p.error, tr), p.error.unit),
        ]

    head = [tr("Dimension"), tr("Measurements"), tr("Mean"), tr("Error")]
    caption = f"{tr(_SHAPES[shape])}. {tr(_SURFACE_METHODS[case.surface_method])}"
    supplied = tr(
        "† Supplied by the maker, not measured by the station. It can affect the validity of the "
        "results."
    )
    found = [blocks.caption(caption), blocks.table(head, map(row, measured), "lLRr")]
    if any(p.from_maker for p in measured):
        found.append(blocks.small(supplied))
    if reason := body.conductivity.reason:
        found.append(blocks.fields([(tr("Reason for this λ"), reason)]))
    return found


def readings(result: Result, tr: Language) -> list[Block]:
    """The calculation period, in tables of up to twelve thermometers."""
    case, steps = result.case, result.steps
    record, count = case.record, len(steps["WD"].value)
    every = -(-(count - 1) // (PRINTED_READINGS - 1))
    printed = np.unique([*range(0, count, every), count - 1])
    positions = case.series.positions[printed]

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
                    f"{spelt(s.name)}, {tr.unit(s.unit)}".rstrip(", "),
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
            key = tr.listed(f"{n} = {c.column.name}" for n, c in enumerate(channels, 1))
            caption, names = tr.labelled(caption, key), [str(n) for n in range(1, len(names) + 1)]
        found.append(blocks.caption(caption))
        columns = [column(name, row) for name, row in zip(names, values.value, strict=True)]
        found += [table(*columns[i : i + _COLUMNS]) for i in range(0, len(columns), _COLUMNS)]
    return found
