"""Annexes as they lie on the disk. One that has a date of issue or a signature is a record."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from kcore import limits
from kcore.annex.enclosures import enclosed_in
from kcore.batch.stamp import NOTEBOOK, PDF, Stamp
from kcore.files import InputFile, safe_name
from kcore.messages import InputError, located, refusal
from kcore.parameters.inputs import MANIFEST, RESULTS, stated_in
from kcore.parameters.model import LANGUAGES
from kcore.parameters.yaml_files import value_at
from kcore.pdf.filed import FiledPdf, Files, by_role, stored_results

REPORTS = Path("reports")


@dataclass(frozen=True)
class StoredAnnex:
    path: Path
    files: Files  # its attachments
    results: dict[str, Any]
    inputs: Files  # by role
    stated: dict[str, Any]  # the keys of its parameter file, as typed
    pdf: FiledPdf | None = None  # None where the attachments were found elsewhere than in its PDF

    @classmethod
    def of(cls, path: Path, files: Files, pdf: FiledPdf | None = None) -> "StoredAnnex":
        with located(path):
            results, inputs = stored_results(files), by_role(files)
            if "parameters" not in inputs:
                raise refusal(
                    "annex-lacks-parameters",
                    "it has no parameter file.",
                    "Ask for the original file.",
                )
            return cls(path, files, results, inputs, stated_in(inputs["parameters"]), pdf)

    @classmethod
    def open(cls, path: Path) -> "StoredAnnex":
        pdf = FiledPdf.open(path, limits.OWN_ATTACHMENT_BYTES)
        if not pdf.annexes:
            raise refusal(
                "not-an-annex",
                "this is no annex of kcore.",
                "Use the PDF as kcore wrote it.",
                place=path,
            )
        if "" not in pdf.annexes:
            raise refusal(
                "not-an-annex-but-a-dossier",
                "this is a dossier.",
                "Name the annexes themselves.",
                place=path,
            )
        return cls.of(path, pdf.annexes[""], pdf)

    @property
    def id(self) -> str:
        return str(self.results["id"])

    def detail(self, *key: str) -> str:
        """What its test states under `test`; empty if nothing."""
        return str(value_at(self.stated, ("test", *key)) or "").strip()

    @property
    def is_issued(self) -> bool:
        return has_issue_date(self.stated) or bool(self.pdf and self.pdf.is_signed)

    @property
    def is_there(self) -> bool:
        """Whether its PDF still lies in its place, with or without its attachments."""
        if self.pdf:
            return True
        with suppress(OSError), self.path.open("rb") as file:
            return file.read(5) == b"%PDF-"
        return False

    @cached_property
    def manifest(self) -> dict[str, Any]:
        """What printed it; empty for release 1.0.0, which did not say."""
        with suppress(KeyError, ValueError, TypeError, RecursionError):
            manifest = json.loads(self.files[MANIFEST].data)
            (own,) = manifest["annexes"]
            return {"kit": manifest["kit"], "software": str(manifest["software"]), **own}
        return {}

    @property
    def language(self) -> str:
        code = str(self.manifest.get("language") or self.stated.get("language")).lower()
        return code if code in LANGUAGES else "en"


def has_issue_date(stated: dict[str, Any]) -> bool:
    return bool(str(value_at(stated, ("test", "issue_date")) or "").strip())


def issued_in(folder: Path) -> StoredAnnex | None:
    """The annex in the folder of a report, if it is issued."""
    stamp = Stamp.read(folder)
    if stamp.is_draft and stamp.vouches_for(folder / PDF):
        return None  # Its attachments may be large, and need not be unpacked.
    try:
        annex = StoredAnnex.open(folder / PDF)
    except InputError:
        return _issued_by_its_notebook(folder)
    return annex if annex.is_issued else None


def _issued_by_its_notebook(folder: Path) -> StoredAnnex | None:
    """A PDF may be moved away, or lose its attachments to a printer. The notebook has them too."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        enclosures = enclosed_in(json.loads((folder / NOTEBOOK).read_bytes()))
        files = {each.name: InputFile(each.name, each.data) for each in enclosures}
        if RESULTS in files and (annex := StoredAnnex.of(folder / PDF, files)).is_issued:
            return annex
    return None


def usual_places(test: Path) -> list[Path]:
    """Where the command line and the page put a test's report, unless they are told otherwise."""
    places = {place.resolve(): place for place in (test.parent / REPORTS, REPORTS)}
    return list(places.values())


def issued_annexes(id: str, places: Iterable[Path]) -> list[StoredAnnex]:
    return [annex for place in places if (annex := issued_in(place / safe_name(id)))]
