"""A YAML file that is being edited. Until it is saved, what was typed is kept in a draft."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, Self

from kcore import limits
from kcore.files import read_file, write_file
from kcore.lab.merging import Clash, merged
from kcore.messages import InputError, located
from kcore.parameters.merge import Merge
from kcore.parameters.station import MAY_BE_NONE, Key, Station
from kcore.parameters.yaml_files import decode_yaml, parse_yaml, with_values
from kcore.records import unsaved
from kcore.records.archive import Archive


class EditedFile:
    def __init__(self, path: Path, data: bytes, stored: bytes | None = None) -> None:
        self.path, self.stored = path, stored  # `stored` is what its file held
        self._kept = data  # as this and every other tab last knew it
        self.clashes: list[Clash] = []  # until the page has told of them
        self.take(data)

    @classmethod
    def open(cls, path: Path, blank: str | None = None) -> Self:
        """Its draft; else its file; else `blank`."""
        if draft := unsaved.read(path):
            with suppress(InputError):
                return cls(path, *draft)
        if blank is not None and not path.exists():
            return cls(path, blank.encode())
        data = read_file(path, limits.YAML_BYTES).data
        return cls(path, data, data)

    def take(self, data: bytes) -> None:
        self.own = parse_yaml(decode_yaml(data).text)
        self.data, self.merge = data, Merge.of(self.own, self._station())
        self.values, self.defaults = self.merge.values, self.merge.offered
        self.inherited = self.merge.from_station

    def _station(self) -> Station | None:
        return None

    def get(self, *key: str) -> Any:
        """The entries of a list are numbered from 1, as in the kit's messages."""
        found: Any = self.values
        for part in key:
            found = entries(found).get(part)
        return found

    def set(self, changes: Mapping[Key, Any]) -> None:
        for key, value in changes.items():
            if self.get(*key) != value:
                self._set(key, value)

    def _set(self, key: Key, value: Any) -> None:
        for outer in (key[:length] for length in range(1, len(key))):
            # A list is written whole, and so is what the station gave, once a test changes it.
            if isinstance(holder := self.get(*outer), list) or outer in self.inherited:
                return self._set(outer, _changed(holder, key[len(outer) :], value) or None)
        is_declined = key[0] in MAY_BE_NONE and key[0] in {each[0] for each in self.defaults}
        value = "none" if value is None and not key[1:] and is_declined else value
        self.take(with_values(self.data, {key: value}))
        # A section that is left with no value goes too, so that it asks for none.
        if key[1:] and key[:-1] != ("test",) and self.get(*key[:-1]) == {}:
            self._set(key[:-1], None)
        return None

    @property
    def is_saved(self) -> bool:
        return self.data == self.stored

    def catch_up(self) -> None:
        """Take in what another tab has typed, and what another program has saved."""
        try:
            present = read_file(self.path, limits.YAML_BYTES).data
        except InputError:
            present = None
        if draft := unsaved.read(self.path):
            data, stored = draft
            self._take_in(self._kept, data)
            self._kept, self.stored = data, stored
        elif present is not None and (self.stored or self._kept == present):
            self._take_in(self._kept, present)  # Another tab may have saved it, or discarded it.
            self._kept = self.stored = present
        if self.stored and present not in (None, self.stored):
            assert present is not None
            self._take_in(self.stored, present)
            self.stored = present
            self._kept = b""  # so that the draft is written again, with its new file
            self.keep()

    def _take_in(self, common: bytes, newer: bytes) -> None:
        if newer != common:
            with located(self.path.name):
                data, clashes = merged(common, self.data, newer)
                self.take(data)
            self.clashes += clashes

    def keep(self) -> None:
        """Write the draft, if there is something new in it."""
        if self.is_saved:
            self.forget()
        elif self.data != self._kept:
            unsaved.write(self.path, self.data, self.stored)
        self._kept = self.data

    def forget(self) -> None:
        with suppress(OSError):
            unsaved.place_of(self.path).unlink()

    def save(self, path: Path) -> None:
        write_file(path, self.data)
        self.forget()
        self.path, self.stored, self._kept = path, self.data, self.data

    def would_replace(self, path: Path) -> bool:
        """Whether another test is there, or this one as someone else has since changed it."""
        if path != self.path:
            return is_taken(path)
        return path.exists() and path.read_bytes() != self.stored


def entries(value: Any) -> dict[str, Any]:
    if isinstance(value, list):
        return {str(number): each for number, each in enumerate(value, 1)}
    return value if isinstance(value, dict) else {}


def _changed(holder: Any, key: Key, value: Any) -> Any:
    parts = entries(holder)
    parts = parts | {key[0]: _changed(parts.get(key[0]), key[1:], value) if key[1:] else value}
    parts = {name: part for name, part in parts.items() if part is not None}
    return list(parts.values()) if isinstance(holder, list) else parts


def has_draft(path: Path) -> bool:
    return unsaved.place_of(path).exists()


def is_taken(path: Path) -> bool:
    return path.exists() or has_draft(path)


def free_path(folder: Path, name: str) -> Path:
    """Its name will be the test's id, so no issue may have that either."""
    archive = Archive(folder)
    stems = (name[:50] if n == 1 else f"{name[:50]}-{n}" for n in count(1))
    paths = (folder / f"{stem}.yaml" for stem in stems)
    return next(path for path in paths if not (is_taken(path) or archive.has_issues(path.stem)))


Document = EditedFile  # for programs that were written against release 1.2.0
