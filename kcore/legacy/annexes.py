"""Annexes of earlier releases: where their figures are now corrected."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from kcore.annex.language import Figures, K_decimals, Language, in_percent
from kcore.annex.results import Difference
from kcore.atp.limits import Limit
from kcore.case.case import Case
from kcore.legacy.results import written_as
from kcore.parameters.log_settings import Period
from kcore.verdict.assessment import Assessment
from kcore.verdict.verdict import NOT_MET

Results = Mapping[str, Any]
Judged = tuple[list[Difference], list[str]]  # the differences that stand, and remarks

_METERS = {
    "fast": "it used only some of the power readings, and W is now the mean of them all",
    "counter": "it took W from the steps of the energy counter, with their rounding as scatter, "
    "and W is now the counter's span over the time",
}
_ANYWHERE = ("",)  # as the start of a place in the results
_NOW_FOLLOWED: tuple[str, ...] = ("budget", "changed_steps", "classes.IR", "conditions")
_NOW_FOLLOWED += ("confidence", "coverage_factor", "cross_checks")


def attaches_its_pages(stored: Results) -> bool:
    return written_as(stored) != "1.0.0"


def has_todays_page_1(stored: Results) -> bool:
    """Whether it gives the category in words, and says when the test is not steady."""
    return written_as(stored) == "1.2.0"


def no_longer_accepted(stored: Results) -> str | None:
    """What to say of honest results whose inputs this release refuses."""
    if written_as(stored) == "1.0.0" and {"K", "U"} <= stored.keys():
        return (
            f"release 1.0.0 gave {K_and_U(stored)}, and this release no longer accepts those inputs"
        )
    return None


def judged(stored: Results, fresh: Results, found: list[Difference], now: Assessment) -> Judged:
    """Which of the `found` differences a correction of the kit explains."""
    if written_as(stored) == "1.2.0":
        return found, []
    found, remarks = _corrected(stored, fresh, found, now)
    if stored.get("changed_steps"):
        found, more = _adapted_in_1_1(stored, fresh, found)
        remarks += more
    return found, remarks


def as_printed(stored: Results, code: str) -> Figures:
    """K and U as page 1 of the annex has them."""
    if written_as(stored) == "1.0.0":
        return printed_figures(stored, code)
    limit = Limit("≤", stored["limit_percent"])
    return Figures.rounded(stored["K"], stored["U"], stored["U_percent"], limit, Language(code))


def printed_figures(stored: Results, code: str) -> Figures:
    """As 1.0.0 rounded them. Later releases add digits near a category's limit."""
    tr, decimals = Language(code), K_decimals(stored["U"])
    percent = in_percent(stored["U_percent"], Limit("≤", stored["limit_percent"]), tr)
    return Figures(tr.fixed(stored["K"], decimals), tr.fixed(stored["U"], decimals), percent)


def K_and_U(results: Results) -> str:
    numbers = all(isinstance(results.get(key), float) for key in "KU")
    return f"K = {results['K']:.4f} ± {results['U']:.4f}" if numbers else "no K"


def _corrected(stored: Results, fresh: Results, found: list[Difference], now: Assessment) -> Judged:
    """Where the `found` differences come from a correction of the kit, one line says so.

    That line is a remark if K, U and every status still print as they did.
    """
    case, release = now.result.case, written_as(stored)
    reasons = dict(_since_1_1(case, stored, fresh))
    if release == "1.0.0":
        judged = ("passes_strict", *_places(fresh, "power_drift"))
        if found and all(line.place.startswith(judged) for line in found) and now.warnings:
            return [], [f"this release would warn: {now.warnings[0]}"]
        reasons |= dict.fromkeys(_since_1_0(case, stored), _ANYWHERE)
    reasons = {
        r: at for r, at in reasons.items() if any(line.place.startswith(at) for line in found)
    }
    if not reasons:
        return found, []
    explained = ("passes_strict", *(place for places in reasons.values() for place in places))
    rest, why = [line for line in found if not line.place.startswith(explained)], "; ".join(reasons)
    before, after = _statuses(stored), _statuses(fresh)
    changes = [f"{id} is now {after[id]}" for id in after if before.get(id, after[id]) != after[id]]
    if not changes and printed_figures(stored, "en") == printed_figures(fresh, "en"):
        return rest, [f"its result stands, though release {release} worked it otherwise: {why}"]
    told = (
        f"release {release} gave {K_and_U(stored)}; from the same attachments this release gives "
        f"{', and '.join([K_and_U(fresh), *changes])}. The kit was corrected: {why}. Make the "
        "annex again."
    )
    return [*rest, Difference("", told)], []


