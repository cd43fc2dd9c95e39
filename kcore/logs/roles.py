"""What each column of a log seems to be. Where that is not clear, nothing is proposed."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple

import numpy as np

from kcore.logs.cells import Kind
from kcore.logs.log import Column, Floats, Log
from kcore.logs.time_columns import time_columns
from kcore.parameters.log_settings import LogSettings
from kcore.parameters.units import TO_CELSIUS, TO_JOULES, UnclearUnit, quantity_of

Role = Literal[
    "time", "power", "power?", "fans", "inside", "outside", "thermometer?", "derived", "other"
]


def _words(*alternatives: str) -> re.Pattern[str]:
    """Each as a whole word, where digits and underscores end a word too."""
    return re.compile(rf"(?i)(?<![^\W\d_])(?:{'|'.join(alternatives)})(?![^\W\d_])")


STATISTICS = {
    "mean": _words(
        r"(t[iea]?|m)?(mean|avg|ave|average|moy|moyenne|mittel\w*|mw|media)|mt[ie]|t[ie]m|ср|сред\w*"
    ),
    "min": _words(r"(t[iea]?)?(min|minimum|мин)"),
    "max": _words(r"(t[iea]?)?(max|maximum|макс)"),
}
_DERIVED = _words(
    r"[Δδ∆d] ?t[ie]?|delta\w*|diff\w*|écart|set|setpoint|sp|soll\w*|consigne|target"
    r"|уставка|разн\w*|k|std\w*|spread"
)
_FOREIGN = _words(
    r"rh|r\.?f|hr|hum\w*|\w*feuchte?|влажн\w*|dew\w*|rosée|press\w*|volt\w*|current|batt\w*|cjc|junction"
    r"|alarm\w*|message\w*|status|valid\w*|flow|speed|freq\w*|pf|factor|returned|reactive|apparent"
)
_INDEX = re.compile(
    r"(?i)#|no\.?|n°|nr\.?|scan|record|index|row|position|reading|sample|count\w*|番号"
)
_POWER = re.compile(
    r"(?i)[qpwe][ _]?(\d|tot\w*|sum|el\w*)?"
    r"|.*(power|heat|chauff|heiz|puissance|leistung|energ|énergie|мощность|нагрев|電力).*"
)
_FANS = re.compile(r"(?i)(?!.*(heat|chauff|heiz|нагрев)).*(fan|ventil|lüfter|вентил).*")
_CHAMBER = re.compile(r"(?i).*(chamber|chambre|kammer|room|tunnel|камер).*")
_SIDES: dict[Role, re.Pattern[str]] = {
    "inside": re.compile(
        r"(?i)(t[_ ]?)?(i|in|int|вн)[_ .]?\d+.*"
        r"|.*(inside|inner|interior|intérieur|innen|внутр|(?<![a-z])t?(in|int)(?![a-z])).*"
    ),
    "outside": re.compile(
        r"(?i)(t[_ ]?)?(e|o|a|out|ext|н)[_ .]?\d+.*"
        r"|.*(outside|outer|exterior|extérieur|au(ss|ß)en|наруж|(?<![a-z])t?(out|ext)(?![a-z])).*"
    ),
}
_SIDES_APART, _ONE_SIDE = 10.0, 3.0  # K: the least between the two sides, the most within one
_COARSEST_DIGIT = 0.09  # K: the most by which a logger's own mean may differ from ours
_FEWEST = 10  # readings, to tell anything from their course


class Proposal(NamedTuple):
    roles: dict[Column, Role]
    mode: str
    by_name: bool  # else the warmer thermometers are taken as inside

    def named(self, *roles: Role) -> list[str]:
        return [column.name for column, role in self.roles.items() if role in roles]


def propose(log: Log, settings: LogSettings) -> Proposal:
    times = time_columns(log, settings)
    # The second half of the log, after any warm-up.
    late = log.at(slice(len(log.rows) // 2, None, len(log.rows) // 4000 + 1))
    values = {
        c: late.numbers(c)
        for c in log.columns
        if c.kind in (Kind.NUMBER, Kind.MARKER) and c not in times
    }
    roles: dict[Column, Role] = {
        c: "time" if c in times else role_of(c, values.get(c)) for c in log.columns
    }
    meters = [c for c, role in roles.items() if role == "power?"]
    for j in _named_as_statistics([c.bare for c in meters]):
        roles[meters[j]] = "derived"
    if len(meters := [c for c in meters if roles[c] == "power?"]) == 1:
        only = meters[0]
        is_count = only.unit not in TO_JOULES and only_rises(values[only])
        roles[only] = "power?" if is_count or is_of_chamber(only) else "power"
    roles |= dict.fromkeys(
        _constants(log, [c for c in roles if roles[c] == "thermometer?"]), "other"
    )
    celsius = {}
    for column in (c for c, role in roles.items() if role == "thermometer?"):
        scale, shift = TO_CELSIUS.get(column.unit or log.units.get("temperature", ""), (1.0, 0.0))
        celsius[column] = values[column] * scale + shift
    levels = {
        c: float(np.median(T[np.abs(T - 15) < 65]))
        for c, T in celsius.items()
        if (np.abs(T - 15) < 65).mean() > 0.5
    }
    sides = {
        side: [c for c in celsius if names.fullmatch(c.bare)] for side, names in _SIDES.items()
    }
    by_name = all(sides.values()) and not {*sides["inside"]} & {*sides["outside"]}
    for side, group in (sides if by_name else _by_level(levels)).items():
        worked = derived([c.bare for c in group], np.array([celsius[c] for c in group]))
        roles |= {column: "derived" if j in worked else side for j, column in enumerate(group)}
    inside, outside = (
        np.median([levels.get(c, 20) for c in group] or [20]) for group in sides.values()
    )
    return Proposal(roles, "cooling" if by_name and inside < outside else "heating", by_name)


def role_of(column: Column, values: Floats | None) -> Role:
    """By its own name, unit and values alone."""
    unit = column.unit.units[0] if isinstance(column.unit, UnclearUnit) else column.unit
    name, quantity = column.bare, quantity_of(unit)
    if (
        values is None
        or _INDEX.fullmatch(name)
        or _FOREIGN.search(name)
        or (column.unit and not quantity)
    ):
        return "other"
    if _DERIVED.search(name):
        return "derived"
    if quantity == "power" or (
        not quantity
        and (_POWER.fullmatch(name) or _FANS.fullmatch(name))
        and not _SIDES["outside"].fullmatch(name)
    ):
        if not np.nanmax(values, initial=0) > 0:
            return "other"
        return "fans" if _FANS.fullmatch(name) else "power?"
    values = values[np.isfinite(values)]
    steps = np.diff(values)
    counts = steps.size > 2 and abs(step := np.median(steps)) >= 1 and (steps == step).mean() > 0.8
    counts_up = only_rises(values) and np.ptp(values) > 20
    return "other" if counts or counts_up else "thermometer?"


def _constants(log: Log, columns: list[Column]) -> Iterator[Column]:
    """Codes and settings. A coarse thermometer may rest too, but then its fellows only flicker."""
    some = log.at(slice(None, None, len(log.rows) // 2000 + 1))
    levels = {c: np.unique((values := some.numbers(c))[np.isfinite(values)]) for c in columns}
    others_vary = np.median([len(each) for each in levels.values()] or [0]) > 5
    for column, each in levels.items():
        is_named = column.unit or any(side.fullmatch(column.bare) for side in _SIDES.values())
        if len(each) <= 1 and not is_named and (others_vary or not (each % 1).any()):
            yield column


def is_named_as_fans(name: str) -> bool:
    return bool(_FANS.fullmatch(name))


def side_by_name(name: str) -> Role | None:
    """Inside or outside, where a thermometer's name says just one of the two."""
    sides = [side for side, pattern in _SIDES.items() if pattern.fullmatch(name)]
    return sides[0] if len(sides) == 1 else None


