"""What an annex was made with, and the section that prints it."""

import json
import sysconfig
from collections.abc import Iterable, Mapping
from functools import cache
from hashlib import sha256
from importlib.metadata import distribution, version
from pathlib import Path
from platform import python_version
from typing import Any

from kcore.annex import blocks
from kcore.annex.blocks import Block
from kcore.annex.enclosures import Enclosure
from kcore.annex.language import Language
from kcore.version import __version__
from kcore.worksheet.notebooks import digest, released, released_name

_NUMERICAL = ("numpy", "pandas")
_PRINTING = ("matplotlib", "typst", "pypandoc_binary")
LIBRARIES = (*_NUMERICAL, *_PRINTING)


@cache
def versions() -> str:
    libraries = (f"{name} {version(name)}" for name in LIBRARIES)
    return "; ".join([f"kcore {__version__}", f"Python {python_version()}", *libraries])


@cache
def print_digest() -> str:
    """Changes with any file of the kit, released or not, and with the libraries that print."""
    libraries = [version(name) for name in ("numpy", *_PRINTING)]
    # Another system, or conda's build of matplotlib, may place a letter of a plot otherwise.
    is_from_conda = "conda" in (distribution("matplotlib").read_text("INSTALLER") or "")
    libraries += [sysconfig.get_platform(), str(is_from_conda)]
    kit, package = sha256(json.dumps(libraries).encode()), Path(__file__).parents[1]
    paths = [path for path in package.rglob("*") if path.suffix in (".py", ".po", ".typ", ".html")]
    for path in sorted(paths, key=Path.as_posix):
        kit.update(path.read_bytes().replace(b"\r\n", b"\n"))
    kit.update("".join(map(digest, released().values())).encode())
    return kit.hexdigest()


def kit_digest() -> str:
    """Also changes with Python and with the libraries that compute."""
    return sha256((versions() + print_digest()).encode()).hexdigest()


def section(
    notebook: Mapping[str, Any], files: Iterable[Enclosure], software: str, tr: Language
) -> list[Block]:
    name = released_name(notebook["cells"])
    worksheet = (
        tr("{name}, as shipped", name=name) if name else tr("adapted: not the shipped notebook")
    )
    return [
        blocks.heading(tr("E Files and software")),
        blocks.caption(
            tr(
                "The inputs and results that are attached to this PDF, with their SHA-256. kcore "
                "verify recomputes the results from them. It compares the look of each page with "
                "the page that they give; or, if it cannot set that, with an attached copy."
            )
        ),
        blocks.fields(
            [
                *((file.name, file.sha256) for file in files),
                (tr("Notebook"), f"{worksheet}\n{digest(notebook['cells'])}"),
                (tr("Software"), tr.listed(software.split("; "))),
            ]
        ),
    ]
