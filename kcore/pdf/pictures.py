"""The pictures in a user's cells, carried inside the notebook so that it alone gives the annex."""

import re
from base64 import b64encode
from collections.abc import Iterator, Mapping
from contextlib import suppress
from mimetypes import guess_type
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from kcore import limits
from kcore.files import InputFile, read_file, resolve
from kcore.messages import InputError

_ADDRESS = re.compile(
    r"""(?P<before>!\[[^]\n]*\]\(\s*|<img\b[^>]*?\bsrc=["']?|^\[[^]\n]+\]: *)"""
    r"""(?P<address><[^>\n]+>|(?<=["'])[^"'\n]+|attachment:[^)"\n]*[^)"\s]|[^\s)"'>]+)""",
    re.IGNORECASE | re.MULTILINE,
)


def _name(match: re.Match[str]) -> str:
    return unquote(match["address"].strip("<>").removeprefix("attachment:"))


def beside(cell: Mapping[str, Any], folder: Path) -> Iterator[InputFile]:
    """The picture files that a cell names and does not hold."""
    shown = [output.get("data", {}) for output in cell.get("outputs", [])]
    texts = [
        "".join(data.get(media, "")) for data in shown for media in ("text/html", "text/markdown")
    ]
    for match in _ADDRESS.finditer("\n".join(["".join(cell["source"]), *texts])):
        name = _name(match)
        is_local = len(name) < 300 and not re.match(r"\w\w+:|[/\\]{2}", name)
        if (
            is_local
            and name not in cell.get("attachments", {})
            and _media(name).startswith("image/")
        ):
            with suppress(InputError):  # Typesetting warns of a picture that is missing.
                yield InputFile(name, read_file(resolve(folder, name), 10 * limits.LOGO_BYTES).data)


def carry(notebook: Mapping[str, Any], folder: Path) -> None:
    for cell in notebook["cells"]:
        for file in list(beside(cell, folder)):
            # A code cell may have no attachments, but any metadata.
            holder = cell if cell["cell_type"] == "markdown" else cell["metadata"]
            holder["attachments"] = {
                **holder.get("attachments", {}),
                file.name: {_media(file.name): b64encode(file.data).decode()},
            }


def inlined(source: str, attachments: Mapping[str, Mapping[str, Any]]) -> str:
    def with_data(match: re.Match[str]) -> str:
        for media, data in attachments.get(_name(match), {}).items():
            text = "".join(data)
            encoded = b64encode(text.encode()).decode() if "<" in text else "".join(text.split())
            return f"{match['before']}data:{media};base64,{encoded}"
        return match[0]

    return _ADDRESS.sub(with_data, source) if attachments else source


def _media(name: str) -> str:
    return guess_type(name)[0] or ""
