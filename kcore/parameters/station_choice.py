"""Which station file a new test takes. One that `replaces` another follows it."""

from pathlib import Path

from kcore import limits
from kcore.files import read_file, resolve
from kcore.messages import refusal
from kcore.parameters.inputs import is_station_file, stated_in


def station_file_in(folder: Path) -> Path | None:
    """The latest successor of station.yaml, or of the folder's only station file; else None."""
    replaced = _replaced_in(folder)
    firsts = [path for path, earlier in replaced.items() if earlier not in replaced]
    first = next((path for path in firsts if path.stem == "station" or len(firsts) == 1), None)
    return first and _last_after(first, replaced)


def latest_station(path: Path) -> Path:
    return _last_after(path, _replaced_in(path.parent))


def _replaced_in(folder: Path) -> dict[Path, Path | None]:
    """Each station file, with the one that it replaces."""
    found: dict[Path, Path | None] = {}
    for path in filter(is_station_file, sorted(folder.glob("*.y*ml"))):
        named = stated_in(read_file(path, limits.YAML_BYTES)).get("replaces")
        earlier = resolve(folder, named) if isinstance(named, str) else None
        found[path] = earlier if earlier != path else None
    return found


def _last_after(path: Path, replaced: dict[Path, Path | None]) -> Path:
    line = [path]
    while successors := [p for p, old in replaced.items() if old == line[-1] and p not in line]:
        if len(successors) > 1:
            raise refusal(
                "two-station-successors",
                "{first} and {second} both replace {file}.",
                "In the later of the two, let `replaces` name the other.",
                first=successors[0].name,
                second=successors[1].name,
                file=line[-1].name,
            )
        line += successors
    return line[-1]
