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
from kcore.messages import InputError, Note, located, suggestion
from kcore.parameters.model import Parameters, Station
from kcore.parameters.yaml_files import cut_short, decode_yaml, parse_yaml

RESULTS = "results.json"
PAGES, MANIFEST = "kcore-pages.pdf", "kcore-pages.json"  # what verify compares the pages with
_IMAGE_STARTS = (b"\x89PNG", b"\xff\xd8\xff")


@dataclass(frozen=True)
class Inputs:
    parameters: Parameters
    files: dict[str, InputFile]  # by role: parameters, readings, power, station, logo
    station: Station | None = None
    notes: list[Note] = field(default_factory=list)
    overruled: str = ""  # what to tell the user, where a notebook replaces keys of the file

    @classmethod
    def from_file(cls, path: Path, changes: Mapping[str, Any] | None = None) -> "Inputs":
        """The test in `path`, with any top-level keys replaced by `changes`."""
        file = read_file(path, limits.YAML_BYTES)
        with located(str(path)):
            stored, notes = read_parameters(file)
            used = Parameters.read(stored.as_typed() | dict(changes)) if changes else stored
            # The attached file must give the printed figures; the look does not touch them.
            before, after = (p.model_dump(exclude={"language", "station"}) for p in (stored, used))
            if before == after:
                return cls.gather(used, file, path.parent, notes)
            inputs = cls.gather(used, _written_out(used), path.parent, notes)
        keys = ", ".join(key for key in before if before[key] != after[key])
        told = (
            f"The notebook's parameters replace these keys of {path.name}: {keys}. To use those "
            "of the file, set them to None in the parameters cell."
        )
        return replace(inputs, overruled=told)

    @classmethod
    def from_values(cls, values: Mapping[str, Any], folder: Path) -> "Inputs":
        parameters = Parameters.read(values)
        return cls.gather(parameters, _written_out(parameters), folder, [])

    @classmethod
    def gather(
        cls,
        parameters: Parameters,
        file: InputFile,
        folder: Path,
        notes: list[Note],
        read: Callable[[Path, int], InputFile] = read_file,
    ) -> "Inputs":
        files = {"parameters": file}

        def add(role: str, key: str, path: Path, limit: int) -> bytes:
            with located(key):
                found = read(path, limit)
            taken = {RESULTS, PAGES, MANIFEST, *(other.name.casefold() for other in files.values())}
            clash = found.name.casefold() in taken
            files[role] = InputFile(f"{role}-{found.name}", found.data) if clash else found
            return found.data

        readings, station = parameters.readings, None
        add("readings", "readings.file", resolve(folder, readings.file), limits.LOG_BYTES)
        if readings.power_file:
            path = resolve(folder, readings.power_file.file)
            add("power", "readings.power_file", path, limits.LOG_BYTES)
        if parameters.station:
            path = resolve(folder, parameters.station)
            add("station", "station", path, limits.YAML_BYTES)
            with located(str(path)):
                station, warnings = read_station(files["station"])
                notes = [*notes, *warnings]
                if station.logo:
                    logo = resolve(path.parent, station.logo)
                    _require_image(add("logo", "logo", logo, limits.LOGO_BYTES))
        return cls(parameters, files, station, notes)


def read_parameters(file: InputFile) -> tuple[Parameters, list[Note]]:
    decoded = decode_yaml(file.data)
    given = parse_yaml(decoded.text)
    if isinstance(details := given.setdefault("test", {}), dict):
        details.setdefault("id", Path(file.name).stem)
    return Parameters.read(given), [*decoded.notes(file.name), *cut_short(decoded.text, file.name)]


def read_station(file: InputFile) -> tuple[Station, list[Note]]:
    text = decode_yaml(file.data).text
    return Station.read(parse_yaml(text)), cut_short(text, file.name)


def is_station_file(path: Path) -> bool:
    try:
        keys = parse_yaml(decode_yaml(read_file(path, limits.YAML_BYTES).data).text).keys()
    except InputError:
        return False
    return "name" in keys and not keys & {"test", "method", "readings", "body"}


def _written_out(parameters: Parameters) -> InputFile:
    text = yaml.safe_dump(parameters.as_typed(), allow_unicode=True, sort_keys=False)
    return InputFile("parameters.yaml", text.encode("utf-8"))


def _require_image(data: bytes) -> None:
    if not data.startswith(_IMAGE_STARTS) and b"<svg" not in data[:4000].replace(b"\0", b""):
        raise InputError("logo: this is no PNG, JPEG or SVG image. Save it as one of these.")


def injected(cell: str, file: Path, stated: Parameters) -> dict[str, Any]:
    """What a run sets after the parameters `cell`: the file, and its keys that the cell leaves."""
    own = re.findall(r"\w+", re.sub(r"(?m)^\w+ = None\b|#.*", "", cell))
    left = {key: value for key, value in stated.as_typed().items() if key not in own}
    return {"parameter_file": file.name} | left


def inputs_in(namespace: Mapping[str, Any], example: str, own: Collection[str] = ()) -> Inputs:
    """From `parameter_file` with changes, from the keys alone, or else the shipped `example`.

    The cell's defaults are all None. Were they the wagon's, a test with no `cable` key would
    silently take the wagon's cable.
    """
    _refuse_unknown(namespace.get("In", []), ["parameter_file", *Parameters.known_keys(), *own])
    given = {
        key: namespace[key] for key in Parameters.known_keys() if namespace.get(key) is not None
    }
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
                raise InputError(f"unknown key '{node.id}'. {suggestion(node.id, known)}")
