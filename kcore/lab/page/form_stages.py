"""The steps that are forms alone: the instruments, the test's details, and the station file."""

from collections.abc import Callable
from typing import Any

from kcore.annex.language import Language
from kcore.annex.plots.style import GREEN, GREY
from kcore.files import InputFile
from kcore.lab.document import Document
from kcore.lab.page.draft import Draft
from kcore.lab.page.forms import Form
from kcore.lab.page.stage import Stage
from kcore.lab.page.wording import keys_of, place_of
from kcore.lab.parts import classed, label, row, styled
from kcore.messages import N_, refusal
from kcore.parameters.inputs import station_file_in
from kcore.parameters.log_settings import Readings
from kcore.parameters.model import DETAILS, Details, Instruments, Parameters, Statements
from kcore.parameters.station import REPEATED, Letterhead, read_station
from kcore.parameters.yaml_files import value_at, with_values

_OF_THE_POWER = ("cable", "fans", "meters", "efficiency", "extra_components")
_ELSEWHERE = ("language", "readings", "mode", "body", "instruments", *_OF_THE_POWER)
_OF_THE_TEST = [key for key in keys_of(Parameters) if key not in _ELSEWHERE]
_BLANK_STATION = "# What every test of this station repeats.\nname:\n"


def _listed(names: Any) -> list[str]:
    return [names] if isinstance(names, str) else list(names or [])


def _instruments(form: Form) -> list[Any]:
    tr, document = form.tr, form.document
    form.names = {("meters",): _listed(document.get("readings", "power"))}
    cable, fans = form.fields(Parameters, (), _OF_THE_POWER[:2])
    for group in (cable, fans):
        clear = form.button(tr("None"), lambda key=group.key: document.set({key: None}))  # type: ignore[misc]
        group.children += (row(clear),)
    return [
        classed(*form.fields(Instruments, ("instruments",), ["assumed"]), "long"),
        row(
            *form.fields(
                Instruments, ("instruments",), [k for k in keys_of(Instruments) if k != "assumed"]
            )
        ),
        row(cable, fans),
        row(
            *form.section(
                Parameters,
                (),
                _OF_THE_POWER[2:],
                tr("Switched heaters, efficiency, further components"),
            )
        ),
    ]


class InstrumentStage(Stage):
    title = N_("Instruments")
    keys = tuple((key,) for key in ("instruments", *_OF_THE_POWER))

    def build(self) -> list[Any]:
        taken = dict.fromkeys(key[:1] for key in self.draft.inherited if key[:1] in self.keys)
        names = self.tr.listed(place_of(key, self.tr) for key in taken)
        said = self.tr(
            "From the station file: {names}. A change here holds for this test alone.", names=names
        )
        return [*[label(said)] * bool(taken), *_instruments(self.form)]


class DetailStage(Stage):
    title = N_("Test")
    keys = tuple((key,) for key in _OF_THE_TEST)

    def build(self) -> list[Any]:
        tr, form, test = self.tr, self.form, ("test",)
        stated = form.fields(Details, test, keys_of(Statements))
        others = [key for key in _OF_THE_TEST if key != "test"]
        method = form.section(Parameters, (), others, tr("Edition, coverage, lags"))
        statements = tr("What the station states, since no log can show it")
        return [
            row(*form.section(Details, test, DETAILS)),
            form.group(("test", ""), statements, stated, is_wide=True),
            form.group(("",), tr("How K and U are calculated"), method, is_wide=True),
        ]


class StationStage(Stage):
    title = N_("Station")

    def __init__(self, draft: Draft, tr: Language, changed: Callable[[], None]) -> None:
        super().__init__(draft, tr, changed)
        self.station = Document(self._path, _BLANK_STATION.encode())

    @property
    def _path(self) -> Any:
        folder = self.draft.path.parent
        return self.draft.station or station_file_in(folder) or folder / "station.yaml"

    def enter(self) -> None:
        with self.guarded():
            self.station = self.form.document = Document.open(self._path, _BLANK_STATION)
            super().enter()

    def build(self) -> list[Any]:
        tr, form = self.tr, self.form

        def repeated(section: str) -> list[str]:
            return [key[1] for key in REPEATED if key[0] == section]

        def more() -> list[Any]:
            own = [key[0] for key in REPEATED if not key[1:] and key[0] not in _OF_THE_POWER]
            form.names = {
                **form.names,
                ("readings", "offsets"): _listed(self.station.get("readings", "inside"))
                + _listed(self.station.get("readings", "outside")),
            }
            return [
                *form.fields(Parameters, (), own),
                *form.fields(Details, ("test",), repeated("test")),
                *form.section(Readings, ("readings",), repeated("readings")),
            ]

        return [
            label(
                tr("Every new test in this folder starts from {file}.", file=self.station.path.name)
            ),
            row(*form.fields(Letterhead, (), keys_of(Letterhead))),
            row(
                form.button(
                    tr("Keep this test's instruments and channels for all tests"), self.take_over
                ),
                form.button(tr("Save the station file"), self.save, "primary"),
            ),
            form.fold(tr("Instruments"), lambda: _instruments(form)),
            form.fold(tr("Channels, language, statements"), more),
        ]

    def refresh(self) -> None:
        self.station.keep()
        if self.station.is_saved:
            self.message.value = styled(
                self.tr("Saved as {file}.", file=str(self.station.path)), GREEN
            )
        elif self.station.get("name"):
            self.message.value = styled(self.tr("Not saved yet."), GREY)

    def take_over(self) -> None:
        """They move to the station file, so that each is typed once."""
        draft = self.draft
        moved = {
            key: value
            for key in REPEATED
            if (value := value_at(draft.own, key)) not in (None, "none")
        }
        assumed = ("instruments", "assumed")
        self.station.set(
            moved | {assumed: draft.get(*assumed) if draft.get(*assumed) != "false" else None}
        )
        self.save()
        draft.take(with_values(draft.data, dict.fromkeys(moved)))

    def save(self) -> None:
        station = self.station
        read_station(InputFile(station.path.name, station.data))
        if station.would_replace(station.path):
            station.forget()
            raise refusal(
                "{file} was changed elsewhere. Open this step again to see it.",
                file=station.path.name,
            )
        station.save(station.path)
        self.draft.set({("station",): self.draft.naming(station.path)})
        self.draft.follow_the_files()
