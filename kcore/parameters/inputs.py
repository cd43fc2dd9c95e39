"""All that one test is made from: its parameters and the files that they name.

By every route the order of precedence is the same: what the command line or papermill is given,
then a notebook's parameters cell, then the parameter file.
"""

import ast
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from kcore import limits
from kcore.files import InputFile, read_file, resolve, shipped
from kcore.messages import (
    Finding,
    InputError,
    Text,
    located,
    refusal,
    suggestion,
    under_key,
    warning,
)
from kcore.parameters.merge import Merge
from kcore.parameters.model import Details, Parameters
from kcore.parameters.station import Key, is_refusal, read_station
from kcore.parameters.yaml_files import cut_short, decode_yaml, parse_yaml, value_at

RESULTS, FORMAT = "results.json", 1
PAGES, MANIFEST = "kcore-pages.pdf", "kcore-pages.json"  # what verify compares the pages with
WORKSHEET = "worksheet.ipynb"  # as an annex attaches its notebook, if that is an adapted one
NOT_TO_RUN = ".txt"  # `verify --extract` adds it to the name of a notebook
WRITTEN_OUT = "parameters.yaml"  # the name of parameters that came from a notebook
_ROLES = ("parameters", "readings", "power", "station", "logo")
Read = Callable[[Path, int], InputFile]
_IMAGE_STARTS = (b"\x89PNG", b"\xff\xd8\xff")


