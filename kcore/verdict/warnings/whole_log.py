"""What speaks against K in the log itself: later readings, and channels that stop measuring."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kcore.logs.log import Floats
from kcore.messages import Finding, Fixed, Text, first_few, significant, warning
from kcore.readings import health
from kcore.readings.health import Suspect
from kcore.verdict.evidence import Evidence

_FEWEST = 10  # readings, to tell anything from their course


def warnings(evidence: Evidence, is_steady: bool) -> Iterator[Finding]:
    if is_steady:
        yield from _later_readings(evidence)
    alike = defaultdict[tuple[str, str], list[Suspect]](list)
    for each in _suspects(evidence):
        alike[each.ailment, each.name].append(each)
    for stretches in alike.values():
        longest = max(stretches, key=lambda each: each.end - each.start)
        yield replace(_told(longest), details=tuple(_size(evidence, stretches)))
    yield from _never_changing(evidence, {name for _, name in alike})


def _later_readings(evidence: Evidence) -> Iterator[Finding]:
    if later := evidence.contradiction:
        record = evidence.case.record
        assert record.timeline
        yield warning(
            "later-readings-contradict",
            "The test ran on after the chosen period, and its readings from {start} to {end} give "
            "K = {later}, outside {K} ± {U}.",
            "Find out what changed, such as a seal or a door. Then choose the later period, or "
            "repeat the test.",
            key="readings.steady",
            start=record.timeline.label(later.first),
            end=record.timeline.label(later.last),
            later=Fixed(later.K, 3),
            K=Fixed(evidence.K, 3),
            U=Fixed(evidence.U, 3),
        )


def _suspects(evidence: Evidence) -> Iterator[Suspect]:
    """Those that reach into the period. Where the logger froze, it alone is at fault."""
    case, record = evidence.case, evidence.case.record
    steady, end = record.ends(case.steady)
    of_meters = [each for m in record.power_meters for each in health.of_meter(m, steady, end)]
    for each in (*record.suspects, *of_meters):
        if each.ailment == "logger frozen":
            if each.end >= steady and each.start <= end:
                yield each
        elif each.end > record.ends(case.period)[0] and each.start < end:
            covered = record.frozen[each.covers(evidence.seconds)]
            if not covered.size or covered.mean() < 0.5:
                yield each


def _told(suspect: Suspect) -> Finding:
    first, last = map(int, suspect.rows)
    values: dict[str, Any] = {"name": suspect.name, "first": first, "last": last}
    values["minutes"] = significant((suspect.end - suspect.start) / 60, 3)
    match suspect.ailment:
        case "logger frozen":
            return warning(
                "logger-frozen",
                "The logger repeats one scan in rows {first} to {last}, for {minutes} min. These "
                "rows are no evidence of a steady state.",
                "Choose another period, or repeat the test.",
                **values,
            )
        case "thermometer stuck":
            return warning(
                "thermometer-stuck",
                "Thermometer {name} never changes in rows {first} to {last}: it may be stuck.",
                "Check it, or exclude it with a reason.",
                **values,
            )
        case "meter frozen":
            return warning(
                "meter-frozen",
                "{name} repeats one value in rows {first} to {last}, for {minutes} min, far "
                "longer than elsewhere in the log.",
                "Check the meter, and choose another period.",
                **values,
            )
        case "meter stalled":
            return warning(
                "meter-stalled",
                "{name} shows no power for {minutes} min from row {first}, far longer than any "
                "cycle of the heater.",
                "If the meter stalled, choose another period; or, for a counter, exclude those "
                "rows.",
                **values,
            )
        case "jump":
            return warning(
                "counter-step-too-large",
                "After row {first}, the counter {name} rises by more than the heater draws "
                "anywhere else in the period.",
                "Check the log there, and choose another period.",
                **values,
            )


def _size(evidence: Evidence, stretches: list[Suspect]) -> Iterator[Text]:
    if len(stretches) > 1:
        yield Text("This happens {count} times.", count=len(stretches))
    if stretches[0].ailment == "thermometer stuck":
        other = evidence.without_thermometer(stretches[0].name)
    else:
        other = evidence.without_readings(_touched(evidence.seconds, stretches))
    if other:
        yield Text(
            "K is {K} with these readings, and {other} without them.",
            K=Fixed(evidence.K, 4),
            other=Fixed(other, 4),
        )


def _touched(seconds: Floats, stretches: list[Suspect]) -> NDArray[np.bool_]:
    """A reading stands for the time around it, so the nearest on each side is touched too."""
    suspect = np.zeros(len(seconds), dtype=bool)
    for each in stretches:
        start, stop = np.searchsorted(seconds, [each.start, each.end])
        suspect[max(0, start - 1) : stop + 1] = True
    return suspect


def _never_changing(evidence: Evidence, told: set[str]) -> Iterator[Finding]:
    """A thermometer that rests all through the period can be judged only by its fellows."""
    case, record = evidence.case, evidence.case.record
    if len(rows := record.rows[case.period]) < _FEWEST or "" in told:
        return
    for names, table in record.sides:
        resting = np.ptp(table[:, case.period], axis=1) == 0
        if resting.all():
            yield warning(
                "thermometers-all-stuck",
                "None of {names} ever changes: they may be stuck.",
                "Check the logger.",
                names=first_few(names, 3),
            )
        elif resting.any() and health.others_move(table, case.period, digits=1.5):
            for name in (names[j] for j in np.flatnonzero(resting) if names[j] not in told):
                start, end = record.ends(case.period)
                stuck = Suspect("thermometer stuck", name, start, end, (rows[0], rows[-1]))
                yield replace(_told(stuck), details=tuple(_size(evidence, [stuck])))
