"""Many tests at once: find them, run them side by side, and sum them up."""

import csv
import glob
import io
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from kcore.batch.folders import publish_file
from kcore.batch.kernels import Kernels
from kcore.batch.outputs import not_own
from kcore.batch.report import Job, Options, Report, build, decide
from kcore.messages import Finding, InputError, failed, refusal
from kcore.parameters.inputs import is_station_file
from kcore.records.table import inert
from kcore.verdict.verdict import Verdict

Outcomes = dict[Path, Report | InputError]
SUMMARY = "summary.csv"
_SUMMED_UP = ("id", "method", "mode", "K", "U", "U_percent", "limit_percent", "within_limit")
_COLUMNS = [*_SUMMED_UP, "conditions_not_met", "file", "status", "message"]


def parameter_files(arguments: Sequence[str], with_pdfs: bool = False) -> list[Path]:
    """The files that files, folders and patterns name. Windows leaves patterns to the program.

    With `with_pdfs`, a pattern that ends in .pdf names annexes.
    """
    found: dict[Path, Path] = {}
    for argument in arguments:
        path = Path(argument)
        if path.is_dir():
            paths = _tests_among(list(path.iterdir()), argument)
        elif not path.exists() and re.search(r"[*?\[]", argument):
            paths = sorted(map(Path, glob.glob(argument, recursive=True)))  # noqa: PTH207
            if not (with_pdfs and argument.lower().endswith(".pdf")):
                paths = _tests_among(paths, argument)
            elif not paths:
                raise refusal("no-pdf", "no PDF is there.", "Check the name.", place=argument)
        else:
            paths = [] if len(arguments) > 1 and is_station_file(path) else [path]
        for each in paths:
            found.setdefault(each.resolve(), each)
    return list(found.values())


def _tests_among(paths: list[Path], argument: str) -> list[Path]:
    tests = [
        path
        for path in sorted(paths)
        if path.suffix.lower() in (".yaml", ".yml")
        and not path.name.startswith(".")
        and not is_station_file(path)
    ]
    if not tests:
        raise refusal(
            "no-parameter-file",
            "no parameter file (.yaml) is there.",
            "Check the name.",
            place=argument,
        )
    return tests


def run_batch(
    tests: Mapping[Path, Options], kernels: Kernels, workers: int, advance: Callable[[], None]
) -> Outcomes:
    """Tests run in kernel processes, so threads are enough to wait on them."""
    outcomes: Outcomes = {}
    jobs, by_id = dict[Path, Job](), defaultdict(list)
    for path, options in tests.items():
        try:
            decided = decide(path, options)
        except InputError as error:
            outcomes[path] = error
            continue
        if isinstance(decided, Job):
            jobs[path], id = decided, decided.id
        else:
            outcomes[path], id = decided, decided.results["id"]
        by_id[id.casefold()].append((path, id))
    for rivals in (group for group in by_id.values() if len(group) > 1):
        for path, id in rivals:
            others = ", ".join(str(other) for other, _ in rivals if other != path)
            outcomes[path] = refusal(
                "id-shared",
                "`test.id` '{id}' is also the id of {others}.",
                "Give each its own.",
                place=path,
                id=id,
                others=others,
            )
    for _ in outcomes:
        advance()
    pool = ThreadPoolExecutor(workers)
    try:
        pending = {
            pool.submit(_attempt, job, kernels): path
            for path, job in jobs.items()
            if path not in outcomes
        }
        while pending:
            # On Windows, a wait with no timeout does not notice Ctrl-C.
            for future in wait(pending, 0.2, FIRST_COMPLETED).done:
                outcomes[pending.pop(future)] = future.result()
                advance()
    finally:
        kernels.stop()
        pool.shutdown(cancel_futures=True)
    return {path: outcomes[path] for path in tests}


def _attempt(job: Job, kernels: Kernels) -> Report | InputError:
    try:
        return build(job, kernels)
    except InputError as error:
        return error
    except Exception as error:  # whatever befalls one test, the others go on
        return failed(error, job.path)


def write_summary(folder: Path, outcomes: Outcomes) -> list[Finding]:
    rows: list[list[Any]] = [_COLUMNS]
    for path, outcome in outcomes.items():
        if isinstance(outcome, InputError):
            row = [*[""] * (len(_SUMMED_UP) + 1), path.name, "failed", str(outcome)]
        else:
            missed = Verdict.of_results(outcome.results).missed
            figures = [outcome.results[key] for key in _SUMMED_UP]
            message = " ".join(
                map(str, [*outcome.told, *outcome.results["warnings"], *outcome.on_the_print])
            )
            row = [*figures, " ".join(missed), path.name, "done", message]
        rows.append([inert(cell) if isinstance(cell, str) else cell for cell in row])
    return publish_file(folder / SUMMARY, _as_csv(rows), _reason_to_keep)


def _as_csv(rows: list[list[Any]]) -> bytes:
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode("utf-8-sig", "replace")  # Excel needs the mark


def _reason_to_keep(summary: Path) -> Finding | None:
    """A CSV has no place for a checksum. A spreadsheet saves it in another form than the kit's."""
    data = summary.read_bytes()
    try:
        head, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))
        tests = [dict(zip(_COLUMNS, row, strict=True)) for row in rows]
    except (ValueError, csv.Error):
        return not_own(summary)
    states = {("done", "True"), ("done", "False"), ("failed", "")}
    is_own = head == _COLUMNS and all((t["status"], t["within_limit"]) in states for t in tests)
    return None if is_own and data == _as_csv([head, *rows]) else not_own(summary)
