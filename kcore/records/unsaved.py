"""What was typed on a page and is not yet saved. It lies beside the file, in a hidden folder."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from kcore import limits
from kcore.files import read_file, write_file

FOLDER = ".kcore-drafts"


class Unsaved(NamedTuple):
    typed: bytes
    stored: bytes | None  # what the file held then


def place_of(path: Path) -> Path:
    return path.parent / FOLDER / f"{path.name}.draft"


def read(path: Path) -> Unsaved | None:
    """Latin-1 carries the bytes of any encoding."""
    with suppress(OSError, ValueError, TypeError, AttributeError):
        typed, *stored = (
            text.encode("latin-1") for text in json.loads(place_of(path).read_bytes())
        )
        return Unsaved(typed, stored[0] if stored else None)
    return None


def write(path: Path, typed: bytes, stored: bytes | None) -> None:
    texts = [data.decode("latin-1") for data in (typed, stored) if data]
    write_file(place_of(path), json.dumps(texts).encode())


def latest_of(path: Path) -> bytes:
    """What was typed; else what the file holds."""
    return found.typed if (found := read(path)) else read_file(path, limits.YAML_BYTES).data


def all_in(folder: Path) -> dict[Path, Path]:
    """By the files that they belong to."""
    return {folder / each.stem: each for each in (folder / FOLDER).glob("*.draft")}
