"""The pages of a filed PDF against the pages that it should have, pixel by pixel."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import SequenceMatcher

import numpy as np

from kcore.pdf.provenance import print_digest
from kcore.verification.rendering import Page


@dataclass
class Examination:
    differences: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    recomputed: list[str] = field(default_factory=list)  # to hold beside the paper
    has_unchecked_pages: bool = False  # that were not set again from the attachments

    def weakened(self, why: str) -> None:
        self.remarks.append(why)
        self.has_unchecked_pages = True

    def told(self, pdf: object) -> Iterator[str]:
        """The first line claims what was checked, and no more."""
        if self.differences:
            yield f"{pdf} differs from what its attachments give:"
            yield from (f"  {line}" for line in self.differences)
        elif self.has_unchecked_pages:
            yield f"{pdf}: the figures follow from the attachments; the pages could not be checked."
        else:
            yield f"{pdf} is consistent with its attachments, in its figures and in its pages."
        yield from (f"Remark: {remark}." for remark in self.remarks)
        yield from self.recomputed
        if self.has_unchecked_pages:
            yield (
                "For the full check, add --extract DIR. Install what DIR/requirements.txt names in "
                "a new environment, and run kcore verify there. That cannot be done for an "
                "adapted notebook, or for release 1.0.0."
            )
        yield "This shows whether the PDF is consistent, not who made it."

    def add(self, other: "Examination", about: str = "") -> None:
        prefix = f"{about}: " if about else ""
        self.differences += [prefix + line for line in other.differences]
        self.remarks += [prefix + line for line in other.remarks]
        self.recomputed += other.recomputed
        self.has_unchecked_pages |= other.has_unchecked_pages


def prints_as(kit: str, today: list[Page], copy: list[Page]) -> bool:
    """An auditor seldom has the station's libraries, and most print the same."""
    return kit == print_digest() or [p.digest for p in today] == [p.digest for p in copy]


def compare(expected: list[Page], found: list[Page], outcome: Examination) -> range:
    """Returns where the annex lies in the file. Pages are numbered as the annex prints them."""
    own, theirs = ([page.digest for page in pages] for pages in (expected, found))
    first, last = 0, len(found)
    matcher = SequenceMatcher(None, own, theirs, autojunk=False)
    for kind, i, i_end, j, j_end in matcher.get_opcodes():
        spare = (j_end - j) - (i_end - i)
        if kind == "equal":
            continue
        if spare > 0 and (i, i_end) == (0, len(own)):  # Another tool has stamped every page.
            first = j = _best_start(expected, found)
            last = j_end = first + len(own)
        elif spare > 0 and i == 0:
            first = j = j + spare
        elif spare > 0 and i_end == len(own):
            last = j_end = j_end - spare
        outcome.differences += [
            f"page {page + 1} differs{_in_file(page, place)}: "
            f"{_where(expected[page], found[place])}"
            for page, place in zip(range(i, i_end), range(j, j_end), strict=False)
        ]
        outcome.differences += [
            f"page {page + 1} is missing" for page in range(i + j_end - j, i_end)
        ]
        if j_end - j > i_end - i:
            outcome.differences.append(
                f"after page {i_end}, a page was put in that is not the annex's"
            )
    outcome.remarks += around(range(first, last), len(found))
    return range(first, last)


def around(annex: range, pages: int) -> list[str]:
    counts = {"before": annex.start, "after": pages - annex.stop}
    return [
        f"{n} {'page' if n == 1 else 'pages'} {side} the annex: not compared"
        for side, n in counts.items()
        if n
    ]


def _best_start(expected: list[Page], found: list[Page]) -> int:
    """Where the most words of the annex stand on their own pages."""
    own, theirs = ([set(page.text().split()) for page in pages] for pages in (expected, found))

    def shared(start: int) -> int:
        return sum(len(a & b) for a, b in zip(own, theirs[start:], strict=False))

    return max(range(len(found) - len(expected) + 1), key=shared)


def _in_file(page: int, place: int) -> str:
    return "" if page == place else f" (page {place + 1} of the file)"


def _where(expected: Page, found: Page) -> str:
    """The place on the paper, and the words there. It claims nothing of the rest of the page."""
    before, after = expected.pixels(), found.pixels()
    if before.shape != after.shape:
        return "it was cropped, turned or resized"
    differing = (before != after).any(axis=2)
    rows, columns = (np.flatnonzero(differing.any(axis=axis))[[0, -1]] for axis in (1, 0))
    (top, bottom), (left, right) = (np.round(x * 297 / len(before)) for x in (rows, columns))
    place = (
        f"{top:.0f} to {bottom:.0f} mm from the top and {left:.0f} to {right:.0f} mm from the left"
    )
    own, theirs = (page.text_within(rows, columns) for page in (expected, found))
    if not expected.ink()[differing].any():
        what = repr(theirs[:60]) if theirs and not own else "something"
        return f"{what} was added on blank paper, {place}; all that the kit printed is unchanged"
    own, theirs = expected.text(), found.text()
    if own == theirs:
        return f"it looks different, {place}"
    start = next((i for i, c in enumerate(own) if theirs[i : i + 1] != c), len(own))
    if start == len(own):
        return f"{theirs[start:].strip()[:60]!r} was printed over it, {place}"
    start = own.rfind(" ", 0, max(0, start - 15)) + 1
    words = f"{theirs[start : start + 60]!r} where {own[start : start + 60]!r} belongs"
    return f"it prints {words}, {place}"
