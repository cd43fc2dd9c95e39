"""What a batch shows while it runs, and when it is done."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from rich.table import Table
from rich.text import Text

from kcore.annex.language import Figures, Language
from kcore.atp.limits import Limit
from kcore.batch.batch import Outcomes, run_batch
from kcore.batch.kernels import Kernels
from kcore.batch.report import Options, Report
from kcore.messages import InputError, Note


def run_with_progress(
    tests: Mapping[Path, Options], kernels: Kernels, jobs: int | None
) -> Outcomes:
    console = Console(stderr=True)
    console.quiet = not console.is_terminal  # An older rich ends even a hidden bar with a line.
    parts = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*parts, console=console, transient=True, disable=console.quiet) as bar:
        task = bar.add_task("Annexes", total=len(tests))
        workers = jobs or min(os.cpu_count() or 1, 8)
        return run_batch(tests, kernels, workers, lambda: bar.advance(task))


def tell(notes: Sequence[Note], subject: Path | None = None) -> None:
    """Sentences that belong together, each on a line of its own."""
    if notes:
        opening = f"Note: {subject}: " if subject else "Note: "
        print(opening + "\n  ".join(map(str, notes)), file=sys.stderr)


def figures(report: Report) -> list[str]:
    """K ± U, U in per cent, the verdict, and how many conditions are missed."""
    results, limit = report.results, Limit("≤", report.results["limit_percent"])
    K, U, percent = Figures.rounded(
        results["K"], results["U"], results["U_percent"], limit, Language()
    )
    verdict = f"{'within' if results['within_limit'] else 'exceeds'} {limit.bound:g} %"
    missed = sum(condition["status"] == "not met" for condition in results["conditions"])
    return [f"{K} ± {U}", f"{percent} %", verdict, str(missed)]


def print_table(outcomes: Outcomes) -> None:
    table = Table("File", "K ± U", "U", "Verdict", "Conditions missed", "Report", box=None)
    table.columns[0].overflow = "fold"
    for path, outcome in outcomes.items():
        if isinstance(outcome, InputError):
            table.add_row(Text(path.name), "", "", "", "", "FAILED", style="red")
        else:
            table.add_row(Text(path.name), *figures(outcome), outcome.state)
    console = Console()
    Console(width=None if console.is_terminal else 400).print(table)
