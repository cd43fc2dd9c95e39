"""The first page: the station's tests. Only the rows in view are read, however many there are."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from itertools import count, islice
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from kcore.annex.plots.style import AMBER, GREY, INK, RED
from kcore.batch.batch import Outcomes, run_batch
from kcore.batch.gathering import make_dossier
from kcore.batch.kernels import Kernels
from kcore.batch.report import Options
from kcore.files import shipped, write_file
from kcore.lab import annexing
from kcore.lab.document import free_path, has_draft
from kcore.lab.page.draft import Draft
from kcore.lab.page.wording import PageLanguage
from kcore.lab.parts import (
    anchor,
    bold,
    category_of,
    classed,
    frame,
    label,
    row,
    signpost,
    styled,
    told,
)
from kcore.lab.places import ROUTE, TEST, Go, Place
from kcore.messages import Finding, InputError, refusal
from kcore.parameters.model import LANGUAGES
from kcore.records.archive import REPORTS, Archive
from kcore.records.facts import Headline
from kcore.records.folder import tests_in, yaml_files
from kcore.records.history import DRAFT
from kcore.records.standing import DAMAGED, UNREADABLE, Standing
from kcore.worksheet.glossary import K_UNIT

ROWS = 14
_EXAMPLE = ("wagon-2017.yaml", "wagon-2015.csv")


class Register:
    def __init__(self, folder: Path, go: Go, language: str | None = None) -> None:
        self.folder, self._go = folder, go
        self.ticked: list[Path] = []
        self._first, self._seen = 0, list[Any]()  # the first row in view; the state of the files
        self._in_view: list[Standing] = []
        self._told: list[Finding] = []  # of the annexes of the latest dossier
        self.box = classed(widgets.VBox(), "screen")
        self._build(language or _language_of(folder))

    def _build(self, language: str) -> None:
        self.tr = tr = PageLanguage(language)
        self.message, self.progress = widgets.HTML(), annexing.progress_bar(tr)
        self.search = widgets.Text(placeholder=tr("Find a test"), continuous_update=False)
        self.search.observe(self._acting(partial(self._turn_to, 0)), "value")
        languages = widgets.Dropdown(options=LANGUAGES, value=language, layout={"width": "5em"})
        languages.observe(self._acting(lambda: self._build(languages.value)), "value")
        self.table, self.footer = classed(widgets.GridBox(), "register"), row()
        base = os.getenv("VOILA_BASE_URL", "/")
        worksheets = [
            widgets.HTML(
                anchor(
                    tr("Worksheet {year}", year=year), f"{base}{ROUTE}/worksheet/annex_{year}.ipynb"
                )
            )
            for year in ("2017", "2016")
        ]
        bar = [
            self._button(tr("New test"), self._start, "primary"),
            self._button(tr("Make dossier"), self.make_dossier),
            self.search,
            self.progress,
            classed(widgets.Box(), "spring"),
            *worksheets,
            languages,
        ]
        title = widgets.HTML(bold(tr("Tests in {folder}", folder=str(self.folder.resolve()))))
        hidden = frame(tr), signpost(Place())
        bar_box = classed(widgets.HBox(bar), "bar")
        self.box.children = [*hidden, title, bar_box, self.message, self.table, self.footer]
        self._show()

    def _acting(self, action: Callable[[], Any]) -> Callable[[Any], None]:
        return told(action, self.message, self.tr)

    def _button(self, text: str, action: Callable[[], Any], style: str = "") -> widgets.Button:
        button = widgets.Button(description=text, button_style=style)
        button.on_click(self._acting(action))
        return button

    def look(self) -> None:
        if self._files() != self._seen:
            self._acting(self._show)(None)

    def _files(self) -> list[Any]:
        """Any file in the folder may bear on a row, and so may the reports of those in view."""
        with suppress(OSError), os.scandir(self.folder) as files:
            own = [(each.name, each.stat().st_mtime_ns) for each in files if each.is_file()]
            return [own, yaml_files(self.folder), *(test.signs() for test in self._in_view)]
        return []

    def _turn_to(self, first: int) -> None:
        self._first = first
        self._show()

    def _show(self) -> None:
        tr, first, words = self.tr, self._first, self.search.value.strip()
        paths = list(islice(tests_in(self.folder, words), first, first + ROWS + 1))
        archive = Archive(self.folder)
        self._in_view = [Standing.listed(path, archive) for path in paths[:ROWS]]
        self._seen = self._files()
        head = ["", tr("Test"), tr("Test report"), tr("Date"), tr("Client")]
        head += [f"K ± U, {tr.unit(K_UNIT)}", tr("Category"), tr("Warnings"), tr("State"), "", ""]
        cells = [widgets.HTML(bold(text, GREY)) for text in head] if paths else []
        self.table.children = [*cells, *(c for t in self._in_view for c in self._cells(t))]
        footer = []
        if first:
            footer.append(self._button(tr("Newer"), partial(self._turn_to, first - ROWS)))
        if paths[ROWS:]:
            footer.append(self._button(tr("Older"), partial(self._turn_to, first + ROWS)))
        if not paths and words:
            footer.append(label(tr("No test holds these words.")))
        elif not paths and not first:
            footer.append(label(tr("This folder has no test yet. Start one, or try the example.")))
            footer.append(self._button(tr("Open the example"), self._open_example))
        self.footer.children = footer

    def _cells(self, test: Standing) -> list[Any]:
        tr, path = self.tr, test.test
        tick = widgets.Checkbox(path in self.ticked, indent=False, tooltip=path.name)
        tick.observe(self._acting(partial(self._tick, path)), "value")
        opening = self._button(path.stem, partial(self._go, Place(TEST, path.name)))
        details = [label(test.detail(key)) for key in ("report_number", "date", "client")]
        colour = {DRAFT: GREY, UNREADABLE: RED, DAMAGED: RED}.get(test.state, INK)
        remark = styled(test.remark and tr(test.remark), AMBER)
        state = widgets.HTML(styled(tr(test.state), colour) + remark)
        pdf = widgets.HTML(annexing.link("PDF", test.pdf) if test.pdf else "")
        worksheet = widgets.HTML(annexing.link_to_worksheet(path, tr) if test.id else "")
        figures = map(widgets.HTML, self._figures(test.headline))
        return [tick, classed(opening, "link"), *details, *figures, state, pdf, worksheet]

    def _figures(self, found: Headline | None) -> list[str]:
        if not found:
            return [styled("—", GREY)] * 3
        tr, open_ones, said = self.tr, found.open_warnings, str(found.open_warnings)
        if accepted := found.accepted_warnings:
            said = tr("{count}, and {accepted} accepted", count=open_ones, accepted=accepted)
        return [
            styled(tr.digits(found.printed)),
            styled(category_of(found, tr), AMBER if found.category and found.reservation else INK),
            styled(said, AMBER if open_ones else INK),
        ]

    def _tick(self, path: Path) -> None:
        (self.ticked.remove if path in self.ticked else self.ticked.append)(path)
        self.message.value = styled(self.tr("Ticked: {count}.", count=len(self.ticked)), GREY)

    def _start(self) -> None:
        self._go(Place(TEST, free_path(self.folder, "test").name))

    def _open_example(self) -> None:
        for name in _EXAMPLE:
            if not (self.folder / name).exists():
                write_file(self.folder / name, shipped("params", name).read_bytes())
        self._go(Place(TEST, _EXAMPLE[0]))

    def make_dossier(self) -> None:
        if not self.ticked:
            raise refusal("nothing-ticked", "No test is ticked.", "Tick those of the dossier.")
        if unsaved := [path.stem for path in self.ticked if has_draft(path)]:
            raise refusal(
                "ticked-test-unsaved",
                "These tests have changes that are not saved: {names}.",
                "Open each, and save it or discard the changes.",
                names=", ".join(unsaved),
            )
        names = (self.folder / REPORTS / f"dossier-{number}.pdf" for number in count(1))
        output = next(path for path in names if not path.exists())
        self.progress.max, self.progress.value = len(self.ticked), 0
        self.progress.layout.display, self.message.value = None, ""
        try:
            options = Options(self.folder / REPORTS)
            said = make_dossier(sorted(self.ticked), output, options, self._make_annexes)
        finally:
            self.progress.layout.display = "none"
        self.message.value = annexing.link(self.tr("Open the dossier (PDF)"), output)
        self.message.value += styled("\n".join(map(self.tr.say, [*self._told, *said])), AMBER)

    def _make_annexes(self, tests: Mapping[Path, Options]) -> Outcomes:
        def advance() -> None:
            self.progress.value += 1

        with Kernels() as kernels:
            outcomes = run_batch(tests, kernels, min(os.cpu_count() or 1, 4), advance)
        self._told = []
        for outcome in outcomes.values():
            if isinstance(outcome, InputError):
                raise outcome
            self._told += outcome.told
        return outcomes


def _language_of(folder: Path) -> str:
    """That of the latest test."""
    for path in islice(tests_in(folder), 1):
        with suppress(InputError):
            code = str(Draft.open(path).get("language")).lower()
            return code if code in LANGUAGES else "en"
    return "en"
