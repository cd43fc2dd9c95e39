"""The tests in a station's folder. There is no database: a file is read when it is needed."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from kcore.files import resolve
from kcore.messages import InputError
from kcore.parameters.inputs import is_station_file
from kcore.parameters.yaml_files import decode_yaml, parse_yaml, value_at
from kcore.records import unsaved


def yaml_files(folder: Path) -> dict[Path, int]:
    """With the time of the last change to each, or to its draft; the latest first."""
    changed = {}
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.lower().endswith((".yaml", ".yml")) and not entry.name.startswith("."):
                with suppress(OSError):
                    changed[entry.name] = entry.stat().st_mtime_ns
    for path, draft in unsaved.all_in(folder).items():
        with suppress(OSError):
            changed[path.name] = max(changed.get(path.name, 0), draft.stat().st_mtime_ns)
    return {
        folder / name: changed[name] for name in sorted(changed, key=lambda n: (-changed[n], n))
    }


def tests_in(folder: Path, words: str = "") -> Iterator[Path]:
    """The latest first, also those that have only a draft. `words` keeps those that hold them."""
    for path in yaml_files(folder):
        if _holds(path, words) and not _is_station(path):
            yield path


def typed_in(path: Path) -> dict[str, Any]:
    """The keys of a test, with what a page has not yet saved."""
    return parse_yaml(decode_yaml(unsaved.latest_of(path)).text)


def _is_station(path: Path) -> bool:
    return path.stem == "station" or is_station_file(path)


def _holds(path: Path, words: str) -> bool:
    if not words:
        return True
    with suppress(InputError):
        return (
            words.casefold()
            in f"{path.name} {decode_yaml(unsaved.latest_of(path)).text}".casefold()
        )
    return False


def test_of_log(log: Path, folder: Path) -> Path | None:
    """The latest test in `folder` that reads this log."""
    for path in tests_in(folder, log.name):
        with suppress(InputError):
            named = value_at(typed_in(path), ("readings", "file")) or []
            names = [named] if isinstance(named, str) else named
            if any(resolve(folder, str(name)).resolve() == log.resolve() for name in names):
                return path
    return None
