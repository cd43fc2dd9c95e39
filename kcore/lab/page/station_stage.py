"""The station file. By default a change goes into a new file, and earlier tests keep the old."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from kcore.annex.plots.style import AMBER, GREEN, GREY
from kcore.files import InputFile
from kcore.lab import annexing
from kcore.lab.document import EditedFile, is_taken
from kcore.lab.page.draft import Draft, listed
from kcore.lab.page.form_stages import OF_THE_POWER, instrument_fields, worksheet_field
from kcore.lab.page.forms import Form
from kcore.lab.page.stage import Stage
from kcore.lab.page.station_users import effects, users_of
from kcore.lab.page.wording import PageLanguage, keys_of
from kcore.lab.parts import classed, label, row, styled
from kcore.messages import N_, InputError, refusal
from kcore.parameters.inputs import stated_in
from kcore.parameters.log_settings import Readings
from kcore.parameters.model import Details, Instruments, Parameters
from kcore.parameters.station import (
    METERS,
    MODES,
    OF_ONE_TEST,
    OFFSETS,
    REPEATED,
    Key,
    Letterhead,
    is_refusal,
    read_station,
)
from kcore.parameters.station_choice import latest_station, station_file_in
from kcore.parameters.yaml_files import value_at, with_values
from kcore.records.basis import leaves
from kcore.records.changes import in_keys

_BLANK = "# What every test of this station repeats.\nname:\n"
# A heater and a cooler have each their own.
_OF_ONE_MODE = [
    ("instruments", "power"),
    ("readings", "power"),
    ("cable",),
    ("efficiency",),
    METERS,
]
_ASSUMED, _WORKSHEET = ("instruments", "assumed"), ("worksheet",)
_SECTIONS = {"heating": N_("For heating tests alone"), "cooling": N_("For cooling tests alone")}


class StationStage(Stage):
    title = N_("Station")
    edits_the_test = False

    def __init__(self, draft: Draft, tr: PageLanguage, changed: Callable[[], None]) -> None:
        super().__init__(draft, tr, changed)
        self.station = EditedFile(draft.path.with_name("station.yaml"), _BLANK.encode())
        self.effects = widgets.HTML()
        self.in_place = widgets.Checkbox(indent=False, layout={"display": "none"})
        self._users: list[Draft] = []  # the tests that name the file, but for the one in hand
        self._moving: list[Key] = []  # the test's keys that the station file is about to take
        self._shown_for: bytes | None = None  # the station file whose effects are in view

    def enter(self) -> None:
        with self.guarded():
            folder, named = self.draft.path.parent, self.draft.station
            path = latest_station(named) if named else station_file_in(folder)
            self._open(path or folder / "station.yaml")
            super().enter()

    def catch_up(self) -> bool:
        before = self.station.data
        self.station.catch_up()
        return super().catch_up() or self.station.data != before

    def _open(self, path: Path) -> None:
        self.station = self.form.document = EditedFile.open(path, _BLANK)
        self._users, self._shown_for, self._built = self._other_users(), None, None

    def _other_users(self) -> list[Draft]:
        users = users_of(self.station.path, self.draft.path.parent)
        own = self.draft.path.resolve()
        return [test for test in users if not (self._is_in_hand and test.path == own)]

    @property
    def _is_in_hand(self) -> bool:
        """Whether the open test is still being set up, and so follows the station's new values."""
        return not (self.draft.is_locked or annexing.has_annex(self.draft.path))

    def build(self) -> list[Any]:
        tr, form = self.tr, self.form
        keeping = tr("Keep this test's instruments and channels for all tests")
        return [
            label(
                tr("Every new test in this folder starts from {file}.", file=self.station.path.name)
            ),
            row(*form.fields(Letterhead, (), keys_of(Letterhead))),
            row(
                form.button(keeping, self.take_over),
                form.button(tr("Save the station file"), self.save, "primary"),
                form.button(tr("Undo what is not saved"), self.undo),
            ),
            classed(widgets.VBox([self.in_place]), "field", "long"),
            self.effects,
            form.fold(tr("Instruments"), lambda: instrument_fields(form)),
            *(form.fold(tr(_SECTIONS[m]), partial(self._fields_of, form, m)) for m in MODES),
            form.fold(tr("Channels, offsets, language"), self._other_fields),
        ]

    def _fields_of(self, form: Form, mode: str) -> list[Any]:
        station = self.station
        meters = station.get(mode, "readings", "power") or station.get("readings", "power")
        form.names = {**form.names, (mode, "meters"): listed(meters)}
        keys = [key for key in OF_THE_POWER if (mode, key) != ("cooling", "cable")]
        return [
            *form.fields(Readings, (mode, "readings"), ["power"]),
            *form.fields(Instruments, (mode, "instruments"), ["power"]),
            *form.fields(Parameters, (mode,), keys),
        ]

    def _other_fields(self) -> list[Any]:
        form, station = self.form, self.station
        # A station file of an earlier release may hold facts of one test.
        keys = [key for key in REPEATED if key not in OF_ONE_TEST or station.get(*key) is not None]
        keys.remove(_WORKSHEET)
        sides = (station.get("readings", side) for side in ("inside", "outside"))
        form.names = {**form.names, OFFSETS: [name for side in sides for name in listed(side)]}
        return [
            *form.fields(
                Parameters, (), [k[0] for k in keys if not k[1:] and k[0] not in OF_THE_POWER]
            ),
            worksheet_field(form),
            *form.fields(Details, ("test",), [k[1] for k in keys if k[0] == "test"]),
            *form.section(Readings, ("readings",), [k[1] for k in keys if k[0] == "readings"]),
        ]

    def refresh(self) -> None:
        tr, station = self.tr, self.station
        station.keep()
        if station.is_saved:
            self.message.value = styled(tr("Saved as {file}.", file=str(station.path)), GREEN)
        elif station.get("name"):
            self.message.value = styled(tr("Not saved yet."), GREY)
        if self._shown_for != station.data:
            self._show_effects()

    def _show_effects(self) -> None:
        tr, station, name = self.tr, self.station, self.station.path.name
        self.effects.value, self.in_place.value, self.in_place.layout.display = "", False, "none"
        if self._users and station.stored and not station.is_saved:
            files = InputFile(name, station.stored), InputFile(name, station.data)
            lines = [tr.say(note) for note in effects(self._users, *files)]
            said = tr(
                "Tests that name {file}: {count}. They keep it, and saving writes {new} for new "
                "tests.",
                file=name,
                count=len(self._users),
                new=_next_name(station.path).name,
            )
            heading = tr("If {file} itself is changed:", file=name)
            changes = in_keys(name, *(dict(leaves(stated_in(file))) for file in files))
            self.effects.value = styled(" ".join(map(tr.say, changes)))
            self.effects.value += styled(said, more="font-weight:bold")
            self.effects.value += styled("\n".join([heading, *lines] if lines else []), AMBER)
            self.in_place.description = tr(
                "Change {file} itself. Issued annexes stay as they are.", file=name
            )
            self.in_place.layout.display = None
        self._shown_for = station.data

    def take_over(self) -> None:
        """They move to the station file, so that each is typed once."""
        draft, station, mode = self.draft, self.station, self.draft.mode
        moved: dict[Key, Any] = {}
        for key in (key for key in REPEATED if key not in (*OF_ONE_TEST, _ASSUMED, _WORKSHEET)):
            if (value := value_at(draft.own, key)) is not None and not is_refusal(key[0], value):
                moved[key] = value
        for key, value in moved.items():
            is_of_mode = key in _OF_ONE_MODE or station.get(mode, *key) is not None
            station.set({(mode, *key) if is_of_mode else key: value})
        if ("efficiency",) in moved and mode == "heating":
            station.set({("heating", "cable"): None})
        if ("cable",) in moved:
            station.set({("heating", "efficiency"): None})
        is_assumed = str(draft.get(*_ASSUMED)).lower() in ("true", "yes")
        station.set({_ASSUMED: "true" if is_assumed else None})
        self._moving, self._built = [*moved, _ASSUMED], None
        self._users = self._other_users()
        if not self._users or station.is_saved:
            self.save()

    def undo(self) -> None:
        self.station.forget()
        self._moving = []
        self._open(self.station.path)

    def save(self) -> None:
        station, path = self.station, self.station.path
        read_station(InputFile(path.name, station.data))
        if station.would_replace(path):
            station.forget()
            raise refusal(
                "station-changed-elsewhere",
                "{file} was changed elsewhere.",
                "Open this step again to see it.",
                file=path.name,
            )
        self._users = self._other_users()
        if self._users and station.stored and not station.is_saved and not self.in_place.value:
            station.set({("replaces",): path.name})
            station.save(_next_name(path))
        else:
            station.save(path)
        self._give_to_the_test(path)
        self._open(station.path)

    def _give_to_the_test(self, edited: Path) -> None:
        draft, moving, self._moving = self.draft, self._moving, []
        follows = self._is_in_hand and (not draft.station or draft.station == edited)
        if not draft.is_locked and (moving or follows):
            draft.follow_the_files()
            draft.set({("station",): draft.naming(self.station.path)})
            # A key stays with the test unless the station now gives just the same.
            same = [key for key in moving if draft.defaults.get(key) == value_at(draft.own, key)]
            with suppress(InputError):  # So does one in an alias.
                draft.take(with_values(draft.data, dict.fromkeys(same)))
        draft.follow_the_files()


def _next_name(path: Path) -> Path:
    """station-2.yaml, station-3.yaml, and so on."""
    stem, dash, number = path.stem.rpartition("-")
    if not (dash and number.isdecimal() and len(number) < 4):  # A longer one is a year.
        stem, number = path.stem, "1"
    names = (path.with_stem(f"{stem}-{n}") for n in count(int(number) + 1))
    return next(name for name in names if not is_taken(name))
