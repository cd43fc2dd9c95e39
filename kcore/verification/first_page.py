"""Page 1 of an annex that cannot be rebuilt, against the figures that it must print."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from typing import Any
from unicodedata import bidirectional

from kcore.annex.language import K_decimals, Language
from kcore.annex.printable import squeezed
from kcore.atp.limits import Limit
from kcore.legacy.annexes import as_printed, has_todays_page_1
from kcore.verdict.verdict import MET, NOT_CHECKED, NOT_MET, Verdict
from kcore.verification.rendering import Page

Results = Mapping[str, Any]
# As releases printed it. Add to it, and never reword it.
WORDING: dict[str, dict[str, str]] = json.loads(
    files("kcore.verification").joinpath("wording.json").read_bytes()
)
_FIGURES = r"K=\([^()]*±[^()]*\)|(?<!\+)[Uε]=[\d.,]+%|K(?:\+U)?=[\d.,]+[≤>]0[.,][47]0"
_LONGEST_FOOTER = 150  # characters, beside the id
_CLAIMS = ("within", "exceeds", "counts", "category", "no category")


def own_pages(ids: Sequence[str], texts: list[str]) -> dict[str, dict[int, int]]:
    """For each id: by the number in their footers, the places of the pages that carry it."""
    found: dict[str, dict[int, int]] = {id: {} for id in ids}
    footers = "|".join(_pattern(words["footer"]) for words in WORDING.values())
    for place, text in enumerate(map(squeezed, texts)):
        for footer in reversed(list(re.finditer(footers, text))):
            before = text[: footer.start()]
            longest_first = sorted(ids, key=len, reverse=True)  # One id may be the end of another.
            if id := next((id for id in longest_first if _ends_with(before, id)), None):
                found[id].setdefault(int(re.findall(r"\d+", footer[0])[0]), place)
                break
    return {id: dict(sorted(places.items())) for id, places in found.items()}


def _runs_leftwards(text: str) -> bool:
    """A reader of PDF may give such a text, and what stands beside it, in another order."""
    return any(bidirectional(letter) in ("R", "AL") for letter in text)


def _ends_with(text: str, id: str) -> bool:
    if _runs_leftwards(id):
        return Counter(squeezed(id)) <= Counter(text[-len(id) - _LONGEST_FOOTER :])
    return text.endswith(squeezed(id))


def language_of(stored: Results, page: str) -> str:
    return min(WORDING, key=lambda code: sum(squeezed(x) not in page for x in _lines(stored, code)))


def visible_text(page: Page) -> str:
    return squeezed("".join(letter.text for letter in page.letters()))


def on_first_page(stored: Results, page: str, details: list[str]) -> Iterator[str]:
    """`page` is its visible text, and `details` are the user's own texts there."""
    lines = _lines(stored, language_of(stored, page))
    yield from (f"page 1 does not print: {line}" for line in lines if squeezed(line) not in page)
    # A claim that was pasted over the true one leaves that one in the text, so look for it too.
    patterns = [_FIGURES, *(_pattern(words[key]) for words in WORDING.values() for key in _CLAIMS)]
    known = [squeezed(text) for text in (*lines, *details)]
    for claim in re.findall("|".join(patterns), page):
        if not any(claim in text for text in known):
            yield f"page 1 also prints: {claim}"


def _pattern(template: str) -> str:
    numbers = re.sub(
        r"\\\{(n|total|met|missed|unknown)\\\}", r"\\d+", re.escape(squeezed(template))
    )
    return re.sub(r"\\\{\w+\\\}", ".{1,30}?", numbers)


def _lines(stored: Results, code: str) -> list[str]:
    words, tr, (K, U, percent) = WORDING[code], Language(code), as_printed(stored, code)
    is_margin = stored["coverage_factor"] is None
    verdict = Verdict.of_results(stored)
    count = Counter(verdict.conditions.values())
    values = {
        "U": percent,
        "level": tr.exact(100 * stored["confidence"]),
        "mode": words[stored["mode"]],
        "k": tr.exact(round(stored["coverage_factor"] or 0.0, 3)),
        "limit": tr.exact(stored["limit_percent"]),
    }
    return [
        f"K = ({K} ± {U})",
        f"{'ε' if is_margin else 'U'} = {percent} %",
        *([] if _runs_leftwards(stored["id"]) else [stored["id"]]),
        words["within" if stored["within_limit"] else "exceeds"].format(**values),
        words["margin" if is_margin else "expanded"].format(**values),
        words["counts"].format(met=count[MET], missed=count[NOT_MET], unknown=count[NOT_CHECKED]),
        *_categories(stored, code, verdict),
    ]


def _categories(stored: Results, code: str, verdict: Verdict) -> Iterator[str]:
    words, tr, is_in_words = WORDING[code], Language(code), has_todays_page_1(stored)
    if is_in_words:
        if verdict.missed:
            yield words["missed"]
        if not verdict.is_steady:
            yield words["not steady"]
            return
        name = verdict.category
        said = words["category"].format(name=name) if name else words["no category"]
        yield f"{said} {words['not established']}" if verdict.missed else said
    for name, found in stored["classes"].items():
        limit = Limit("≤", found["limit"])
        K, upper = (
            f"{tr.decided(x, K_decimals(stored['U']), limit.admits)} "
            f"{'≤' if limit.admits(x) else '>'} {tr.fixed(limit.bound, 2)}"
            for x in (stored["K"], stored["K"] + stored["U"])
        )
        status = "" if is_in_words else f"{words[found['status']]} ("
        yield f"{name}: {status}K = {K}; K + U = {upper}"


def in_summary(stored: Results, front: str) -> Iterator[str]:
    """`front` is the visible text of a dossier's own pages."""
    verdict = Verdict.of_results(stored)

    def row(code: str) -> list[str]:
        K, U, percent = as_printed(stored, code)
        status = WORDING[code]["met" if stored["within_limit"] else "not met"]
        limit = f"≤ {stored['limit_percent']:g} %"
        figures = f"{K} ± {U}", f"{percent} %", limit, status, str(len(verdict.missed))
        id = "" if _runs_leftwards(stored["id"]) else stored["id"]
        return [id, stored["method"], *figures, verdict.category or "—"]

    if not any(squeezed("".join(row(code))) in front for code in WORDING):
        yield f"the summary does not print: {' | '.join(row('en'))}"
