"""A parameter file that is being edited, and what `kcore check` would make of it."""

import time
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from kcore import limits
from kcore.case.case import Case
from kcore.case.worksheet_choice import worksheet_of
from kcore.files import InputFile, read_file, relative, resolve, shipped, write_file
from kcore.lab.document import EditedFile
from kcore.lab.watching import Stamp, stamp
from kcore.logs.parts import combined
from kcore.logs.reader import Timed, read_timed
from kcore.logs.stamps import as_datetime
from kcore.messages import InputError, KeyName, under_key
from kcore.new_test.inspection import Inspection
from kcore.new_test.template import SCHEMA, starter_text
from kcore.parameters.fields import to_choice
from kcore.parameters.inputs import Inputs
from kcore.parameters.log_settings import LogSettings, Readings
from kcore.parameters.model import Parameters
from kcore.parameters.station import Key, Station, read_station
from kcore.parameters.yaml_files import with_values
from kcore.readings.join import SECOND_LOG
from kcore.readings.record import Record, read_record
from kcore.records.archive import Archive
from kcore.records.standing import Standing
from kcore.verdict.assessment import Assessment, assess
from kcore.verdict.evidence import WINDOW_HOURS

# While a section is not yet filled in, the periods and their conditions are worked with these.
_STAND_INS = {
    "test": {"id": "draft"},
    "method": "handbook-2017",
    "instruments": {key: {"absolute": 0} for key in ("power", "inside", "outside")},
    "body": {"shape": "areas", "outside": 70, "inside": 62},
}
_OF_THE_PERIOD = {"steady", "calculation_hours"}
_RUNNING_SECONDS = 1800  # twice the longest interval that ATP has ever allowed


def _size(file: Stamp) -> int:
    return file[1] if file else 0


def listed(names: Any) -> list[str]:
    return [names] if isinstance(names, str) else list(names or [])


