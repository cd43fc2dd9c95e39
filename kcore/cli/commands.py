"""The command line. Each command imports what it needs, so that `--help` starts at once."""

import json
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, cast

import typer
from typer import Argument, Option

from kcore import __version__, limits
from kcore.cli import process
from kcore.messages import InputError, failed, is_out_of_room, located, refusal

if TYPE_CHECKING:
    from kcore.batch.batch import Outcomes
    from kcore.batch.kernels import Kernels
    from kcore.new_test.inspection import Inspection

FAILED, BAD_INPUT, CRASHED = 1, 2, 3

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Test = Annotated[Path, Argument(metavar="PARAMS", help="A parameter file.")]
Tests = Annotated[list[str], Argument(metavar="PARAMS...", help="Files, folders or patterns.")]
PdfFile = Annotated[Path, Option("--output", "-o", metavar="FILE.pdf", help="The PDF to write.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]
Strict = Annotated[
    bool, Option("--strict", help="Exit 1 on a failed verdict, condition or category.")
]
Jobs = Annotated[int | None, Option("--jobs", "-j", min=1, help="Tests at once; else one a core.")]
InLanguage = Annotated[
    Literal["en", "fr", "ru"] | None, Option(case_sensitive=False, help="Else the file's own.")
]
Station = Annotated[Path | None, Option(metavar="FILE", help="A station file, for its letterhead.")]
Adapted = Annotated[Path | None, Option(metavar="FILE", help="An adapted worksheet to run.")]
SheetName = Annotated[str | None, Option(help="The sheet of a workbook.")]
DateOrder = Annotated[str | None, Option(help="dmy, mdy or ymd, where the log leaves it open.")]
Encoding = Annotated[str | None, Option(help="Such as cp1251, where the log leaves it open.")]
TagColumn = Annotated[list[str] | None, Option(help="Where a log has a row for each tag.")]
ValueColumn = Annotated[str | None, Option(help="The column of the readings in such a log.")]
HeaderRow = Annotated[int | None, Option(min=1, help="The row of the column names.")]
Columns = Annotated[list[str] | None, Option(help="The names of all columns: Time,Q,Ti1,…")]
Time = Annotated[list[str] | None, Option(help="The column of the time, or none.")]
TimeFormat = Annotated[str | None, Option(help="Such as %d.%m.%Y %H.%M, for an unknown clock.")]
TimeUnit = Annotated[str | None, Option(help="What the numbers of the time count: s, min, h, …")]
Timezone = Annotated[str | None, Option(help="Of the logger's clock, such as Europe/Paris.")]
Decimal = Annotated[str | None, Option(help="point or comma, where the log leaves it open.")]


def _version(wanted: bool) -> None:
    if wanted:
        print(f"kcore {__version__}")
        raise typer.Exit


@app.callback()
def kcore(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """The K coefficient of an ATP test and its uncertainty, as an annex to sign.

    Exit status: 0 done, whatever the verdict; 1 a comparison or --strict failed; 2 bad input;
    3 a fault of the kit.
    """


@app.command()
def report(
    context: typer.Context,
    params: Tests,
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="Where reports go.")
    ] = Path("reports"),
    language: InLanguage = None,
    station: Station = None,
    notebook: Adapted = None,
    html: Annotated[bool, Option("--html", help="Also write annex.html.")] = False,
    force: Annotated[
        bool, Option("--force", help="Make it even if unchanged; withdraw an issue in its way.")
    ] = False,
    jobs: Jobs = None,
    strict: Strict = False,
) -> None:
    """Write the annex of each test.

    DIR/<id> receives annex.pdf, annex.ipynb and results.json. A test with a date of issue is
    issued, and filed in DIR/<id>/issued. Any other annex is a draft.
    """
    kernels = _kernels(context)

    from kcore.batch import batch
    from kcore.batch.report import WRITTEN, Options, Report
    from kcore.cli import terminal

    paths = batch.parameter_files(params)
    options = Options(output, language, station, notebook, html, force)
    outcomes = terminal.run_with_progress(dict.fromkeys(paths, options), kernels, jobs)
    reports = [outcome for outcome in outcomes.values() if isinstance(outcome, Report)]
    unwritten = []
    if len(params) > 1 or paths != [Path(params[0])]:
        terminal.print_table(outcomes)
        try:
            terminal.tell(batch.write_summary(output, outcomes))
        except InputError as error:  # It must not hide what the tests themselves have to say.
            unwritten.append(error)
    elif reports:
        K, U, verdict, missed = terminal.figures(reports[0])
        print(f"K = ({K}) W/(m²·K); U = {U}, {verdict}; conditions not met: {missed}")
        pdf, state, issue = reports[0].pdf, reports[0].state, reports[0].issue
        print(pdf if state == WRITTEN else f"{pdf} ({state})", flush=True)
        if issue:
            print(f"Its issue is filed as {issue.pdf}", file=sys.stderr)
        elif not reports[0].is_refused:
            print("It is a draft, since it has no test.issue_date.", file=sys.stderr)
    _tell(outcomes, *unwritten)
    if strict and not all(each.passes_strict for each in reports):
        raise typer.Exit(FAILED)


def _kernels(context: typer.Context) -> "Kernels":
    """One starts at once: it takes longer to load than all that this process needs."""
    from kcore.batch.kernels import Kernels

    if context.obj:
        return cast(Kernels, context.obj)
    kernels = context.with_resource(Kernels())
    kernels.start_one()
    return kernels


def _tell(outcomes: "Outcomes", *errors: InputError) -> None:
    """Print the warnings of a batch, and refuse it if any test failed."""
    from kcore.cli import terminal

    for path, outcome in outcomes.items():
        if not isinstance(outcome, InputError):
            terminal.tell_of(outcome, path)
    if failures := [
        str(each) for each in (*outcomes.values(), *errors) if isinstance(each, InputError)
    ]:
        raise InputError("\n".join(failures))


def _write_pdf(path: Path, data: bytes) -> None:
    from kcore.batch.outputs import write_pdf
    from kcore.cli import terminal

    terminal.tell(write_pdf(path, data))


@app.command()
def check(
    params: Test,
    as_json: AsJson = False,
    language: InLanguage = None,
    strict: Strict = False,
    notebook: Adapted = None,
) -> None:
    """Print the result at once, with no PDF."""
    from kcore.annex import console, results
    from kcore.annex.language import Language
    from kcore.verdict.assessment import assess_file

    assessment = assess_file(params, notebook)
    if overruled := assessment.result.case.inputs.overruled:
        print(f"Warning: {overruled}", file=sys.stderr)
    if as_json:
        sys.stdout.writelines(results.as_json(assessment))
    else:
        tr = Language(language or assessment.result.case.parameters.language)
        process.print_whole(console.as_text(assessment, tr))
    if assessment.result.case.parameters.test.issue_date:
        from kcore.cli import terminal
        from kcore.records.preview import what_report_would_say

        terminal.tell(what_report_would_say(params, assessment, notebook), params)
    if strict and not assessment.passes:
        raise typer.Exit(FAILED)


def _inspected(log: Path, context: typer.Context) -> "Inspection":
    """Each flag that is named like a setting of the log is that setting."""
    from kcore.new_test.inspection import Inspection
    from kcore.parameters.log_settings import LogSettings

    flags = {k: v for k, v in context.params.items() if k in LogSettings.known_keys() and v}
    flags = {k: list(v) if isinstance(v, tuple) else v for k, v in flags.items()}
    if len(names := flags.get("columns", [])) == 1:
        flags["columns"] = names[0].split(";" if ";" in names[0] else ",")
    return Inspection.of(log, **flags)


@app.command()
def new(
    context: typer.Context,
    name: Annotated[str, Argument(help="The test's id; the file is NAME.yaml.")],
    log: Annotated[
        Path | None, Option("--from", metavar="LOG", help="Fill in its columns.")
    ] = None,
    sheet: SheetName = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    tag_column: TagColumn = None,
    value_column: ValueColumn = None,
    header_row: HeaderRow = None,
    columns: Columns = None,
    time: Time = None,
    time_format: TimeFormat = None,
    time_unit: TimeUnit = None,
    timezone: Timezone = None,
    decimal: Decimal = None,
) -> None:
    """Write a commented parameter file to fill in."""
    from kcore.new_test.template import new_test

    seen = _inspected(log, context) if log else None
    path = new_test(name, seen, log)
    print(f"Wrote {path}. Fill in the body, check the columns and the instruments, then run:")
    print(f"  kcore report {path}")
    if seen and seen.question:
        print(seen.question, file=sys.stderr)


@app.command()
def inspect(
    context: typer.Context,
    log: Annotated[Path, Argument(help="A logger's export.")],
    as_json: AsJson = False,
    sheet: SheetName = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    tag_column: TagColumn = None,
    value_column: ValueColumn = None,
    header_row: HeaderRow = None,
    columns: Columns = None,
    time: Time = None,
    time_format: TimeFormat = None,
    time_unit: TimeUnit = None,
    timezone: Timezone = None,
    decimal: Decimal = None,
) -> None:
    """Show what the kit sees in a log."""
    seen = _inspected(log, context)
    print(json.dumps(seen.as_data(), indent=2) if as_json else seen.as_text())
    if seen.question:
        print(seen.question, file=sys.stderr)


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def lab(
    arguments: Annotated[
        list[str] | None,
        Argument(metavar="[FOLDER | LOG | PARAMS]", help="Else the current folder."),
    ] = None,
    edit: Annotated[bool, Option("--edit", help="Open PARAMS on the page for a test.")] = False,
) -> None:
    """Open the browser on the tests of a FOLDER, the test of a LOG, or the lags of PARAMS.

    Any further options go to JupyterLab.
    """
    from kcore.lab.launch import launch, place_for

    options = list(arguments or [])
    named = Path(options.pop(0)) if options and not options[0].startswith("-") else Path()
    launch(*place_for(named, edit), options)


@app.command()
def sizing(
    context: typer.Context,
    params: Test,
    output: PdfFile = Path("instrument-sizing.pdf"),
    language: InLanguage = None,
) -> None:
    """Write a PDF on which instruments a test needs."""
    from kcore.batch.sizing import sizing_of

    pdf = sizing_of(params, _kernels(context), language)
    _write_pdf(output, pdf.data)
    print(output, *pdf.warnings, sep="\n")


@app.command()
def dossier(
    context: typer.Context,
    params: Annotated[
        list[str],
        Argument(metavar="PARAMS...", help="Parameter files, folders, patterns or annex PDFs."),
    ],
    output: PdfFile = Path("dossier.pdf"),
    language: InLanguage = None,
    station: Station = None,
    notebook: Adapted = None,
    jobs: Jobs = None,
    reports: Annotated[
        Path | None, Option(metavar="DIR", help="The folder of reports; else reports.")
    ] = None,
    force: Annotated[
        bool, Option("--force", help="Make every annex as report --force would.")
    ] = False,
) -> None:
    """Write one PDF: a summary, then the annex of each test, as it was issued."""
    from collections.abc import Mapping

    from kcore.batch import batch, gathering
    from kcore.batch.kernels import Kernels
    from kcore.batch.report import Options
    from kcore.cli import terminal

    if reports and not reports.is_dir():
        raise refusal(
            "no-reports-folder", "there is no such folder.", "Check --reports.", place=reports
        )
    paths = batch.parameter_files(params, with_pdfs=True)
    if output.resolve() in (path.resolve() for path in paths):
        raise refusal(
            "output-is-an-input",
            "that is one of the files to bind.",
            "Choose another name.",
            place=output,
        )

    def run(tests: Mapping[Path, Options]) -> batch.Outcomes:
        outcomes = terminal.run_with_progress(tests, context.with_resource(Kernels()), jobs)
        _tell(outcomes)
        return outcomes

    options = Options(Path("reports"), language, station, notebook, force=force)
    terminal.tell(gathering.make_dossier(paths, output, options, run, reports))
    print(output)


@app.command()
def register(
    folder: Annotated[Path, Argument(help="The station's folder; else the current one.")] = Path(),
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE.csv", help="One row for each issue.")
    ] = None,
) -> None:
    """List the tests of a folder with their states."""
    from kcore.batch.outputs import write_table
    from kcore.cli import terminal
    from kcore.records.register import Register

    if not folder.is_dir():
        raise refusal(
            "no-station-folder", "there is no such folder.", "Name that of the tests.", place=folder
        )
    found = Register.of(folder)
    terminal.print_register(found)
    if output:
        terminal.tell(write_table(output, found.issues, folder))
        print(f"Wrote {output}, with a row for each issue: {len(found.issues)}.")


