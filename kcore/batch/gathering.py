"""A dossier, from its arguments: which annex it takes for each."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from kcore.batch.batch import Outcomes
from kcore.batch.outputs import write_pdf
from kcore.batch.report import Options, Report
from kcore.messages import Finding, InputError, located, note, warning
from kcore.parameters.inputs import station_files
from kcore.records import filing, names
from kcore.records.annexes import StoredAnnex
from kcore.records.archive import Archive
from kcore.records.changes import Changes, left_as_issued, outcome_today
from kcore.records.history import DRAFT, IN_FORCE, REPLACED, WITHDRAWN, History, Issue
from kcore.records.standing import Standing


class Taken(NamedTuple):
    annex: StoredAnnex
    status: str
    told: Sequence[Finding] = ()


def make_dossier(
    paths: Sequence[Path],
    output: Path,
    options: Options,
    run: Callable[[Mapping[Path, Options]], Outcomes],
    reports: Path | None = None,
) -> list[Finding]:
    """`run` makes the annexes that are needed, and stops if one fails. Gives what to tell.

    `reports` is a folder that the user has named. Without one, `options.output` serves.
    """
    filing.require_outside(output)
    taken, to_make = dict[Path, Taken](), {}
    for path in (path for path in paths if not is_pdf(path)):
        standing = Standing.of(path, reports)
        if standing.issue and not options.force:
            taken[path] = _as_issued(standing, standing.issue, options)
        else:
            home = standing.history.folder.parent if standing.issues else None
            to_make[path] = replace(options, output=home or reports or options.output)
    for path, report in run(to_make).items():
        assert isinstance(report, Report)
        taken[path] = _as_made(report)
    taken |= {path: _as_named(path, reports) for path in paths if is_pdf(path)}
    chosen = _with_replacements(_each_once([taken[path] for path in paths]))

    from kcore.batch.dossier import bind, losses  # slow to load, so not before the kernels start

    letterhead = station_files(str(options.station), Path()) if options.station else None
    annexes, statuses, _ = zip(*chosen, strict=True)
    pdf = bind(annexes, statuses, options.language, letterhead)
    told = [finding for each in chosen for finding in (*each.told, *losses(each.annex))]
    told.sort(key=lambda each: each.id != "issued-for-dossier")  # It cannot be undone.
    return [*told, *_of_drafts(chosen), *pdf.warnings, *write_pdf(output, pdf.data)]


def is_pdf(path: Path) -> bool:
    return path.suffix.lower() == ".pdf"


def _as_issued(standing: Standing, issue: Issue, options: Options) -> Taken:
    """Whatever has changed since. That is only told."""
    test, told = standing.test, standing.damage
    with located(test):
        annex, overruled = issue.open(), options.changes(test)
    if standing.is_amending:
        told.append(
            note(
                "amendment-not-bound",
                "The amendment of {id} is not issued yet, so the dossier has {file}.",
                id=standing.id,
                file=issue.pdf,
            )
        )
    elif changes := Changes.since(annex, test, overruled, options.notebook):
        told.append(left_as_issued(changes, outcome_today(test, overruled, options.notebook)))
    return Taken(annex, IN_FORCE, told)


def _as_made(report: Report) -> Taken:
    if not report.issue:
        return Taken(StoredAnnex.open(report.pdf), DRAFT)
    told = note(
        "issued-for-dossier",
        "The test {id} has a date of issue. It is issued, and filed as {file}.",
        id=report.results["id"],
        file=report.issue.pdf,
    )
    return Taken(report.issue.open(), IN_FORCE, [told])


def _as_named(pdf: Path, reports: Path | None) -> Taken:
    annex = StoredAnnex.open(pdf)
    if not annex.is_issued:
        return Taken(annex, DRAFT)
    for history in _histories_around(annex, reports):
        if issue := history.issue_of(annex):
            return Taken(annex, issue.status, [*issue.damage, *_out_of_force(pdf, issue, history)])
    return Taken(annex, IN_FORCE)


def _histories_around(annex: StoredAnnex, reports: Path | None) -> Iterator[History]:
    """Where the PDF lies; or, for a copy of it, in the station's usual places."""
    folder = annex.path.resolve().parent
    folder = folder.parent if folder.name == names.FOLDER else folder
    for archive in (Archive(annex.path.parent, folder.parent), Archive(Path(), reports)):
        with suppress(InputError):
            yield archive.history(annex.id)


def _out_of_force(pdf: Path, issue: Issue, history: History) -> Iterator[Finding]:
    if issue.status == REPLACED:
        later = [i for i in history.issues if i.status == IN_FORCE and issue.leads_to(i.number)]
        yield _replaced(pdf, later[-1].amendment, later[-1].pdf)
    elif issue.status == WITHDRAWN:
        yield warning(
            "bound-annex-withdrawn",
            "{file} was withdrawn.",
            "Leave it out, or name its test instead.",
            file=pdf,
        )


def _replaced(pdf: Path, amendment: str, by: Path) -> Finding:
    return warning(
        "bound-annex-replaced",
        "Amendment {number} replaces {file}.",
        "Bind {later} in its place.",
        number=amendment or "—",
        file=pdf,
        later=by,
    )


def _with_replacements(chosen: list[Taken]) -> list[Taken]:
    """Of PDFs that are filed nowhere in sight, the others in the dossier may still tell."""

    def order(annex: StoredAnnex) -> int:
        number = annex.detail("amendment", "number") or "0"
        return int(number) if number.isdecimal() else 1

    def report_of(annex: StoredAnnex) -> tuple[str, str]:
        return annex.id, names.key_of(annex.detail("report_number"))

    in_force = sorted((each.annex for each in chosen if each.status == IN_FORCE), key=order)
    latest = {report_of(annex): annex for annex in in_force}
    found = []
    for each in chosen:
        later = latest.get(report_of(each.annex), each.annex)
        if each.status == IN_FORCE and order(each.annex) < order(later):
            told = _replaced(each.annex.path, later.detail("amendment", "number"), later.path)
            each = Taken(each.annex, REPLACED, [*each.told, told])
        found.append(each)
    return found


def _each_once(taken: list[Taken]) -> list[Taken]:
    found: dict[bytes, Taken] = {}
    for each in taken:
        assert each.annex.pdf
        found.setdefault(each.annex.pdf.data, each)
    return list(found.values())


def _of_drafts(chosen: list[Taken]) -> Iterator[Finding]:
    if drafts := [each.annex.id for each in chosen if each.status == DRAFT]:
        yield note(
            "drafts-bound",
            "These annexes are not issued, and the dossier marks them as drafts: {ids}.",
            ids=", ".join(drafts),
        )