def _places(results: Results, *ids: str) -> tuple[str, ...]:
    return tuple(f"conditions[{n}]" for n, c in enumerate(results["conditions"]) if c["id"] in ids)


def _since_1_1(
    case: Case, stored: Results, fresh: Results
) -> Iterator[tuple[str, tuple[str, ...]]]:
    """What release 1.1.0 did otherwise with a test like this, and where in its results."""
    parameters, record = case.parameters, case.record
    meter, several = parameters.instruments.power, len(record.meters["power"]) > 1
    if parameters.cable and "f_Q" in stored["steps"] | fresh["steps"]:
        yield "the cable's loss now follows the mean square of the power on each line", _ANYWHERE
    if several and meter.percent_of_reading is None:
        yield "each of several meters now brings its own error", _ANYWHERE
    if record.average_min:
        yield "the period and the conditions now rest on the readings as logged", _ANYWHERE
    if _log_was_misread(case, stored, fresh):
        yield "the log's dates, units and repeated headers are now followed", _ANYWHERE
    if parameters.fans:
        yield "meter_accuracy now takes in the fans' meter", _places(fresh, "meter_accuracy")
    if parameters.body.surface_method == "B":
        yield "a declared mean thickness is no evidence of the side walls", ("classes.IR",)
    if record.seconds is not None and np.ptp(np.diff(record.seconds) % 10) > 0:
        is_same = stored["periods"] == fresh["periods"]
        yield "a time stamp may now be a second off", ("conditions",) if is_same else _ANYWHERE


def _log_was_misread(case: Case, stored: Results, fresh: Results) -> bool:
    before, now = (str(each["periods"]["steady"]["from"])[:4] for each in (stored, fresh))
    is_converted = case.record.inside[0].unit != "°C" and abs(stored["K"] / fresh["K"] - 1) > 0.1
    return before != now or is_converted or any(n.id == "columns-reordered" for n in case.notes)


def _since_1_0(case: Case, stored: Results) -> list[str]:
    """What release 1.0.0 did otherwise with a test like this one."""
    record, steady = case.record, case.parameters.readings.steady
    reasons = [_METERS[meter.kind] for meter in record.power_meters if meter.kind in _METERS]
    if not reasons and record.weights(case.period) is not None:
        reasons.append(
            "it gave unevenly spaced readings equal weights, and they are now weighted by time"
        )
    if stored["periods"]["steady"]["rows"] != record.rows[case.steady][[0, -1]].tolist():
        if isinstance(steady, Period):
            reasons.append("a time such as 7 h now counts from the log's first row")
        elif steady == "auto":
            reasons.append(
                "steady: auto now ends before a disturbance, and allows for a meter's ripple"
            )
    channels = [*record.inside, *record.outside, *(meter.channel for meter in record.power_meters)]
    if any(
        c.unit not in ("°C", "W") and not c.column.header.rstrip(")]").endswith(c.unit)
        for c in channels
    ):
        reasons.append("it may have passed over a unit that the log states")
    if case.parameters.readings.power_file and record.timeline and record.timeline.in_utc:
        reasons.append("it passed over any time zone named in a log's header")
    return list(dict.fromkeys(reasons))


def _adapted_in_1_1(stored: Results, fresh: Results, found: list[Difference]) -> Judged:
    """That release followed an edit only in K and U, so other differences are a remark."""
    followed = [line for line in found if line.place.startswith((*_NOW_FOLLOWED, "passes_strict"))]
    if not followed or followed != found:
        return found, []
    if hidden := _missed(fresh) - _missed(stored):
        told = (
            f"these are not met, and the annex does not say so: {', '.join(sorted(hidden))}. "
            "Release 1.1.0 let an edit of the notebook hide that. Make the annex again."
        )
        return [Difference("", told)], []
    parts = ", ".join(
        part for part in _NOW_FOLLOWED if any(f.place.startswith(part) for f in followed)
    )
    strict = fresh["cross_checks"]["strict_gum"]["U_percent"]
    return [], [
        f"K and U stand, but this release follows the notebook's edits further, into: {parts}. It "
        f"gives a strict GUM of {strict:.1f} %, at a confidence level of {fresh['confidence']:.0%}"
    ]


def _statuses(results: Results) -> dict[str, str]:
    judged = {each["id"]: each for each in results["conditions"]} | results["classes"]
    return {name: each["status"] for name, each in judged.items()}


def _missed(results: Results) -> set[str]:
    return {name for name, status in _statuses(results).items() if status == NOT_MET}