@app.command()
def verify(
    pdf: Annotated[Path, Argument(metavar="ANNEX.pdf", help="An annex or a dossier.")],
    extract: Annotated[Path | None, Option(metavar="DIR", help="Restore the inputs there.")] = None,
    rebuild: Annotated[
        Path | None, Option(metavar="FILE.pdf", help="Write a fresh annex from the attachments.")
    ] = None,
    max_mb: Annotated[
        int, Option(min=1, help="The most that the attachments may unpack to.")
    ] = limits.ATTACHMENT_BYTES // limits.MB,
    adapted: Annotated[
        bool, Option("--adapted", help="Accept formulas that are not the shipped ones.")
    ] = False,
    full: Annotated[
        bool, Option("--full", help="Fail unless the pages were set again and compared.")
    ] = False,
) -> None:
    """Recompute a PDF from its attachments, and compare."""
    from kcore.pdf.filed import FiledPdf
    from kcore.verification import extraction
    from kcore.verification.comparison import examine
    from kcore.verification.rebuilding import rebuilt

    filed = FiledPdf.open(pdf, max_mb * limits.MB)
    restored = extraction.extract(filed, extract) if extract else []
    if rebuild and rebuild.exists() and rebuild.samefile(pdf):
        raise refusal(
            "output-is-the-verified-file",
            "that is the file to verify.",
            "Choose another name.",
            place=rebuild,
        )
    with located(pdf):
        found = examine(filed, adapted)
    print(*found.told(pdf), sep="\n")
    if extract:
        print(f"Restored {len(restored)} files in {extract}.")
    for notebook in filter(extraction.is_notebook, restored):
        print(
            f"{notebook} is a program, so no command runs it. If you trust it, rename it to "
            f"{notebook.stem}."
        )
    if rebuild:
        with located(pdf):
            _write_pdf(rebuild, rebuilt(filed).data)
        print(f"Wrote {rebuild}.")
    if found.differences or (full and found.has_unchecked_pages):
        raise typer.Exit(FAILED)


