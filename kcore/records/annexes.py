"""An annex's PDF, opened for what is attached to it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from kcore import limits
from kcore.messages import located, refusal
from kcore.parameters.inputs import MANIFEST, WORKSHEET, stated_in
from kcore.parameters.model import LANGUAGES
from kcore.parameters.yaml_files import value_at
from kcore.pdf.filed import FiledPdf, Files, by_role, stored_results
from kcore.worksheet.notebooks import digest


@dataclass(frozen=True)
class StoredAnnex:
    path: Path
    files: Files  # its attachments
    results: dict[str, Any]
    inputs: Files  # by role
    stated: dict[str, Any]  # the keys of its parameter file, as typed
    pdf: FiledPdf | None = None  # None for an annex inside a dossier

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
        return cls.in_pdf(path, FiledPdf.open(path, limits.OWN_ATTACHMENT_BYTES))

    @classmethod
    def in_pdf(cls, path: Path, pdf: FiledPdf) -> "StoredAnnex":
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
        return detail_in(self.stated, *key)

    @property
    def is_draft(self) -> bool:
        """As it was made, before any signature. Up to release 1.3.0, a date alone issued it."""
        return bool(self.manifest.get("draft")) or not self.detail("issue_date")

    @property
    def is_issued(self) -> bool:
        return not self.is_draft or bool(self.pdf and self.pdf.is_signed)

    @cached_property
    def manifest(self) -> dict[str, Any]:
        """What printed it; empty for release 1.0.0, which did not say."""
        with suppress(KeyError, ValueError, TypeError, RecursionError):
            manifest = json.loads(self.files[MANIFEST].data)
            (own,) = manifest["annexes"]
            return {"kit": manifest["kit"], "software": str(manifest["software"]), **own}
        return {}

    @property
    def is_adapted(self) -> bool:
        return self.manifest.get("shipped") is False

    @property
    def worksheet(self) -> str:
        """The checksum of the adapted notebook that made it. Release 1.3.0 attached none."""
        with suppress(KeyError, ValueError, TypeError, AttributeError, RecursionError):
            return digest(json.loads(self.files[WORKSHEET].data)["cells"])
        return ""

    @property
    def language(self) -> str:
        code = str(self.manifest.get("language") or self.stated.get("language")).lower()
        return code if code in LANGUAGES else "en"


def detail_in(stated: Mapping[str, Any], *key: str) -> str:
    """What a parameter file states under `test`, on one line; empty if nothing."""
    return " ".join(str(value_at(stated, ("test", *key)) or "").split())
