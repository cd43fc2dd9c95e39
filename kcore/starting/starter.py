"""`kcore new` and `kcore examples`: files to start from."""

import json
import re
from importlib.resources import files
from pathlib import Path
from string import Template

import numpy as np

from kcore.atp.steady_state import HOUR, STEADY_HOURS
from kcore.inputs.files import relative, shipped, write_file
from kcore.inputs.logs.cells import Kind
from kcore.inputs.logs.log import Column
from kcore.inputs.logs.timeline import measured_columns
from kcore.inputs.logs.units import TO_CELSIUS, TO_JOULES, TO_WATTS
from kcore.inputs.messages import InputError
from kcore.inputs.readings.channels import POSSIBLE_CELSIUS
from kcore.starting.inspection import Inspection

EXAMPLES = Path("kcore-examples")
SCHEMA = "kcore.schema.json"
_POWER = re.compile(
    r"(?i)[qpw]\d?|.*(power|heat|puissance|leistung|energy|énergie|мощность|電力).*"
)
_FANS = re.compile(r"(?i).*(fan|ventil|lüfter|вентил).*")
_COUNTERS = re.compile(r"(?i)#|no\.?|n°|scan|record|index|row|番号|alarm.*|message.*")
_SIDES = {
    "inside": re.compile(
        r"(?i)(t[_ ]?)?(i|in|int|вн)[_ .]?\d+|.*(inside|inner|intérieur|innen|внутр).*"
    ),
    "outside": re.compile(
        r"(?i)(t[_ ]?)?(e|o|a|out|ext|н)[_ .]?\d+|.*(outside|outer|extérieur|aussen|наруж).*"
    ),
}
_SIDES_APART = 10.0  # K: the least gap between the two groups of thermometers


def new_test(name: str, inspection: Inspection | None, log: Path | None) -> Path:
    path = Path(name if name.lower().endswith((".yaml", ".yml")) else f"{name}.yaml")
    if path.exists():
        raise InputError(f"{path}: the file exists. Choose another name.")
    mode, lines = (
        "heating",
        [
            "file:           # the log",
            "power:          # its column",
            "inside:         # names or patterns: [T01, T02, 'T1?']",
            "outside:",
            "steady: auto",
        ],
    )
    if inspection and log:
        mode, found = _columns(inspection)
        lines = [f"file: {_quoted(relative(log, path.parent))}", *found, *_timing(inspection)]
    template = files("kcore.starting").joinpath("test.yaml").read_text("utf-8")
    readings = "\n".join(f"  {line}" for line in lines)
    text = Template(template).substitute(
        name=path.name, id=_quoted(path.stem), mode=mode, readings=readings
    )
    write_file(path, text.encode())
    write_file(path.parent / SCHEMA, shipped("params", SCHEMA).read_bytes())
    return path


def copy_examples(target: Path) -> None:
    """The shipped tests and notebooks. A file that is already there is left as it is."""
    for folder in ("params", "notebooks"):
        for source in shipped(folder).iterdir():
            if source.is_file() and not (target / folder / source.name).exists():
                write_file(target / folder / source.name, source.read_bytes())


def _quoted(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)


def _timing(inspection: Inspection) -> list[str]:
    stated = inspection.settings.model_dump(exclude_none=True, exclude={"file"})
    lines = [f"{key}: {_quoted(value)}" for key, value in stated.items()]
    timeline = inspection.timeline
    if inspection.question:
        return [*lines, f"# To settle: {' '.join(inspection.question.split())}", "steady: auto"]
    if timeline is None:
        return [
            *lines,
            "interval_min:   # minutes between readings: the log has no times",
            "steady: all",
        ]
    is_long = np.nanmax(timeline.seconds) - np.nanmin(timeline.seconds) > (STEADY_HOURS + 1) * HOUR
    return [
        *lines,
        f"steady: {'auto' if is_long else 'all'}  # auto, all, or {{from: …, to: …}}",
    ]


def _columns(inspection: Inspection) -> tuple[str, list[str]]:
    """The mode and the lines that name the columns. What is not clear is left empty."""
    log = inspection.log
    numeric = [
        c
        for c in measured_columns(log, inspection.settings)
        if c.kind in (Kind.NUMBER, Kind.MARKER)
    ]
    fans = [c for c in numeric if _FANS.fullmatch(c.bare)]
    others = [c for c in numeric if c not in fans and not _COUNTERS.fullmatch(c.bare)]
    meters = [c for c in others if c.unit in TO_WATTS] or [c for c in others if c.unit in TO_JOULES]
    meters = meters or [c for c in others if c.unit is None and _POWER.fullmatch(c.bare)]
    levels = {
        c: _level(inspection, c)
        for c in others
        if c not in meters and c.unit in (None, *TO_CELSIUS)
    }
    sides = {side: [c for c in levels if names.fullmatch(c.bare)] for side, names in _SIDES.items()}
    mode, how = "heating", "found by their names"
    if all(sides.values()):
        inside, outside = (
            np.median(np.nan_to_num([levels[c] for c in group], nan=20)) for group in sides.values()
        )
        mode = "cooling" if inside < outside else "heating"
    else:
        sides, how = (
            _by_level(levels),
            "the warmer ones are taken as inside: for cooling, swap the two",
        )
    unused = [
        c.name for c in numeric if c not in [*meters[:1], *sides["inside"], *sides["outside"]]
    ]
    power = (
        _quoted(meters[0].name)
        if len(meters) == 1
        else f"  # choose the column {', '.join(c.name for c in meters)}"
    )
    return mode, [
        f"power: {power}",
        f"# Check the thermometers ({how}).",
        *(f"{side}: {_quoted([c.name for c in group])}" for side, group in sides.items()),
        *([f"# Not used: {', '.join(unused)}"] if unused else []),
        *(
            f"# If {c.name} is power that the meter does not count, give 'fans' below."
            for c in fans
        ),
    ]


def _level(inspection: Inspection, column: Column) -> float:
    """The usual temperature in the second half of the log, after any warm-up."""
    scale, shift = TO_CELSIUS[column.unit or "°C"]
    values = inspection.log.numbers(column)[len(inspection.log.rows) // 2 :] * scale + shift
    possible = values[(values > POSSIBLE_CELSIUS[0]) & (values < POSSIBLE_CELSIUS[1])]
    return float(np.median(possible)) if possible.size > values.size / 2 else np.nan


def _by_level(levels: dict[Column, float]) -> dict[str, list[Column]]:
    known = np.sort([level for level in levels.values() if not np.isnan(level)])
    gaps = np.diff(known)
    if (gaps > _SIDES_APART).sum() != 1:
        return {"inside": [], "outside": []}
    cut = known[np.argmax(gaps)]
    return {
        "inside": [column for column, level in levels.items() if level > cut],
        "outside": [column for column, level in levels.items() if level <= cut],
    }
