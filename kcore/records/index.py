"""The facts of the PDFs in a folder of reports, kept so that each is unpacked only once.

It serves speed alone. Whatever is missing from it is read from the PDFs again.
"""

import json
import os
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from hashlib import sha256
from pathlib import Path
from threading import Lock

from kcore import limits
from kcore.files import read_file, write_file
from kcore.messages import InputError
from kcore.pdf.filed import FiledPdf
from kcore.records.annexes import StoredAnnex
from kcore.records.facts import Facts, Headline
from kcore.records.stamp import PDF, Stamp
from kcore.version import __version__

_FILE = ".kcore-index.json"
_FORM = [__version__, *Facts.__dataclass_fields__]


class Index:
    def __init__(self, reports: Path) -> None:
        self._path, self._saving = reports / _FILE, Lock()
        self._files: dict[str, list[int | str]] = {}  # the size, the time and the SHA-256 of each
        self._facts: dict[str, Facts | None] = {}  # by SHA-256; None for what is no issue
        self._unreadable: set[str] = set()  # the SHA-256 of what is no annex at all
        self._saved: dict[str, list[int | str]] = {}
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            stored = json.loads(self._path.read_bytes())
            if stored["form"] == _FORM:
                self._unreadable = set(stored["unreadable"])
                self._facts = {
                    checksum: each and Facts(**each | {"headline": Headline(**each["headline"])})
                    for checksum, each in stored["facts"].items()
                }
                self._saved = {k: v for k, v in stored["files"].items() if v[2] in self._facts}
                self._files = dict(self._saved)

    def look_up(self, key: str, file: os.DirEntry[str], quickly: bool) -> tuple[str, Facts | None]:
        """Its SHA-256 and its facts. `quickly` trusts a file whose size and time are unchanged."""
        stamp = [file.stat().st_size, file.stat().st_mtime_ns]
        if quickly and (known := self._files.get(key)) and known[:2] == stamp:
            return str(known[2]), self._facts[str(known[2])]
        path = Path(file)
        data = read_file(path, limits.OWN_ATTACHMENT_BYTES).data
        if (checksum := sha256(data).hexdigest()) not in self._facts:
            try:
                self._facts[checksum] = _facts_in(path, data, checksum)
            except InputError:
                self._unreadable.add(checksum)
                self._facts[checksum] = None
        self._files[key] = [*stamp, checksum]
        return checksum, self._facts[checksum]

    def is_unreadable(self, checksum: str) -> bool:
        return checksum in self._unreadable

    def save(self) -> None:
        """A folder with no issue needs none, and one that cannot be written does without."""
        with self._saving, suppress(InputError):
            if (files := dict(self._files)) == self._saved:
                return
            facts = {checksum: self._facts[str(checksum)] for _, _, checksum in files.values()}
            if any(facts.values()) and os.access(self._path.parent, os.W_OK):
                listed = {checksum: each and asdict(each) for checksum, each in facts.items()}
                stored = {"form": _FORM, "files": files, "facts": listed}
                stored["unreadable"] = sorted(self._unreadable)
                write_file(self._path, json.dumps(stored).encode())
                self._saved = files


@cache
def index_of(reports: Path) -> Index:
    return Index(reports)


def _facts_in(path: Path, data: bytes, checksum: str) -> Facts | None:
    stamp = Stamp.read(path.parent)
    if stamp.is_draft and stamp.sha256.get(PDF) == checksum:
        return None  # Its attachments may be large, and need not be unpacked.
    annex = StoredAnnex.in_pdf(path, FiledPdf.of(data))
    return Facts.of(annex) if annex.is_issued else None
