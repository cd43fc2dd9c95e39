"""A parameter file that is being edited, and what `kcore check` would make of it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

from kcore import limits
from kcore.files import InputFile, read_file, relative, resolve, shipped, write_file
from kcore.logs.reader import Timed, read_timed
from kcore.messages import InputError
from kcore.new_test.inspection import Inspection
from kcore.new_test.template import SCHEMA, starter_text
from kcore.parameters.inputs import Inputs
from kcore.parameters.log_settings import LogSettings
from kcore.parameters.model import Parameters
from kcore.parameters.yaml_files import decode_yaml, parse_yaml, value_at, with_values
from kcore.readings.record import Record, read_record
from kcore.verdict.assessment import Assessment
from kcore.worksheet.case import Case

Key = tuple[str, ...]
# While a section is not yet filled in, the periods and their conditions are worked with these.
_STAND_INS = {
    "test": {"id": "draft"},
    "method": "handbook-2017",
    "instruments": {key: {"absolute": 0} for key in ("power", "inside", "outside")},
    "body": {"shape": "areas", "outside": 70, "inside": 62},
}
_OF_THE_PERIOD = {"steady", "calculation_hours"}


class Draft:
    def __init__(self, path: Path, data: bytes, stored: bytes | None = None) -> None:
        self.path, self.data, self.stored = path, data, stored  # `stored` is what its file held
        self.values = parse_yaml(decode_yaml(data).text)
        self._memory: dict[str, tuple[Any, Any]] = {}

    @classmethod
    def open(cls, path: Path) -> "Draft":
        data = read_file(path, limits.YAML_BYTES).data
        return cls(path, data, data)

    @classmethod
    def start(cls, folder: Path, name: str, path: Path | None = None) -> "Draft":
        names = (folder / f"{name}{f'-{n}' * (n > 1)}.yaml" for n in count(1))
        path = path or next(each for each in names if not each.exists())
        return cls(path, starter_text(path, None, None).encode())

    def get(self, *key: str) -> Any:
        return value_at(self.values, key)

    def set(self, changes: Mapping[Key, Any]) -> None:
        """A section that is left with no value goes too, so that it asks for none."""
        self._write({key: value for key, value in changes.items() if self.get(*key) != value})
        for key in (key for key, value in changes.items() if value is None):
            for length in range(len(key) - 1, 0, -1):
                if self.get(*key[:length]) == {} and key[:length] != ("test",):
                    self._write({key[:length]: None})

    def _write(self, changes: Mapping[Key, Any]) -> None:
        if changes:
            self.data = with_values(self.data, changes)
            self.values = parse_yaml(decode_yaml(self.data).text)
            for name in ("outcome", "provisional"):
                self.__dict__.pop(name, None)

    def naming(self, file: Path) -> str:
        return relative(file, self.path.parent)

    def save(self, path: Path) -> None:
        write_file(path, self.data)
        if not (schema := path.with_name(SCHEMA)).exists() and SCHEMA.encode() in self.data:
            write_file(schema, shipped("params", SCHEMA).read_bytes())
        self.path, self.stored = path, self.data

    def take_over_lags(self) -> None:
        """The explorer saves its choice into the same file."""
        with suppress(OSError, InputError):
            if self.stored and (present := self.path.read_bytes()) != self.stored:
                old, new = (parse_yaml(decode_yaml(data).text) for data in (self.stored, present))
                if old.get("lag") != new.get("lag") and old | {"lag": None} == new | {"lag": None}:
                    self.set({("lag", key): value for key, value in new.get("lag", {}).items()})
                    self.stored = present

    def would_replace(self, path: Path) -> bool:
        """Whether another test is there, or this one as someone else has since changed it."""
        return path.exists() and (path != self.path or path.read_bytes() != self.stored)

    def log_settings(self, second: bool = False) -> LogSettings | None:
        stated = self.get("readings") or {}
        if second:
            own = stated.get("power_file") or {}
            inherited = {k: v for k, v in stated.items() if k in ("date_order", "timezone")}
            stated = inherited | (own if isinstance(own, dict) else {"file": own})
        known = {key: value for key, value in stated.items() if key in LogSettings.known_keys()}
        return LogSettings.read(known) if "file" in known else None

    def inspection(self, second: bool = False) -> Inspection | None:
        if not (settings := self.log_settings(second)):
            return None
        file = self._file(resolve(self.path.parent, settings.file), limits.LOG_BYTES)
        found: Inspection = self._kept(
            f"log {second}", (id(file), settings), lambda: Inspection.of_file(file, settings)
        )
        keys = ("power",) if second else ("inside", "outside")
        stated = [self.get("readings", key) or [] for key in keys]
        wanted = [name for each in stated for name in (each if isinstance(each, list) else [each])]
        if found.log.gathered and wanted:  # The chosen tags set the pace, as they do in `check`.
            found = self._kept(
                f"scans {second}",
                (id(found), wanted),
                lambda: Inspection.of_file(file, settings, wanted),
            )
        return found

    @cached_property
    def outcome(self) -> Assessment | InputError:
        try:
            file = InputFile(self.path.name, self.data)
            return Assessment.of_released(
                self._case(Inputs.in_folder(file, self.path.parent, read=self._file))
            )
        except InputError as error:
            return error

    @cached_property
    def provisional(self) -> Assessment | InputError:
        """The outcome; or, until there is one, that with stand-ins for the sections at fault."""
        if isinstance(self.outcome, Assessment):
            return self.outcome
        try:
            return Assessment.of_released(self._case(Inputs(self._with_stand_ins(), {})))
        except InputError as error:
            return error

    def record(self) -> Record:
        return self._record(
            Inputs(self._with_stand_ins(), {}).with_logs(self.path.parent, self._file)
        )

    def _with_stand_ins(self) -> Parameters:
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
        return Parameters.read(values)

    def _record(self, inputs: Inputs) -> Record:
        parameters = inputs.parameters
        made_of = (
            parameters.readings.model_dump(exclude=_OF_THE_PERIOD),
            parameters.meters,
            parameters.fans and parameters.fans.power,
            parameters.efficiency,
            parameters.body.compartments,
            [id(inputs.files[role].data) for role in ("readings", "power") if role in inputs.files],
        )
        record: Record = self._kept("record", made_of, lambda: read_record(inputs, self._read))
        return record

    def _case(self, stated: Inputs) -> Case:
        """The log is read, and its period found, only when a change bears on them."""
        inputs, parameters = stated.with_logs(self.path.parent, self._file), stated.parameters
        record = self._record(inputs)
        made_of = parameters.model_dump(include={"readings", "edition", "mode", "cable", "fans"})
        case = self._kept(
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
        seen = self.inspection(second=settings.file != self.get("readings", "file"))
        if seen and not (seen.question or seen.log.gathered):
            return seen.log, seen.timeline
        return read_timed(file, settings, wanted)

    def _file(self, path: Path, limit: int) -> InputFile:
        state = (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
        file: InputFile = self._kept(str(path), state, lambda: read_file(path, limit))
        return file

    def _kept(self, name: str, made_of: Any, make: Any) -> Any:
        if name not in self._memory or self._memory[name][0] != made_of:
            self._memory[name] = made_of, make()
        return self._memory[name][1]
