"""Each speed target as a ratio in one run. It needs Linux, XeLaTeX and pandoc for the peer."""

import argparse
import compileall
import os
import platform
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import nbformat
import pypdf
import yaml

from benchmarks import synthetic

ROOT = Path(__file__).parents[1]
BATCH, BOUND = 20, 50
Command = list[str]
# nbconvert would need Inkscape for the kit's SVG.
PNG_PLOTS = """
import base64, io
from IPython.display import display
from kcore.annex import blocks, printed_sheet
from kcore.annex.plots.style import styled

def plot(self, caption, draw, *arguments):
    self._display([blocks.caption(caption)])
    with styled():
        draw(*arguments, self.tr).savefig(png := io.BytesIO(), format="png")
    display({"image/png": base64.b64encode(png.getvalue()).decode()}, raw=True)

printed_sheet.PrintedSheet.plot = plot
"""
# A child starts with its parent's peak memory, so a small process stands between.
METER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Row(NamedTuple):
    work: str
    against: str
    measured: float
    reference: float
    target: float
    unit: str = "s"

    def __str__(self) -> str:
        ratio, decimals = self.measured / self.reference, 3 if self.target < 0.1 else 2
        return (
            f"| {self.work} | {self.measured:.4g} {self.unit} | {self.against} "
            f"| {self.reference:.4g} {self.unit} | {ratio:.{decimals}f} | {self.target:g} "
            f"| {'yes' if ratio <= self.target else '**no**'} |"
        )


def module(name: str, *arguments: str) -> Command:
    return [sys.executable, "-m", name, *arguments]


def python(source: str) -> Command:
    return [sys.executable, "-c", source]


def peer(test: str) -> list[Command]:
    return [
        module("papermill", "peer.ipynb", "out.ipynb", "-f", test),
        module("nbconvert", "--to", "pdf", "--no-input", "out.ipynb"),
    ]


def seconds(commands: Sequence[Command]) -> float:
    start = time.perf_counter()
    for command in commands:
        done = subprocess.run(command, capture_output=True, check=False)
        if done.returncode:
            sys.exit(f"{' '.join(command)} failed:\n{done.stderr.decode()[-3000:]}")
    return time.perf_counter() - start


def medians(rounds: int, *rivals: Sequence[Command]) -> list[float]:
    """The rivals take turns, so a slow minute of the machine falls on all of them."""
    times = [[seconds(rival) for rival in rivals] for _ in range(rounds)]
    return [round(median(column), 2) for column in zip(*times, strict=True)]


def megabytes(command: Command) -> float:
    return round(int(subprocess.check_output([*python(METER), *command])) * 1024 / 1e6)


def write_test(name: str, hours: float, step_s: float, seed: int) -> str:
    log = synthetic.log(synthetic.TRUCK["K"], synthetic.TRUCK["S"], hours, step_s, seed)
    log.to_csv(f"{name}.csv")
    test = yaml.safe_load((ROOT / "params/truck-two-days.yaml").read_bytes())
    test |= {
        "test": {"id": name},
        "readings": {"file": f"{name}.csv", "power": "Q", "inside": "Ti*", "outside": "Te*"},
    }
    del test["station"], test["lag"]
    Path(f"{name}.yaml").write_text(yaml.safe_dump(test), encoding="utf-8")
    return f"{name}.yaml"


def prepare() -> None:
    for name in ("wagon-2017.yaml", "wagon-2015.csv"):
        shutil.copy(ROOT / "params" / name, name)
    worksheet = nbformat.read(ROOT / "notebooks/annex_2017.ipynb", 4)
    worksheet.cells.insert(2, nbformat.v4.new_code_cell(PNG_PLOTS))
    nbformat.write(worksheet, "peer.ipynb")
    worksheet.cells = [nbformat.v4.new_code_cell("import numpy, pandas, matplotlib.pyplot")]
    nbformat.write(worksheet, "floor.ipynb")


FLOOR = [module("papermill", "floor.ipynb", "out.ipynb")]
WAGON = [module("kcore", "report", "wagon-2017.yaml", "--force")]


