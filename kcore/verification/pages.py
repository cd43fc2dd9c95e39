"""The pages of a filed PDF against the pages that it should have, pixel by pixel."""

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

    def add(self, other: "Examination", about: str = "") -> None:
        prefix = f"{about}: " if about else ""
        self.differences += [prefix + line for line in other.differences]
        self.remarks += [prefix + line for line in other.remarks]
        self.recomputed += other.recomputed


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
        if spare > 0 and i == 0 and i_end < len(own):
            first = j = j + spare
        elif spare > 0 and i_end == len(own):
            last = j_end = j_end - spare
        outcome.differences += [
            f"page {page + 1} differs: {_where(expected[page], found[place])}"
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


def _where(expected: Page, found: Page) -> str:
    """In words, where the text differs too; else by the place on the paper."""
    own, theirs = expected.text(), found.text()
    if own != theirs:
        start = next((i for i, c in enumerate(own) if theirs[i : i + 1] != c), len(own))
        start = own.rfind(" ", 0, max(0, start - 15)) + 1
        return f"it prints {theirs[start : start + 60]!r} where {own[start : start + 60]!r} belongs"
    before, after = expected.pixels(), found.pixels()
    if before.shape != after.shape:
        return "it was cropped, turned or resized"
    row = np.argmax((before != after).any(axis=(1, 2)))
    return f"it looks different, from {297 * row / len(before):.0f} mm below its top"
