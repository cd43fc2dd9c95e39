"""`kcore verify`: recompute a filed PDF from its attachments, and name what differs."""

import json
import re
from collections.abc import Iterator
from itertools import pairwise
from math import isclose
from typing import Any, get_args
from urllib.parse import unquote

from kcore.assessment.assessment import Assessment, assess
from kcore.inputs import limits
from kcore.inputs.messages import InputError, located
from kcore.inputs.parameters.model import LanguageCode
from kcore.inputs.parameters.sources import RESULTS, Sources, read_parameters
from kcore.presentation.fonts import printable
from kcore.presentation.language import Language
from kcore.presentation.results import FORMAT, as_results
from kcore.presentation.sections import summary, verdict
from kcore.verification.attachments import FiledPdf, Files, by_role

_LANGUAGES = [Language(code) for code in get_args(LanguageCode)]
_REQUIRED = ("K", "U", "U_percent", "within_limit", "steps")
_FIGURES = re.compile(r"K=\([^()]*±[^()]*\)|(?<!\+)[Uε]=[\d.,]+%")


def differences(pdf: FiledPdf) -> list[str]:
    pages = len(pdf.reader.pages)
    if "" in pdf.annexes:
        strays = [
            f"{folder!r}: these attachments belong to no annex" for folder in pdf.annexes if folder
        ]
        return [*_annex(pdf, pdf.annexes[""], range(pages), None), *strays]
    # A dossier has a bookmark for its summary, then one for each annex, under the test's id.
    edges = pairwise([*pdf.bookmarks[1:], ("", pages)])
    folders = {printable(unquote(folder)): folder for folder in pdf.annexes}
    spans = {folders.get(title, title): range(first, end) for (title, first), (_, end) in edges}
    front = _squeezed(pdf.text(range(min((span.start for span in spans.values()), default=0))))
    found = [f"{name!r}: the annex has no attachments" for name in spans if name not in pdf.annexes]
    for folder, files in pdf.annexes.items():
        if span := spans.get(folder):
            found += [f"{folder}: {line}" for line in _annex(pdf, files, span, front)]
        else:
            found.append(f"{folder!r}: these attachments belong to no annex")
    return found


def _annex(pdf: FiledPdf, files: Files, pages: range, front: str | None) -> Iterator[str]:
    closing = _squeezed(pdf.text(pages[-2:]))
    for file in files.values():
        if file.sha256 not in closing:
            yield f"attachment {file.name!r}: its SHA-256 is not the printed one"
    try:
        assessment = _recomputed(files)
    except InputError as error:
        yield f"cannot be recomputed: {error}"
        return
    stored, fresh = json.loads(files[RESULTS].data), as_results(assessment)
    if stored.get("format") != FORMAT:
        raise InputError(
            f"{RESULTS} has a format that this kcore does not know. Install a later one."
        )
    yield from (f"{RESULTS} lacks {key}" for key in _REQUIRED if key not in stored)
    stored.pop("warnings", None)  # words, not figures
    yield from _compared("", stored, fresh)
    yield from _first_page(_squeezed(pdf.text(pages[:1])), assessment)
    if front is not None and not any(
        _squeezed("".join(summary.row(fresh, tr))) in front for tr in _LANGUAGES
    ):
        yield f"the summary does not print: {' | '.join(summary.row(fresh, Language()))}"


def _recomputed(files: Files) -> Assessment:
    roles = by_role(files)
    if (
        not {"parameters", "readings"} <= roles.keys()
        or len(roles["parameters"].data) > limits.YAML_BYTES
    ):
        raise InputError("the parameter file or the log is missing, or too large.")
    name = roles["parameters"].name
    with located(name):
        parameters, notes = read_parameters(roles["parameters"])
        if parameters.readings.power_file and "power" not in roles:
            raise InputError("the log of the power is missing.")
    return assess(Sources(parameters, roles, notes=notes), name)


def _compared(place: str, stored: Any, fresh: Any) -> Iterator[str]:
    """What `stored` holds and `fresh` does not bear out. A later kit may add keys."""
    if place == "cross_checks.monte_carlo" and isinstance(stored, dict):
        # Another numpy may draw other random numbers, so only the digits shown must agree.
        if not _close(stored.get("U_percent"), fresh["U_percent"], 0.02):
            yield f"{place}: filed {stored.get('U_percent')!r}, recomputed {fresh['U_percent']!r}"
    elif isinstance(stored, dict) and isinstance(fresh, dict):
        for key, value in stored.items():
            yield from _compared(f"{place}.{key}".lstrip("."), value, fresh.get(key))
    elif isinstance(stored, list) and isinstance(fresh, list) and len(stored) == len(fresh):
        for index, pair in enumerate(zip(stored, fresh, strict=True)):
            if pair[0] != pair[1] and (found := list(_compared(f"{place}[{index}]", *pair))):
                yield from found
                if place.startswith("steps"):
                    break  # one line for a series
    elif stored != fresh and not _close(stored, fresh, 1e-9):
        yield f"{place}: filed {stored!r:.60}, recomputed {fresh!r:.60}"


def _close(stored: Any, fresh: Any, tolerance: float) -> bool:
    numbers = isinstance(stored, float) and isinstance(fresh, float)
    return numbers and isclose(stored, fresh, rel_tol=tolerance, abs_tol=1e-12)


def _first_page(page: str, assessment: Assessment) -> Iterator[str]:
    result = assessment.result
    details = result.case.parameters.test

    def missing(tr: Language) -> list[str]:
        lines = [
            details.id,
            *verdict.headline(result, tr),
            verdict.verdict(result, tr),
            verdict.report_line(result, tr),
            verdict.condition_counts(assessment, tr),
            *verdict.class_summary(assessment, tr).splitlines(),
        ]
        return [line for line in lines if _squeezed(line) not in page]

    tr = min(_LANGUAGES, key=lambda language: len(missing(language)))
    yield from (f"page 1 does not print: {line}" for line in missing(tr))
    # A figure pasted over the true one leaves that one in the text, so look for strangers too.
    strangers = _FIGURES.findall(page)
    for text in [*verdict.headline(result, tr), *(value for _, value in details if value)]:
        for figure in _FIGURES.findall(_squeezed(text)):
            strangers = [other for other in strangers if other != figure]
    yield from (f"page 1 also prints: {figure}" for figure in strangers)


def _squeezed(text: str) -> str:
    """Text taken from a PDF has spaces and line ends of its own."""
    return printable("".join(text.split()))