def one_annex(rounds: int) -> Iterator[Row]:
    own, theirs, floor = medians(rounds, WAGON, peer("wagon-2017.yaml"), FLOOR)
    yield Row("one wagon annex", "the peer", own, theirs, 0.2)
    yield Row("one wagon annex", "the floor", own, floor, 0.85)


def start_up(rounds: int) -> Iterator[Row]:
    commands = module("kcore", "check", "wagon-2017.yaml"), module("kcore", "--help")
    check, helping, pandas = medians(rounds, *([c] for c in (*commands, python("import pandas"))))
    yield Row("`kcore check`, wagon", "`import pandas`", check, pandas, 2.5)
    yield Row("`kcore --help`", "`import pandas`", helping, pandas, 1)


def batch(rounds: int) -> Iterator[Row]:
    tests = [write_test(f"test-{n:02}", 12, 900, seed=n) for n in range(BATCH)]
    together = module("kcore", "report", *tests, "--jobs", "2")
    (own,) = medians(min(rounds, 3), [[*together, "--force"]])
    in_turn = BATCH * median(seconds(peer(test)) for test in tests)
    yield Row(f"{BATCH} tests, 2 jobs", "the peer on each", own, in_turn, 0.06)
    yield Row("the same, unchanged", "the floor", *medians(rounds, [together], FLOOR), 1)
    for test in tests:
        seconds([module("kcore", "report", test, "-o", "single")])
        pdf = Path(Path(test).stem, "annex.pdf")
        if ("single" / pdf).read_bytes() != ("reports" / pdf).read_bytes():
            sys.exit(f"{pdf} of the batch differs from its single run")


def dossier(rounds: int) -> Iterator[Row]:
    tests = [write_test(f"issued-{n:02}", 12, 900, seed=n) for n in range(BOUND)]
    station = Path("station.yaml")
    station.write_bytes(b"name: A synthetic station\n")
    for path in map(Path, tests):
        test = yaml.safe_load(path.read_bytes()) | {"station": station.name}
        test["test"] |= {"report_number": path.stem, "issue_date": "2026-03-20"}
        path.write_text(yaml.safe_dump(test), encoding="utf-8")
    seconds([module("kcore", "report", *tests)])
    five = [write_test(f"five-{n}", 12, 900, seed=n) for n in range(5)]
    making = module("kcore", "report", *five, "--force", "--jobs", "2")
    binding = module("kcore", "dossier", *tests)
    yield Row(
        f"binding {BOUND} issued annexes", "making five", *medians(rounds, [binding], [making]), 1
    )
    station.write_bytes(station.read_bytes() + b"readings: {offsets: {Ti1: 0.1}}\n")
    yield Row(
        "the same, after a recalibration", "making five", *medians(rounds, [binding], [making]), 1
    )


def long_logs(rounds: int) -> Iterator[Row]:
    long, longer = write_test("long", 48, 1, seed=1), write_test("longer", 480, 1, seed=1)
    check, check_more = (module("kcore", "check", test) for test in (long, longer))
    annex, annex_more = (module("kcore", "report", test, "--force") for test in (long, longer))
    reading = python("import pandas; pandas.read_csv('long.csv')")
    checked, read, reported, wagon = medians(rounds, [check], [reading], [annex], WAGON)
    memory, pages = megabytes(check), len(pypdf.PdfReader("reports/long/annex.pdf").pages)
    yield Row("`kcore check`, 172,800 rows", "`read_csv` alone", checked, read, 3)
    yield Row("its memory", "a fixed bound", memory, 500, 1, "MB")
    yield Row("its annex", "the wagon's", reported, wagon, 2.5)
    yield Row("its length", "a fixed bound", pages, 25, 1, "pages")
    more_checked, more_reported = medians(min(rounds, 3), [check_more], [annex_more])
    yield Row("`kcore check`, ten times the rows", "172,800 rows", more_checked, checked, 12)
    yield Row("its memory", "172,800 rows", megabytes(check_more), memory, 12, "MB")
    yield Row("its annex", "172,800 rows", more_reported, reported, 12)
    yield Row("its annex", "`kcore check` on them", more_reported, more_checked, 2.5)
    yield Row("its largest process", "a fixed bound", megabytes(annex_more), 1500, 1, "MB")
    log = Path("longer.csv")
    log.write_bytes(re.sub(rb"(?m)^[^,]*,", b"", log.read_bytes()))
    untimed = medians(min(rounds, 3), [annex_more], [check_more])
    yield Row("its annex, with no time column", "`kcore check` on them", *untimed, 2.5)


