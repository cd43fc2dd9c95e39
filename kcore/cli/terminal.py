"""What the terminal shows of a batch, and of a station's records."""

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
from kcore.messages import Finding, InputError, Voice
from kcore.records.facts import Headline
from kcore.records.register import Register
from kcore.verdict.verdict import Verdict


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


def tell(findings: Sequence[Finding], subject: Path | None = None) -> None:
    """With each further sentence on a line of its own."""
    voice = Voice()
    for finding in findings:
        opening = f"{finding.level.title()}: {subject}" if subject else finding.level.title()
        lines = "\n  ".join(map(voice.say, voice.sentences(finding)))
        print(
            f"{opening}: {lines}" if finding.details else f"{opening}: {finding}", file=sys.stderr
        )


def tell_of(report: Report, test: Path) -> None:
    """Its warnings, each with the id that `accepted` takes, and what became of an issued annex."""
    for each in (each for each in report.results["findings"] if each["level"] == "warning"):
        text = f"{each['text']} [{each['id']}]" if each["id"] else each["text"]
        if "accepted" in each:
            print(f"Accepted warning: {test}: {text} Reason: {each['accepted']}", file=sys.stderr)
        else:
            print(f"Warning: {test}: {text}", file=sys.stderr)
    tell([*report.on_the_print, *report.told], test)


def figures(report: Report) -> list[str]:
    """K ± U, U in per cent, the verdict, and how many conditions are missed."""
    results, limit = report.results, Limit("≤", report.results["limit_percent"])
    K, U, percent = Figures.rounded(
        results["K"], results["U"], results["U_percent"], limit, Language()
    )
    verdict = f"{'within' if results['within_limit'] else 'exceeds'} {limit.bound:g} %"
    missed = len(Verdict.of_results(results).missed)
    return [f"{K} ± {U}", f"{percent} %", verdict, str(missed)]


def print_table(outcomes: Outcomes) -> None:
    table = Table("File", "K ± U", "U", "Verdict", "Conditions missed", "Annex", "Report", box=None)
    table.columns[0].overflow = "fold"
    for path, outcome in outcomes.items():
        if isinstance(outcome, InputError):
            table.add_row(Text(path.name), "", "", "", "", "", "FAILED", style="red")
        else:
            annex = "issued" if outcome.issue else "draft"
            table.add_row(Text(path.name), *figures(outcome), annex, outcome.state)
    console = Console()
    Console(width=None if console.is_terminal else 400).print(table)


def print_register(register: Register) -> None:
    """In plain columns, which a search with findstr or grep leaves whole."""
    rows = [["File", "Test report", "Date of issue", "K ± U", "Category", "State"]]
    for test in register.tests:
        issue_date = test.detail("issue_date") if test.issue else ""
        state = ", ".join(filter(None, [test.state, test.remark]))
        rows.append(
            [
                test.test.name,
                test.detail("report_number"),
                issue_date,
                *_cells(test.headline),
                state,
            ]
        )
    for issue in register.without_a_test:
        found = _cells(issue.facts.headline if issue.facts else None)
        state = f"issued as {issue.pdf}, with no parameter file here"
        rows.append(["—", issue.number, issue.detail("issue_date"), *found, state])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    print("\n".join(lines) if rows[1:] else "This folder has no test.", flush=True)
    for fault in (test.fault for test in register.tests if test.fault):
        print(fault, file=sys.stderr)
    tell(list(register.warnings()))


def _cells(headline: Headline | None) -> list[str]:
    if not headline:
        return ["—", "—"]
    reserve = ", with reserve" if headline.category and headline.reservation else ""
    return [headline.printed, (headline.category or "—") + reserve]