@app.command()
def selfcheck(
    output: Annotated[
        Path | None, Option("--output", "--pdf", "-o", metavar="FILE.pdf", help="Write the record.")
    ] = None,
    language: InLanguage = None,
) -> None:
    """Recompute the 135 published values on this installation."""
    from kcore.annex.language import Language
    from kcore.verification.selfcheck import comparisons, validation_record

    compared = comparisons()
    wrong = [comparison for comparison in compared if not comparison.agrees]
    for each in wrong:
        print(f"{each.method} {each.step}: published {each.printed}, recomputed {each.computed}")
    print(f"{len(compared) - len(wrong)} of {len(compared)} published values are reproduced.")
    if output:
        from kcore.pdf.typesetting import typeset

        _write_pdf(output, typeset(validation_record(compared, Language(language or "en"))).data)
    if wrong:
        raise typer.Exit(FAILED)


@app.command()
def examples(folder: Annotated[Path | None, Argument(help="Else kcore-examples.")] = None) -> None:
    """Copy the example tests and the notebooks to a folder."""
    from kcore.new_test.template import EXAMPLES, copy_examples

    copy_examples(folder or EXAMPLES)
    print(f"The examples are in {(folder or EXAMPLES).resolve()}")


def main() -> None:
    process.prepare(short_lived=sys.argv[1:2] != ["lab"])
    try:
        with ExitStack() as stack:
            kernels = None
            if sys.argv[1:2] == ["report"]:  # even before the arguments are read
                from kcore.batch.kernels import Kernels

                (kernels := stack.enter_context(Kernels())).start_one()
            app(process.arguments(), prog_name="kcore", windows_expand_args=False, obj=kernels)
    except SystemExit as exit:
        # typer ends with 1 where the output is closed, but 1 means that something differs.
        raise SystemExit(CRASHED) if isinstance(exit.__context__, OSError) else exit from None
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except MemoryError:
        print(
            "The computer ran out of memory. Export a shorter log, or use --jobs 1.",
            file=sys.stderr,
        )
        sys.exit(BAD_INPUT)
    except Exception as error:
        import traceback

        if is_out_of_room(error):
            print(failed(error), file=sys.stderr)
            sys.exit(BAD_INPUT)
        traceback.print_exc()
        print("kcore failed. Please report this, with the lines above.", file=sys.stderr)
        sys.exit(CRASHED)