def other_layouts(rounds: int) -> Iterator[Row]:
    def check_of(name: str, file: str) -> Command:
        test = Path(write_test(name, 1, 900, seed=1))
        test.write_bytes(test.read_bytes().replace(f"{name}.csv".encode(), file.encode()))
        return module("kcore", "check", test.name)

    log = synthetic.log(synthetic.TRUCK["K"], synthetic.TRUCK["S"], 50_000 / 3600, 1, seed=1)
    log.to_excel("book.xlsx")
    bare = python(
        "from python_calamine import *; "
        "CalamineWorkbook.from_path('book.xlsx').get_sheet_by_index(0).to_python()"
    )
    yield Row(
        "`kcore check`, xlsx of 50,000 rows",
        "calamine alone",
        *medians(rounds, [check_of("book", "book.xlsx")], [bare]),
        2.5,
    )
    rows = log.head(40_000).stack().rename_axis(["Time", "Tag"]).rename("Value")
    rows.to_csv("tagged.txt")
    reading = python("import pandas; pandas.read_csv('tagged.txt')")
    yield Row(
        "`kcore check`, a million tagged rows",
        "`read_csv` alone",
        *medians(rounds, [check_of("tagged", "tagged.txt")], [reading]),
        4,
    )


def explorer(_rounds: int) -> Iterator[Row]:
    from kcore.case.case import Case
    from kcore.lab.lag_explorer import Explorer, LagStudy
    from kcore.parameters.inputs import Inputs

    for name, test in (("wagon", "wagon-2017.yaml"), ("172,800 rows", write_test("lag", 48, 1, 1))):
        slider = Explorer(LagStudy(Case.of(Inputs.from_file(Path(test)))), None).sliders["outside"]
        taken = redraw(lambda turn, slider=slider: setattr(slider, "value", 20 + turn))
        yield Row(f"a slider's redraw, {name}", "a fixed bound", taken, 200, 1, "ms")


def page(_rounds: int) -> Iterator[Row]:
    from kcore.lab.page.page import NewTestPage

    opened: Any = NewTestPage(None, write_test("page", 48, 1, seed=1))
    _, channels, period, body, *_ = opened.stages

    def mark(turn: int) -> None:
        channels.mark("outside" if turn % 2 else "")
        channels.show()

    def move(turn: int) -> None:
        period.ends.value = 20 + turn / 2, 48

    def retype(turn: int) -> None:
        opened.draft.set({("body", "outside", "length"): f"7.5{turn:02}"})
        body.show()

    opened.tabs.selected_index = 1
    channels.columns.value = [channels.columns.options[-1][1]]
    changes = {"a column's role": mark, "the period": move, "a dimension": retype}
    for tab, (name, change) in enumerate(changes.items(), 1):
        opened.tabs.selected_index = tab
        yield Row(f"the page, {name}, 172,800 rows", "a fixed bound", redraw(change), 200, 1, "ms")


