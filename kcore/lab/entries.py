"""What the register says of one test. Its figures are those of its annex, never worked anew."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from kcore.batch.records import StoredAnnex
from kcore.batch.stamp import PDF
from kcore.lab.annexing import folder_of_id
from kcore.lab.document import EditedFile
from kcore.lab.issued import amends, issued_annex_of
from kcore.messages import N_, InputError
from kcore.parameters.inputs import Inputs
from kcore.parameters.yaml_files import value_at

DRAFT, MADE, ISSUED, AMENDED = N_("draft"), N_("made"), N_("issued"), N_("amended")
AMENDING, UNREADABLE = N_("issued, with a draft of an amendment"), N_("cannot be read")


@dataclass(frozen=True)
class Entry:
    path: Path
    state: str
    stated: dict[str, Any]  # the keys of the test, as typed
    annex: Path | None = None
    results: dict[str, Any] | None = None

    @classmethod
    def of(cls, path: Path) -> "Entry":
        try:
            test = EditedFile.open(path)
        except InputError:
            return cls(path, UNREADABLE, {})
        if issued := issued_annex_of(path) if test.stored else None:
            state = AMENDED if issued.detail("amendment", "number") else ISSUED
            entry = cls(path, state, issued.stated, issued.path, issued.results)
            return replace(entry, state=AMENDING) if amends(test.own, issued) else entry
        if made := _current_annex(test):
            return cls(path, MADE, test.own, made.path, made.results)
        return cls(path, DRAFT, test.own)

    def detail(self, key: str) -> str:
        return " ".join(str(value_at(self.stated, ("test", key)) or "").split())


def _current_annex(test: EditedFile) -> StoredAnnex | None:
    """The annex that was made of just these files, if there is one."""
    pdf = folder_of_id(test.path, str(test.get("test", "id") or "")) / PDF
    with suppress(InputError):
        if test.is_saved and pdf.exists():
            annex, today = StoredAnnex.open(pdf), Inputs.from_file(test.path).files
            if {r: f.data for r, f in annex.inputs.items()} == {
                r: f.data for r, f in today.items()
            }:
                return annex
    return None