@dataclass(frozen=True)
class Inputs:
    parameters: Parameters
    files: dict[str, InputFile]  # by role: parameters, readings, power, station, logo
    merge: Merge = field(default_factory=Merge)  # of the test's keys with the station's
    notes: list[Finding] = field(default_factory=list)
    overruled: Finding | None = None  # where a notebook replaces keys of the file
    folder: Path | None = None  # of the parameter file; None for the attachments of an annex

    @property
    def worksheet(self) -> Path | None:
        """The adapted notebook that it names. An annex's attachments never name one to run."""
        named, folder = self.parameters.worksheet, self.folder
        if not named or folder is None:
            return None
        if ("worksheet",) in self.from_station and self.parameters.station:
            folder = resolve(folder, self.parameters.station).parent
        return resolve(folder, named)

    @property
    def from_station(self) -> list[Key]:
        return self.merge.from_station

    def logs(self, kind: str) -> list[InputFile]:
        """Those of the `readings`, or of the `power`."""
        return [file for role, file in self.files.items() if kind_of(role) == kind]

    @property
    def is_silent_on_fans(self) -> bool:
        """Whether it has no fans, and neither it nor its station file says `fans: none`."""
        station, mode = self.merge.station, self.parameters.mode
        of_mode = station.by_mode.get(mode, {}) if station else {}
        stated = self.merge.own.get("fans", of_mode.get(("fans",)))
        return not self.parameters.fans and not is_refusal("fans", stated)

    @classmethod
    def from_file(cls, path: Path, changes: Mapping[str, Any] | None = None) -> "Inputs":
        """The test in `path`, with any top-level keys replaced by `changes`."""
        file, changes = read_file(path, limits.YAML_BYTES), changes or {}
        with located(path):
            stored = cls.in_folder(file, path.parent, changes.get("station"))
            return stored.with_keys(changes).with_logs(path.parent)

    def with_keys(self, keys: Mapping[str, Any]) -> "Inputs":
        """With these top-level keys in place of its own. It is itself, if none differs."""
        # A run hands the notebook all keys, the station's too. Only those that differ count.
        typed = self.parameters.as_typed()
        if not (changes := {key: value for key, value in keys.items() if value != typed.get(key)}):
            return self
        files = dict(self.files)
        if self.folder is not None:
            files |= station_files(changes.get("station"), self.folder)
        changed = self.of_values({**self.merge.own, **changes}, files)
        # The attached file must give the printed figures; the look does not touch them.
        before, after = (
            each.parameters.model_dump(exclude={"language", "station"}) for each in (self, changed)
        )
        if not (names := [key for key in before if before[key] != after[key]]):
            return replace(self, parameters=changed.parameters, files=files)
        told = warning(
            "keys-set-in-notebook",
            "The notebook's parameters replace these keys of {file}: {names}.",
            "To use those of the file, set them to None in the parameters cell.",
            file=self.files["parameters"].name,
            names=", ".join(names),
        )
        return replace(changed._as_a_file(), overruled=told)

    @classmethod
    def from_values(cls, values: Mapping[str, Any], folder: Path) -> "Inputs":
        station = station_files(values.get("station"), folder)
        return cls.of_values(values, station)._as_a_file().with_logs(folder)

    def _as_a_file(self) -> "Inputs":
        """Read back from the file that the annex attaches, just as `verify` will read it."""
        file = _written_out(self.parameters, self.merge)
        return self.of_files(self.files | {"parameters": file})

    @classmethod
    def in_folder(
        cls, file: InputFile, folder: Path, station: str | None = None, read: Read = read_file
    ) -> "Inputs":
        """A parameter file with its station file, or with another `station`; still without logs."""
        named = station or stated_in(file).get("station")
        return cls.of_files({"parameters": file} | station_files(named, folder, read))

    @classmethod
    def of_files(cls, files: Mapping[str, InputFile]) -> "Inputs":
        """From files that are at hand, as an annex's attachments are."""
        file = files["parameters"]
        decoded = decode_yaml(file.data)
        given = parse_yaml(decoded.text)
        if isinstance(details := given.setdefault("test", {}), dict):
            details.setdefault("id", Path(file.name).stem)
        inputs = cls.of_values(given, files)
        notes = [*decoded.notes(file.name), *cut_short(decoded.text, file.name), *inputs.notes]
        return replace(inputs, notes=notes)

    @classmethod
    def of_values(cls, own: Mapping[str, Any], files: Mapping[str, InputFile]) -> "Inputs":
        station = read_station(files["station"]) if "station" in files else None
        merge = Merge.of(own, station)
        try:
            parameters = Parameters.read(merge.values)
        except InputError as error:
            key = tuple(error.finding.key.split("."))
            if not any(key[: len(taken)] == taken for taken in merge.from_station):
                raise
            where = Text("That key stands in {file}.", file=files["station"].name)
            raise error.changed(details=(where,)) from None
        return cls(parameters, dict(files), merge, station.notes if station else [])

    def with_logs(self, folder: Path, read: Read = read_file) -> "Inputs":
        """All its files, in the order of their roles, and each under a name of its own."""
        readings, found = self.parameters.readings, dict(self.files)
        with under_key("readings.file"):
            found |= _read_logs("readings", readings.file, folder, read)
        if readings.power_file:
            with under_key("readings.power_file"):
                found |= _read_logs("power", readings.power_file.file, folder, read)
        files, taken = {}, {RESULTS, PAGES, MANIFEST, WORKSHEET}
        for role, file in sorted(found.items(), key=lambda each: _ROLES.index(kind_of(each[0]))):
            clash = file.name.casefold() in taken and role != "parameters"
            files[role] = InputFile(f"{role}-{file.name}", file.data) if clash else file
            taken.add(files[role].name.casefold())
        return replace(self, files=files, folder=folder.absolute())


def log_roles(kind: str, count: int) -> list[str]:
    """For the files of a list: readings, readings-2 and so on."""
    return [f"{kind}-{number}" if number > 1 else kind for number in range(1, count + 1)]


def kind_of(role: str) -> str:
    return role.partition("-")[0]


def _read_logs(kind: str, names: list[str], folder: Path, read: Read) -> dict[str, InputFile]:
    files = [read(resolve(folder, name), limits.LOG_BYTES) for name in names]
    return dict(zip(log_roles(kind, len(files)), files, strict=True))