def write_issues(folder: Path, count: int) -> None:
    """A station with so many issued tests. One annex is typeset, and the others share its pages."""
    import kcore
    from kcore.annex.enclosures import Enclosure
    from kcore.files import InputFile
    from kcore.pdf.attaching import attach, opened_to_write
    from kcore.records.annexes import StoredAnnex

    folder.mkdir()
    shutil.copy(ROOT / "params/wagon-2015.csv", folder)
    details = "id: t0000\n  report_number: R-t0000\n  issue_date: 2026-03-10"
    text = (ROOT / "params/wagon-2017.yaml").read_text("utf-8").replace("id: wagon-2017", details)
    (folder / "t0000.yaml").write_text(text, "utf-8")
    first = StoredAnnex.open(kcore.report(folder / "t0000.yaml", folder / "reports"))
    pages = first.files["kcore-pages.pdf"].data
    for id in (f"t{number:04}" for number in range(1, count)):
        files = [
            InputFile(name.replace("t0000", id), file.data.replace(b"t0000", id.encode()))
            for name, file in first.files.items()
            if not name.startswith("kcore-")
        ]
        about = {"annexes": [{"id": id, "language": "en", "shipped": True, "draft": False}]}
        writer = opened_to_write(pages)
        pdf = attach(writer, pages, {file.name: Enclosure.of(file) for file in files}, about)
        (issued := folder / "reports" / id / "issued").mkdir(parents=True)
        (issued / f"R-{id}_{id}_issue-1.pdf").write_bytes(pdf)
        (issued.parent / "annex.pdf").write_bytes(pdf)
        (folder / f"{id}.yaml").write_text(text.replace("t0000", id), "utf-8")


def records(rounds: int) -> Iterator[Row]:
    """The index is made before the clock starts, as it is in a station that is in use."""
    from kcore.lab.register import Register

    stations = {count: Path(f"station-{count}") for count in (10, 500, 2000)}
    for count, folder in stations.items():
        write_issues(folder, count)
        seconds([module("kcore", "register", str(folder))])

    def issuing(folder: Path) -> list[Command]:
        """The same test each time, so its issue is first cleared away."""
        folder.mkdir(exist_ok=True)
        shutil.copy("wagon-2015.csv", folder)
        details = "id: new\n  report_number: R-new\n  issue_date: 2026-03-10"
        text = Path("wagon-2017.yaml").read_text("utf-8").replace("id: wagon-2017", details)
        (folder / "new.yaml").write_text(text, "utf-8")
        clearing = python(f"import shutil; shutil.rmtree('{folder}/reports/new', True)")
        return [
            clearing,
            module("kcore", "report", f"{folder}/new.yaml", "-o", f"{folder}/reports"),
        ]

    times = medians(rounds, issuing(stations[2000]), issuing(Path("empty")))
    yield Row("one issue beside 2,000", "one in an empty folder", *times, 1.2)
    five = [write_test(f"five-{n}", 12, 900, seed=n) for n in range(5)]
    making = module("kcore", "report", *five, "--force", "--jobs", "2")
    listing = module("kcore", "register", str(stations[500]), "-o", "issues.csv")
    yield Row("listing 500 issues", "making five", *medians(rounds, [listing], [making]), 1)
    many, few = (redraw(lambda _, n=n: Register(stations[n], print)) for n in (500, 10))
    yield Row("the register's page, 500 tests", "ten tests", many, few, 2, "ms")


def redraw(change: Callable[[int], object]) -> int:
    """In milliseconds."""
    times = []
    for turn in range(20):
        start = time.perf_counter()
        change(turn)
        times.append(1000 * (time.perf_counter() - start))
    return round(median(times))


def main() -> None:
    every = one_annex, start_up, batch, dossier, long_logs, other_layouts, explorer, page, records
    parts = {part.__name__: part for part in every}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    if {"one_annex", "batch"} & set(options.only) and not shutil.which("xelatex"):
        sys.exit("The peer needs XeLaTeX. docs/architecture.md names the packages.")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    compileall.compile_dir(ROOT / "kcore", quiet=1)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print(f"| work | takes | against | which takes | ratio | target | holds |\n{'|---' * 7}|")
    with TemporaryDirectory() as scratch:
        os.chdir(scratch)
        prepare()
        seconds(WAGON + FLOOR)  # writes any missing bytecode, and the font cache
        for name in options.only:
            for row in parts[name](options.rounds):
                print(row, flush=True)


if __name__ == "__main__":
    main()