class Draft(EditedFile):
    def __init__(self, path: Path, data: bytes, stored: bytes | None = None) -> None:
        self._memory: dict[str, tuple[Any, Any]] = {}
        self._stamps: dict[Path, Stamp] = {}  # of the files that it has read
        self._has_grown = False  # whether a log has, since the test was opened
        self.standing: Standing | None = None  # once a page has asked for it
        self._signs: list[object] = []  # of the files that its standing rests on
        super().__init__(path, data, stored)

    @classmethod
    def start(cls, path: Path, language: str | None = None) -> "Draft":
        draft = cls(path, starter_text(path, None, None).encode())
        draft.set({("language",): language} if language else {})
        return cls(path, draft.data)  # Until something is typed, it needs no draft on the disk.

    @classmethod
    def as_saved(cls, path: Path) -> "Draft":
        data = read_file(path, limits.YAML_BYTES).data
        return cls(path, data, data)

    def ask_the_records(self) -> Standing:
        """Another tab, or the command line, may issue a test at any time."""
        if not self.standing or self._signs != self.standing.signs():
            signs = self.standing.signs() if self.standing else []
            self.standing = Standing.listed(self.path, Archive(self.path.parent))
            self._signs = signs
        return self.standing

    @property
    def is_locked(self) -> bool:
        """Whether it is open for reading alone."""
        return bool(self.standing and self.standing.is_locked)

    def _set(self, key: Key, value: Any) -> None:
        if self.standing:
            self.standing.require_unlocked()
        super()._set(key, value)

    @property
    def mode(self) -> str:
        return "cooling" if to_choice(self.get("mode")) == "cooling" else "heating"

    def take(self, data: bytes) -> None:
        super().take(data)
        for name in ("outcome", "provisional", "last_hours"):
            self.__dict__.pop(name, None)

    @property
    def station(self) -> Path | None:
        named = self.own.get("station")
        return resolve(self.path.parent, named) if isinstance(named, str) else None

    def _station(self) -> Station | None:
        with suppress(InputError):  # `outcome` tells of it
            if self.station:
                return read_station(self._file(self.station, limits.YAML_BYTES))
        return None

    def naming(self, file: Path) -> str:
        return relative(file, self.path.parent)

    @property
    def log_names(self) -> list[str]:
        return listed(self.get("readings", "file"))

    def rename(self, path: Path) -> None:
        if self.get("test", "id") == self.path.stem:
            self.set({("test", "id"): path.stem})

    def save(self, path: Path) -> None:
        self.rename(path)
        super().save(path)
        self.standing = None  # It may have another name now.
        self.ask_the_records()
        if not (schema := path.with_name(SCHEMA)).exists() and SCHEMA.encode() in self.data:
            write_file(schema, shipped("params", SCHEMA).read_bytes())

    @property
    def state(self) -> tuple[Any, ...]:
        """All that its figures rest on."""
        return self.data, *self._stamps.items()

    def follow_the_files(self) -> bool:
        """Whether something has changed them: another tab, an editor, or a logger that runs on."""
        before, stored = self.state, self.stored
        self.catch_up()
        self.ask_the_records()
        if (stamps := {path: stamp(path) for path in self._stamps}) != self._stamps:
            self._has_grown |= any(_size(stamps[p]) > _size(self._stamps[p]) for p in self._logs())
            self._stamps = stamps
            self.take(self.data)
        return self.state != before or self.stored != stored

    def _logs(self) -> list[Path]:
        named = (resolve(self.path.parent, name) for name in self.log_names)
        return [path for path in named if path in self._stamps]

    @property
    def is_running(self) -> bool:
        """Whether the logger still writes: its log grew in view, or ends just now."""
        written = max((each[0] / 1e9 for p in self._logs() if (each := self._stamps[p])), default=0)
        if time.time() - written > _RUNNING_SECONDS or self.is_locked:
            return False
        timelines = [seen.timeline for seen in self.inspections() if seen.timeline]
        ends = [as_datetime(np.nanmax(each.clock)) for each in timelines if each.dated]
        ages = [abs(datetime.now() - end.replace(tzinfo=None)).total_seconds() for end in ends]
        return self._has_grown or any(age < _RUNNING_SECONDS for age in ages)

    def log_settings(self, second: bool = False) -> LogSettings | None:
        stated = self.get("readings") or {}
        if second:
            own = stated.get("power_file") or {}
            inherited = {k: v for k, v in stated.items() if k in ("date_order", "timezone")}
            stated = inherited | (own if isinstance(own, dict) else {"file": own})
        known = {key: value for key, value in stated.items() if key in LogSettings.known_keys()}
        if "file" not in known:
            return None
        try:
            return LogSettings.read(known)
        except InputError as error:  # It names the key alone, and the page needs its section.
            key = f"{SECOND_LOG if second else 'readings'}.{error.finding.key}"
            raise error.changed(key=key, places=(KeyName(key),)) from None

    def inspections(self, second: bool = False) -> list[Inspection]:
        """One for each logger under `readings.file`, or else under `power_file`."""
        if not (settings := self.log_settings(second)):
            return []
        files = [self._inspection(name, settings, second) for name in settings.file]
        if len(files) == 1 or any(seen.question for seen in files):
            return files

        def by_logger() -> list[Inspection]:
            with under_key(SECOND_LOG if second else "readings.file"):
                logs = combined([(seen.log, seen.timeline) for seen in files])
            return [Inspection(log, settings, timeline) for log, timeline in logs]

        found: list[Inspection] = self._remembered(
            f"loggers {second}", [*map(id, files)], by_logger
        )
        return found

    def _inspection(self, name: str, settings: LogSettings, second: bool) -> Inspection:
        file = self._file(resolve(self.path.parent, name), limits.LOG_BYTES)
        section, place = SECOND_LOG if second else "readings", (second, settings.file.index(name))
        made_of = id(file), settings.model_dump(exclude={"file"})
        found: Inspection = self._remembered(
            f"log {place}", made_of, lambda: Inspection.of_file(file, settings, (), section)
        )
        keys = ("power",) if second else ("inside", "outside")
        wanted = [name for key in keys for name in listed(self.get("readings", key))]
        if found.log.gathered and wanted:  # The chosen tags set the pace, as they do in `check`.
            found = self._remembered(
                f"scans {place}",
                (id(found), wanted),
                lambda: Inspection.of_file(file, settings, wanted, section),
            )
        return found

    @cached_property
    def outcome(self) -> Assessment | InputError:
        try:
            file = InputFile(self.path.name, self.data)
            inputs = Inputs.in_folder(file, self.path.parent, read=self._file)
            inputs = inputs.with_logs(self.path.parent, self._file)
            return assess(inputs, self._worksheet(inputs), self._case)
        except InputError as error:
            return error

    def _worksheet(self, inputs: Inputs) -> Path:
        if own := inputs.worksheet:
            self._stamps.setdefault(own, stamp(own))
        return worksheet_of(inputs)

    @cached_property
    def provisional(self) -> Assessment | InputError:
        """The outcome; or, until there is one, that with stand-ins for the sections at fault."""
        if isinstance(self.outcome, Assessment):
            return self.outcome
        try:
            return Assessment.of_released(self._case(self._with_stand_ins()))
        except InputError as error:
            return error

    @cached_property
    def last_hours(self) -> tuple[Assessment, bool] | None:
        """For a test with no steady period yet: the end of its log; and if its K is the body's."""
        hours = float(np.nanmax(self.record().pace.seconds)) / 3600
        steady = {"from": f"{max(0.0, hours - WINDOW_HOURS):.4f} h"}
        changes: dict[Key, Any] = {
            ("readings", "steady"): steady,
            ("readings", "calculation_hours"): None,
        }
        so_far = self.with_values(changes)
        if isinstance(found := so_far.provisional, InputError):
            return None
        return found, found is so_far.outcome

    def with_values(self, changes: dict[Key, Any]) -> "Draft":
        """A copy to work with. It shares what was read, so that no log is read again."""
        other = copy(self)
        other._memory = dict(self._memory)
        other.take(with_values(self.data, changes))
        return other

    def record(self) -> Record:
        return self._record(self._with_stand_ins())

    def _with_stand_ins(self) -> Inputs:
        values: dict[str, Any] = {**_STAND_INS, "readings": self.get("readings") or {}}
        values["body"] = values["body"] | {
            "tank": self.get("body", "shape") == "tank" or self.get("body", "tank") or False
        }
        Parameters.read(values)
        for key in (
            "test",
            "edition",
            "mode",
            "instruments",
            "cable",
            "efficiency",
            "fans",
            "meters",
        ):
            with suppress(InputError, KeyError):
                Parameters.read(more := values | {key: self.values[key]})
                values = more
        return Inputs(Parameters.read(values), {}, self.merge).with_logs(
            self.path.parent, self._file
        )

    def _record(self, inputs: Inputs) -> Record:
        parameters = inputs.parameters
        made_of = (
            parameters.readings.model_dump(exclude=_OF_THE_PERIOD),
            parameters.meters,
            inputs.merge.fates,
            inputs.merge.offered,
            parameters.fans and parameters.fans.power,
            parameters.efficiency,
            parameters.body.compartments,
            [id(file.data) for kind in ("readings", "power") for file in inputs.logs(kind)],
        )
        record: Record = self._remembered(
            "record", made_of, lambda: read_record(inputs, self._read)
        )
        return record

    def _case(self, inputs: Inputs) -> Case:
        """The log is read, and its period found, only when a change bears on them."""
        parameters, record = inputs.parameters, self._record(inputs)
        made_of = parameters.model_dump(include={"readings", "edition", "mode", "cable", "fans"})
        case = self._remembered(
            "case",
            (
                id(record),
                made_of,
                parameters.test.date,
                parameters.instruments.power.range,
                list(map(str, inputs.notes)),
            ),
            lambda: Case.of(inputs, record),
        )
        return replace(case, inputs=inputs)  # type: ignore[no-any-return]

    def _read(self, file: InputFile, settings: LogSettings, wanted: Sequence[str]) -> Timed:
        second = not isinstance(settings, Readings)
        own = self.log_settings(second) or settings
        for name in own.file:
            if self._file(resolve(self.path.parent, name), limits.LOG_BYTES) is file:
                seen = self._inspection(name, own, second)
                if not (seen.question or seen.log.gathered):
                    return seen.log, seen.timeline
        return read_timed(file, settings, wanted)

    def _file(self, path: Path, limit: int) -> InputFile:
        state = self._stamps.setdefault(path, stamp(path))
        file: InputFile = self._remembered(str(path), state, lambda: read_file(path, limit))
        return file

    def _remembered(self, name: str, made_of: Any, make: Any) -> Any:
        if name not in self._memory or self._memory[name][0] != made_of:
            self._memory[name] = made_of, make()
        return self._memory[name][1]