def stated_in(file: InputFile) -> dict[str, Any]:
    """The keys of a parameter file or a station file, as typed."""
    return parse_yaml(decode_yaml(file.data).text)


def id_of(path: Path) -> str:
    """The id of a test. It needs neither the station file nor the log."""
    with located(path):
        stated = value_at(stated_in(read_file(path, limits.YAML_BYTES)), ("test", "id"))
        with under_key("test"):
            return Details.read({"id": path.stem if stated is None else stated}).id


def station_files(named: Any, folder: Path, read: Read = read_file) -> dict[str, InputFile]:
    """A station file and its logo, by role."""
    if not isinstance(named, str):
        return {}
    path = resolve(folder, named.strip())
    with under_key("station"):
        files = {"station": read(path, limits.YAML_BYTES)}
    with located(path):
        if logo := read_station(files["station"]).letterhead.logo:
            with under_key("logo"):
                files["logo"] = read(resolve(path.parent, logo), limits.LOGO_BYTES)
            _require_image(files["logo"].data)
    return files


def is_station_file(path: Path) -> bool:
    try:
        keys = stated_in(read_file(path, limits.YAML_BYTES)).keys()
    except InputError:
        return False
    return "name" in keys and "body" not in keys


def _written_out(parameters: Parameters, merge: Merge) -> InputFile:
    """A file that gives these parameters again, beside the same station file."""
    own = parameters.as_typed()
    own |= {key: "none" for key, value in merge.own.items() if is_refusal(key, value)}
    for key in merge.from_station:
        (own[key[0]] if key[1:] else own).pop(key[-1], None)
    text = yaml.safe_dump(own, allow_unicode=True, sort_keys=False)
    return InputFile(WRITTEN_OUT, text.encode("utf-8"))


def _require_image(data: bytes) -> None:
    if not data.startswith(_IMAGE_STARTS) and b"<svg" not in data[:4000].replace(b"\0", b""):
        raise refusal(
            "logo-not-an-image",
            "this is no PNG, JPEG or SVG image.",
            "Save it as one of these.",
            key="logo",
        )


def injected(cell: str, file: Path, stated: Parameters) -> dict[str, Any]:
    """What a run sets after the parameters `cell`: the file, and its keys that the cell leaves."""
    own = re.findall(r"\w+", re.sub(r"(?m)^\w+ = None\b|#.*", "", cell))
    left = {key: value for key, value in stated.as_typed().items() if key not in own}
    return {"parameter_file": file.name} | left


def keys_in(namespace: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of a parameter file that a notebook's variables set."""
    return {
        key: namespace[key] for key in Parameters.known_keys() if namespace.get(key) is not None
    }


def inputs_in(namespace: Mapping[str, Any], example: str, own: Collection[str] = ()) -> Inputs:
    """From `parameter_file` with changes, from the keys alone, or else the shipped `example`.

    The cell's defaults are all None. Were they the wagon's, a test with no `cable` key would
    silently take the wagon's cable.
    """
    _refuse_unknown(namespace.get("In", []), ["parameter_file", *Parameters.known_keys(), *own])
    given = keys_in(namespace)
    if file := namespace.get("parameter_file"):
        return Inputs.from_file(Path(file), given)
    if given.keys() & {"test", "readings", "body"}:
        return Inputs.from_values(given, Path())
    return Inputs.from_file(shipped("params", f"{example}.yaml"), given)


def _refuse_unknown(cells_run: list[str], known: list[str]) -> None:
    """papermill only warns of a misspelt parameter, so look at the cell that it injected."""
    for cell in [cell for cell in cells_run if cell.startswith("# Parameters\n")][-1:]:
        for node in ast.walk(ast.parse(cell)):
            if (
                isinstance(node, ast.Name)
                and isinstance(node.ctx, ast.Store)
                and node.id not in known
            ):
                raise refusal(
                    "unknown-key", "unknown key '{name}'.", suggestion(node.id, known), name=node.id
                )