def is_of_chamber(column: Column) -> bool:
    return bool(_CHAMBER.fullmatch(column.bare))


def only_rises(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool((steps > 0).sum() >= 10 and (steps < 0).sum() <= (steps > 0).sum() // 100)


def _by_level(levels: dict[Column, float]) -> dict[Role, list[Column]]:
    """The two largest groups of like temperature, if no third is as large."""
    ordered = sorted(levels, key=levels.__getitem__)
    cuts = np.flatnonzero(np.diff([levels[column] for column in ordered]) > _ONE_SIDE) + 1
    groups = sorted(
        ([ordered[j] for j in part] for part in np.split(np.arange(len(ordered)), cuts)),
        key=len,
        reverse=True,
    )
    if len(groups) < 2 or (len(groups) > 2 and len(groups[2]) == len(groups[1])):
        return {}
    cold, warm = sorted(groups[:2], key=lambda group: levels[group[0]])
    if levels[warm[0]] - levels[cold[-1]] < _SIDES_APART:
        return {}
    return {"inside": [c for c in levels if c in warm], "outside": [c for c in levels if c in cold]}


def derived(names: list[str], table: Floats) -> set[int]:
    """Which of the thermometers of one side are the logger's own statistics, or copies."""
    named = _named_as_statistics(names)
    return named | worked_from_others(table, _COARSEST_DIGIT, named)


def _named_as_statistics(names: list[str]) -> set[int]:
    """Where a logger calls every channel Avg, that is how it reads them."""
    kinds = [
        next((kind for kind, words in STATISTICS.items() if words.search(name)), "")
        for name in names
    ]
    counts = Counter(kinds)
    usual = max(counts, key=lambda kind: (counts[kind], kind == "", kind == "mean"), default="")
    return {j for j, kind in enumerate(kinds) if kind not in ("", usual)}


def last_digit(table: Floats) -> float:
    steps = np.abs(np.diff(table)).round(9)
    return float(steps[steps > 0].min(initial=np.inf))


def worked_from_others(table: Floats, slack: float, known: Collection[int] = ()) -> set[int]:
    """The columns that are a copy, the least, the greatest, the sum or the mean of others.

    They agree at every reading, but for a rounding of at most `slack`. Those that are already
    `known` are not among the others.
    """
    found: set[int] = set()
    table = table[:, :: table.shape[1] // 300 + 1] if table.size else table
    table = table[:, np.isfinite(table).all(axis=0)].round(6) if table.size else table
    if table.shape[-1] < _FEWEST or len({row.tobytes() for row in table}) < len(table) - 3:
        return found
    digit = last_digit(np.unique(np.append(np.abs(np.diff(table)), 0.0).round(5))[None])
    for ways in (_picked, _added):  # the extremes first, since a logger's mean leaves them out
        for j in reversed(range(len(table))):
            others = np.delete(table, [j, *known, *found], axis=0)
            for worked, rounding in ways(table[j], others, digit) if len(others) else ():
                if np.abs(table[j] - worked).max() <= min(rounding, slack) + 1e-5:
                    found.add(j)
    return found


def _varies(column: Floats) -> bool:
    """Columns that only rest or flicker may agree by chance."""
    return len(np.unique(column)) >= 3 and int(np.count_nonzero(np.diff(column))) >= _FEWEST // 2


def _picked(column: Floats, others: Floats, _: float) -> Iterator[tuple[Floats, float]]:
    for picked in (*others, others.min(axis=0), others.max(axis=0)) if _varies(column) else ():
        yield picked, 0.0


def _added(column: Floats, others: Floats, digit: float) -> Iterator[tuple[Floats, float]]:
    """Sums and means: of all the others, and of those that a least-squares fit gives weight to."""
    weights = np.linalg.lstsq(others.T, column)[0]
    for parts in (others, others[weights > weights.max() / 2]):
        if len(parts) > 1:
            yield parts.sum(axis=0), digit * (len(parts) + 1) / 2
            # A logger may take the mean before it rounds; real instruments scatter far more.
            scatter = np.median(np.ptp(parts - parts.mean(axis=0), axis=1))
            if _varies(column) and scatter > 3 * digit:
                yield parts.mean(axis=0), 0.9 * digit
            elif _varies(column) and scatter > 1e-5 and len(parts) > 4:
                yield parts.mean(axis=0), 0.5 * digit
