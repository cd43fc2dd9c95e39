"""A dossier of bound annexes: where each lies, and whether the summary says what they say."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from kcore.batch.dossier_front import Cover, front
from kcore.messages import InputError, refusal
from kcore.parameters.inputs import MANIFEST
from kcore.parameters.model import LANGUAGES
from kcore.pdf.filed import FiledPdf, Files
from kcore.pdf.typesetting import set_pages
from kcore.records.annexes import StoredAnnex
from kcore.records.history import IN_FORCE, STATUSES
from kcore.verification import pages
from kcore.verification.first_page import in_summary, visible_text
from kcore.verification.pages import Examination
from kcore.verification.rendering import Page, opened


def _manifest(pdf: FiledPdf) -> Any:
    return json.loads(pdf.folders[""][MANIFEST].data)


def is_bound(pdf: FiledPdf) -> bool:
    with suppress(KeyError, TypeError, ValueError, RecursionError):
        return "" not in pdf.annexes and "cover" in _manifest(pdf)
    return False


def in_order(pdf: FiledPdf) -> list[Files]:
    """The attachments of each annex. A PDF sorts them by name, and a dossier as it was told."""
    with suppress(KeyError, TypeError, ValueError):
        return [pdf.annexes[each["folder"]] for each in _manifest(pdf)["annexes"]]
    return list(pdf.annexes.values())


def statuses_in(pdf: FiledPdf) -> list[str]:
    """Of each annex, on the day of binding. Release 1.3.0 did not say."""
    with suppress(KeyError, TypeError, AttributeError, ValueError):
        statuses = [each.get("status", IN_FORCE) for each in _manifest(pdf)["annexes"]]
        if set(statuses) <= set(STATUSES):
            return statuses
    raise _damaged()


def _damaged() -> InputError:
    return refusal(
        "attachment-damaged", "{file} is damaged.", "Ask for the original file.", file=MANIFEST
    )


def cover_of(pdf: FiledPdf) -> Cover:
    with suppress(KeyError, TypeError, AttributeError, ValueError):
        cover = _manifest(pdf)["cover"]
        files = {role: pdf.folders[""][name] for role, name in cover["letterhead"].items()}
        if cover["language"] in LANGUAGES:
            day = date.fromisoformat(cover["day"]).isoformat() if "day" in cover else ""
            return Cover(cover["language"], files, day, int(cover["pages"]))
    raise _damaged()


@dataclass(frozen=True)
class Contents:
    front: slice
    annexes: dict[str, slice]  # the pages of each, by its folder
    letterhead: dict[str, str]  # the names of its attachments, by role

    @classmethod
    def of(cls, pdf: FiledPdf, length: int) -> "Contents":
        """They must account for each annex that is attached, and for all `length` pages."""
        manifest, annexes = _manifest(pdf), {}
        first = end = int(manifest["cover"]["pages"])
        for each in manifest["annexes"]:
            start, end = end, end + int(each["pages"])
            if each["folder"] in annexes or not 0 < start < end:
                raise ValueError(MANIFEST)
            annexes[each["folder"]] = slice(start, end)
        if end != length or annexes.keys() != pdf.annexes.keys():
            raise ValueError(MANIFEST)
        return cls(slice(0, first), annexes, dict(manifest["cover"]["letterhead"]))


def check_front(pdf: FiledPdf, contents: Contents, found: list[Page], outcome: Examination) -> None:
    annexes = [StoredAnnex.of(Path(folder), pdf.annexes[folder]) for folder in contents.annexes]
    lengths = [span.stop - span.start for span in contents.annexes.values()]
    again = set_pages(front(annexes, statuses_in(pdf), lengths, cover_of(pdf)))
    with opened(again.data) as expected:
        if pages.prints_as(_manifest(pdf)["kit"], expected, found):
            own = Examination()
            if pages.compare(expected, found, own) != range(len(found)):
                own.differences.append("a page was put in before the first annex")
            outcome.differences += own.differences
            return
    outcome.weakened(
        "this is the weaker check. Another release or other libraries printed its cover and its "
        "summary, so only the rows of the summary were compared with the annexes"
    )
    text = "".join(map(visible_text, found))
    for folder, annex in zip(contents.annexes, annexes, strict=True):
        outcome.add(Examination(list(in_summary(annex.results, text))), folder)
