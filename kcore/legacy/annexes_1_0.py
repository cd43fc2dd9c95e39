"""Annexes of release 1.0.0: what their first page says, and why their figures may be corrected."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from importlib.resources import files
from typing import Any

from kcore.annex.fonts import squeezed
from kcore.annex.language import Language
from kcore.annex.sections.rounding import K_decimals, percent
from kcore.atp.limits import Limit
from kcore.parameters.log_settings import Period
from kcore.worksheet.case import Case

Results = Mapping[str, Any]

# As that release printed it. Never reword it.
WORDING = json.loads(files("kcore.legacy").joinpath("wording-1.0.json").read_bytes())
_FIGURES = re.compile(r"K=\([^()]*±[^()]*\)|(?<!\+)[Uε]=[\d.,]+%")
_METERS = {
    "fast": "it used only some of the power readings, and W is now the mean of them all",
    "counter": "it took W from the steps of the energy counter, with their rounding as scatter, "
    "and W is now the counter's span over the time",
}


def _printed(stored: Results, code: str) -> tuple[str, str, str]:
    tr, decimals = Language(code), K_decimals(stored["U"])
    in_percent = percent(stored["U_percent"], Limit("≤", stored["limit_percent"]), tr)
    return tr.fixed(stored["K"], decimals), tr.fixed(stored["U"], decimals), in_percent


def _first_page(stored: Results, code: str) -> list[str]:
    words, tr, (K, U, in_percent) = WORDING[code], Language(code), _printed(stored, code)
    is_margin, count = (
        stored["coverage_factor"] is None,
        Counter(c["status"] for c in stored["conditions"]),
    )
    values = {
        "U": in_percent,
        "level": tr.exact(100 * stored["confidence"]),
        "mode": words[stored["mode"]],
    }
    values |= {
        "k": tr.exact(round(stored["coverage_factor"] or 0.0, 3)),
        "limit": tr.exact(stored["limit_percent"]),
    }
    lines = [
        f"K = ({K} ± {U})",
        f"{'ε' if is_margin else 'U'} = {in_percent} %",
        stored["id"],
        words["within" if stored["within_limit"] else "exceeds"].format(**values),
        words["margin" if is_margin else "expanded"].format(**values),
        words["counts"].format(
            met=count["met"], missed=count["not met"], unknown=count["not checked"]
        ),
    ]
    for name, found in stored["classes"].items():
        limit = Limit("≤", found["limit"])
        sides = [
            f"{tr.decided(x, K_decimals(stored['U']), limit.admits)} "
            f"{'≤' if limit.admits(x) else '>'} {tr.fixed(limit.bound, 2)}"
            for x in (stored["K"], stored["K"] + stored["U"])
        ]
        lines.append(f"{name}: {words[found['status']]} (K = {sides[0]}; K + U = {sides[1]}")
    return lines


def own_pages(stored: Results, pages: list[str]) -> dict[int, int]:
    """By the number in their footers, the places of the pages that carry this test's id."""
    footers = (re.escape(squeezed(stored["id"] + words["footer"])) for words in WORDING.values())
    found = {}
    for footer in footers:
        pattern = footer.replace(r"\{n\}", r"(\d+)").replace(r"\{total\}", r"\d+")
        for place, text in enumerate(pages):
            if number := re.search(pattern, squeezed(text)):
                found[int(number[1])] = place
    return dict(sorted(found.items()))


def on_first_page(stored: Results, page: str, details: list[str]) -> Iterator[str]:
    """`details` are the user's own texts there."""
    page = squeezed(page)
    wordings = (_first_page(stored, code) for code in WORDING)
    lines = min(wordings, key=lambda lines: sum(squeezed(line) not in page for line in lines))
    yield from (f"page 1 does not print: {line}" for line in lines if squeezed(line) not in page)
    # A figure pasted over the true one leaves that one in the text, so look for strangers too.
    own = [figure for text in [*lines[:2], *details] for figure in _FIGURES.findall(squeezed(text))]
    yield from (
        f"page 1 also prints: {figure}" for figure in _FIGURES.findall(page) if figure not in own
    )


def in_summary(stored: Results, front: str) -> Iterator[str]:
    missed = sum(condition["status"] == "not met" for condition in stored["conditions"])
    reached = [
        "—",
        *(name for name, found in stored["classes"].items() if found["status"] == "met"),
    ]

    def row(code: str) -> list[str]:
        K, U, in_percent = _printed(stored, code)
        status = WORDING[code]["met" if stored["within_limit"] else "not met"]
        limit = f"≤ {stored['limit_percent']:g} %"
        return [
            stored["id"],
            stored["method"],
            f"{K} ± {U}",
            f"{in_percent} %",
            limit,
            status,
            str(missed),
            reached[-1],
        ]

    if not any(squeezed("".join(row(code))) in squeezed(front) for code in WORDING):
        yield f"the summary does not print: {' | '.join(row('en'))}"


def corrections(case: Case, stored: Results) -> list[str]:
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
