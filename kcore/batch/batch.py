"""Many tests at once: find them, run them side by side, and sum them up."""

import csv
import glob
import io
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path

from kcore.batch.kernels import Kernels
from kcore.batch.report import Job, Options, Report, build
from kcore.messages import InputError
from kcore.parameters.inputs import is_station_file

Outcomes = dict[Path, Report | InputError]
_SUMMED_UP = ("id", "method", "mode", "K", "U", "U_percent", "limit_percent", "within_limit")


def parameter_files(arguments: Sequence[str]) -> list[Path]:
    """The files that files, folders and patterns name. Windows leaves patterns to the program."""
    found: dict[Path, Path] = {}
    for argument in arguments:
        path = Path(argument)
        if path.is_dir():
            paths = _tests_among(list(path.iterdir()), argument)
        elif not path.exists() and re.search(r"[*?\[]", argument):
            paths = _tests_among([Path(p) for p in glob.glob(argument, recursive=True)], argument)  # noqa: PTH207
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
        raise InputError(f"{argument}: no parameter file (.yaml) is there. Check the name.")
    return tests


def run_batch(
    paths: Sequence[Path],
    options: Options,
    kernels: Kernels,
    workers: int,
    advance: Callable[[], None],
) -> Outcomes:
    """Tests run in kernel processes, so threads are enough to wait on them."""
    outcomes: Outcomes = {}
    by_folder = defaultdict(list)
    for path in paths:
        try:
            job = Job.plan(path, options)
            by_folder[job.folder.name.casefold()].append(job)
        except InputError as error:
            outcomes[path] = error
    for rivals in (jobs for jobs in by_folder.values() if len(jobs) > 1):
        for job in rivals:
            others = ", ".join(str(rival.path) for rival in rivals if rival is not job)
            outcomes[job.path] = InputError(
                f"{job.path}: test.id '{job.id}' is also the id of {others}. Give each its own."
            )
    for _ in outcomes:
        advance()
    pool = ThreadPoolExecutor(workers)
    try:
        pending = {
            pool.submit(_attempt, jobs[0], kernels): jobs[0].path
            for jobs in by_folder.values()
            if len(jobs) == 1
        }
        while pending:
            # On Windows, a wait with no timeout does not notice Ctrl-C.
            for future in wait(pending, 0.2, FIRST_COMPLETED).done:
                outcomes[pending.pop(future)] = future.result()
                advance()
    finally:
        kernels.stop()
        pool.shutdown(cancel_futures=True)
    return {path: outcomes[path] for path in paths}


def _attempt(job: Job, kernels: Kernels) -> Report | InputError:
    try:
        return build(job, kernels)
    except InputError as error:
        return error
    except Exception as error:  # whatever befalls one test, the others go on
        return InputError(f"{job.path}: the kit failed with {error!r}. Please report this.")


def summary_csv(outcomes: Outcomes) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*_SUMMED_UP, "conditions_not_met", "file", "status", "message"])
    for path, outcome in outcomes.items():
        if isinstance(outcome, InputError):
            row = [*[""] * (len(_SUMMED_UP) + 1), path.name, "failed", str(outcome)]
        else:
            missed = [c["id"] for c in outcome.results["conditions"] if c["status"] == "not met"]
            figures = [outcome.results[key] for key in _SUMMED_UP]
            row = [*figures, " ".join(missed), path.name, "done", " ".join(outcome.warnings)]
        writer.writerow(_inert(cell) if isinstance(cell, str) else cell for cell in row)
    return text.getvalue().encode("utf-8-sig", "replace")  # Excel needs the mark


def _inert(cell: str) -> str:
    """No formula, also where a spreadsheet splits cells at semicolons."""
    return re.sub(r"""(^|[;\t\r\n])(?=[\s"]*[-=+@＝＋－＠])""", r"\1'", cell)
