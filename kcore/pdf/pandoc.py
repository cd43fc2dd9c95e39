"""Markdown and TeX through the pandoc that comes in a wheel."""

import os
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

import pypandoc

from kcore.annex.markdown import as_markdown
from kcore.pdf.document import Document

# Without this, pypandoc prefers any newer pandoc on the machine, and the PDF could differ.
os.environ["PYPANDOC_PANDOC"] = str(Path(pypandoc.__file__).parent / "files" / "pandoc")

_READER = "commonmark+tex_math_dollars+pipe_tables"
_CUT = "KCORECUTHERE"


def convert(source: str, reader: str, to: str, *options: str) -> str:
    arguments = ["--wrap=none", "--quiet", *options]
    return str(pypandoc.convert_text(source, to, reader, arguments, verify_format=False)).replace(
        "\r\n", "\n"
    )


def to_typst(fragments: Sequence[str]) -> list[str]:
    """Each Markdown fragment as Typst, in one run of pandoc."""
    if not fragments:
        return []
    converted = convert(
        f"\n\n{_CUT}\n\n".join(fragments), _READER, "typst", "--shift-heading-level-by=-1"
    )
    return [part.strip() for part in converted.split(_CUT)]


def as_html(document: Document) -> bytes:
    """A page that needs no network: its formulas are MathML and its plots are inside it."""
    template = files("kcore.pdf").joinpath("templates/annex.html").read_text("utf-8")
    body = convert(as_markdown(document.blocks), _READER, "html", "--mathml")
    values = {"language": document.tr.code, "title": escape(document.id), "body": body}
    return Template(template).substitute(values).encode()
