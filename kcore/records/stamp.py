"""The stamp in a report's notebook: what the report was made from, and what the kit wrote."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kcore.messages import Finding
from kcore.worksheet.notebooks import digest

if TYPE_CHECKING:
    from kcore.pdf.document import Document

PDF, NOTEBOOK, HTML = "annex.pdf", "annex.ipynb", "annex.html"


@dataclass(frozen=True)
class Stamp:
    """An empty one vouches for nothing."""

    fingerprint: str = ""  # of the inputs, the notebook and the kit
    sha256: dict[str, str] = field(default_factory=dict)  # of each other file, by its name
    warnings: list[str] = field(default_factory=list)  # on the print
    results: dict[str, Any] = field(default_factory=dict)  # those of results.json, but its steps
    is_draft: bool = False  # whether its PDF is known to be one
    has_own_cells: bool = False  # whether the notebook itself is unedited
    request: dict[str, str] = field(default_factory=dict)  # see rules.Request
    keys: dict[str, Any] = field(default_factory=dict)  # that papermill was given
    cells: str = ""  # the checksum of the notebook that was run

    @classmethod
    def read(cls, folder: Path) -> "Stamp":
        try:
            data = (folder / NOTEBOOK).read_bytes()
            notebook = json.loads(data)
            stamp = notebook["metadata"]["kcore"]
            if "cells" in stamp:
                has_own_cells = stamp["cells"] == digest(notebook["cells"])
            else:  # of an earlier release: JupyterLab would have saved it in another layout
                has_own_cells = data == _as_bytes(notebook)
            return cls(
                stamp["fingerprint"],
                dict(stamp["sha256"]),
                list(stamp["warnings"]),
                dict(stamp.get("results", {})),
                stamp.get("draft") is True,
                has_own_cells,
                dict(stamp.get("request", {})),
                dict(notebook["metadata"].get("papermill", {}).get("parameters", {})),
                stamp.get("cells", ""),
            )
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            return cls()

    def vouches_for(self, path: Path) -> bool:
        """Whether a file of the report is still as the kit wrote it."""
        if path.name == NOTEBOOK:
            return self.has_own_cells
        try:
            return self.sha256.get(path.name) == sha256(path.read_bytes()).hexdigest()
        except OSError:
            return False


def stamped(
    notebook: Any,
    fingerprint: str,
    files: Mapping[str, bytes | None],
    document: "Document",
    warnings: list[Finding],
    request: Mapping[str, str],
) -> bytes:
    notebook["metadata"]["kcore"] = {
        "fingerprint": fingerprint,
        "sha256": {name: sha256(data).hexdigest() for name, data in files.items() if data},
        "warnings": list(map(str, warnings)),
        "results": document.results,
        "draft": document.is_draft,
        "request": dict(request),
        "cells": digest(notebook["cells"]),
    }
    return _as_bytes(notebook)


def _as_bytes(notebook: Any) -> bytes:
    return json.dumps(notebook, indent=1).encode()
