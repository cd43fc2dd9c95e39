"""A dossier, from its arguments: which annex it takes for each."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from kcore.batch.batch import Outcomes
from kcore.batch.outputs import write_pdf
from kcore.batch.records import StoredAnnex, issued_annexes, usual_places
from kcore.batch.report import Options, Report
from kcore.messages import Finding, InputError, note, refusal
from kcore.parameters.inputs import RESULTS, id_of, station_files


def make_dossier(
    paths: Sequence[Path],
    output: Path,
    options: Options,
    run: Callable[[Mapping[Path, Options]], Outcomes],
    reports: Path | None = None,
) -> list[Finding]:
    """`run` makes the annexes that are needed, and stops if one fails. Gives what to tell."""
    with TemporaryDirectory(prefix="kcore-") as scratch:
        in_scratch = replace(options, output=Path(scratch))
        tests = {
            path: where_to_make(path, in_scratch, reports) for path in paths if not is_pdf(path)
        }
        annexes = annexes_of(paths, run(tests))

    from kcore.batch.dossier import bind, losses  # slow to load, so not before the kernels start

    letterhead = station_files(str(options.station), Path()) if options.station else None
    pdf = bind(list(annexes.values()), options.language, letterhead)
    told = [*not_on_record(annexes, Path(scratch))]
    told += [*(loss for annex in annexes.values() for loss in losses(annex)), *pdf.warnings]
    return [*told, *write_pdf(output, pdf.data)]


def is_pdf(path: Path) -> bool:
    return path.suffix.lower() == ".pdf"


def where_to_make(test: Path, in_scratch: Options, reports: Path | None) -> Options:
    """A test that has an issued annex goes through that annex's folder, as in `kcore report`."""
    try:
        id = id_of(test)
    except InputError:
        return in_scratch  # The batch refuses it, beside any other test that fails.
    issued = issued_annexes(id, [reports] if reports else usual_places(test))
    if not issued:
        return in_scratch
    if len({annex.files[RESULTS].data for annex in issued}) > 1:
        raise refusal(
            "two-issued-annexes",
            "it has two issued annexes that differ, {first} and {second}.",
            "Name the right folder with --reports.",
            place=test,
            first=issued[0].path,
            second=issued[1].path,
        )
    return replace(in_scratch, output=issued[0].path.parent.parent)


def annexes_of(paths: Sequence[Path], outcomes: Outcomes) -> dict[Path, StoredAnnex]:
    """By the argument that gave each. One that is named twice is taken once."""
    found: dict[bytes, tuple[Path, StoredAnnex]] = {}
    for path in paths:
        outcome = outcomes.get(path)
        pdf = outcome.pdf if isinstance(outcome, Report) else path
        annex = StoredAnnex.open(pdf)
        assert annex.pdf
        found.setdefault(annex.pdf.data, (path, annex))
    return dict(found.values())


def not_on_record(annexes: dict[Path, StoredAnnex], scratch: Path) -> Iterator[Finding]:
    for test, annex in annexes.items():
        if annex.is_issued and annex.path.is_relative_to(scratch):
            yield note(
                "issued-annex-not-found",
                "{file} has a date of issue, but no issued annex was found, so it was made from "
                "today's inputs. Make it with kcore report, or name its folder with --reports.",
                file=str(test),
            )
