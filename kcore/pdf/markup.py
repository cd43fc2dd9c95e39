"""Markdown, HTML and TeX as Typst or as a web page, through the pandoc that comes in a wheel."""

import os
import re
from base64 import b64decode
from collections.abc import Callable, Sequence
from html import escape, unescape
from importlib.resources import files
from pathlib import Path
from string import Template
from urllib.parse import quote, unquote

import pypandoc

from kcore.annex import blocks
from kcore.annex.markdown import as_markdown
from kcore.annex.printable import printable_picture
from kcore.messages import Text
from kcore.pdf.document import Document

# Without this, pypandoc prefers any newer pandoc on the machine, and the PDF could differ.
os.environ["PYPANDOC_PANDOC"] = str(Path(pypandoc.__file__).parent / "files" / "pandoc")

_READER = "commonmark+tex_math_dollars+pipe_tables"
_CUT = "KCORECUTHERE"
_CONVERTED: dict[str, str] = {}  # the annexes of a batch share most of their formulas
_MARKDOWN = "gfm+tex_math_dollars-tex_math_gfm-emoji-autolink_bare_uris-yaml_metadata_block"
_CODE_OR_MATH = re.compile(
    r"(?P<code>^(?P<fence>```|~~~).*?(?:^(?P=fence)|\Z)|`[^`\n]+`|\\\$)"
    r"|\$\$(?P<display>.+?)\$\$|\\\\\[(?P<bracketed>.+?)\\\\\]"
    r"|(?P<environment>\\begin\{(?P<name>[a-zA-Z*]+)\}.*?\\end\{(?P=name)\})"
    r"|\$(?P<inline>(?:[^$\n]|\n(?!\n))+?)\$|\\\\\((?P<parenthesised>.+?)\\\\\)",
    re.DOTALL | re.MULTILINE,
)
_OLD_FONTS = re.compile(r"\\(rm|bf|it|sf|tt|cal)(?![a-zA-Z])\s*((?:[^{}]|\{[^{}]*\})*)")
_UNPRINTABLE = re.compile(
    r"(?i)<(script|iframe|video|audio|canvas|object|embed|input|select|textarea)\b"
)
_PICTURE = re.compile(r"""(?i)<img\b[^>]*?\bsrc=(["']?)(.*?)\1(?:\s[^>]*|/?)>""")
# Symbols that Typst has renamed since pandoc learnt them.
_RENAMED = {
    r"\b(plus|minus|times|dot|div|ast|convolve|slash|compose|eq|dash)\.circle\b": r"\1.o",
    r"\bsect\b": "inter",
    r"\bplanck\.reduce\b": "planck",
    r"\bangle\.([lr])\b": r"chevron.\1",
    r"\bdiff\b": "partial",
}


def convert(source: str, reader: str, to: str, *options: str) -> str:
    arguments = ["--wrap=none", "--quiet", *options]
    return str(pypandoc.convert_text(source, to, reader, arguments, verify_format=False)).replace(
        "\r\n", "\n"
    )


def to_typst(fragments: Sequence[str]) -> list[str]:
    """Each Markdown fragment as Typst. One run of pandoc takes those that it has not yet seen."""
    if new := [fragment for fragment in dict.fromkeys(fragments) if fragment not in _CONVERTED]:
        source = f"\n\n{_CUT}\n\n".join(new)
        parts = convert(source, _READER, "typst", "--shift-heading-level-by=-1").split(_CUT)
        _CONVERTED.update(list(zip(new, map(str.strip, parts), strict=True)))
    return [_CONVERTED[fragment] for fragment in fragments]


def as_html(document: Document) -> bytes:
    """A page that needs no network: its formulas are MathML and its plots are inside it."""
    template = files("kcore.pdf").joinpath("templates/annex.html").read_text("utf-8")
    mark = [blocks.warning(document.tr("Draft"))] if document.is_draft else []
    body = convert(as_markdown([*mark, *document.blocks]), _READER, "html", "--mathml")
    values = {"language": document.tr.code, "title": escape(document.id), "body": body}
    return Template(template).substitute(values).encode()


def is_plain(source: str) -> bool:
    """Whether it is headings and sentences alone, as the shipped cells are."""
    return not re.search(r"[<!\\$|~`\[]", source)


def as_typst(source: str, form: str, store: Callable[[bytes, str], str]) -> tuple[str, list[Text]]:
    """With what could not be carried over. `store` takes a picture and gives its file's name."""
    formulas, lost = list[str](), list[Text]()

    def set_aside(match: re.Match[str]) -> str:
        if match["code"]:
            return match[0]
        block = match["display"] or match["bracketed"] or match["environment"]
        tex = " ".join((block or match["inline"] or match["parenthesised"]).split())
        tex = _OLD_FONTS.sub(r"\\math\1{\2}", unescape(tex) if form == "html" else tex)
        formulas.append(f"$${tex}$$" if block else f"${tex}$")
        return f"KCOREMATH{len(formulas) - 1}X"

    def picture(match: re.Match[str]) -> str:
        address = unescape(match[2])
        try:
            return match[0].replace(match[2], store(*_decoded(address)))
        except (ValueError, OSError):
            lost.append(
                Text(
                    "the picture '{name}' was not found or cannot be read",
                    name=unquote(address)[:60],
                )
            )
            return escape(f"[{unquote(address)[:60]}]")

    page = _CODE_OR_MATH.sub(set_aside, source)
    page = convert(page, _MARKDOWN, "html") if form == "markdown" else page
    lost += [
        Text("a <{tag}> cannot be printed", tag=tag)
        for tag in dict.fromkeys(_UNPRINTABLE.findall(page))
    ]
    page = re.sub(r"(?is)<(iframe|object|video|audio)\b.*?(</\1>|$)|<embed\b[^>]*>", "", page)
    page = re.sub(
        r"(?is)<svg\b.*?</svg>",
        lambda svg: f'<img src="data:image/svg+xml,{quote(_named_space(svg[0]))}">',
        page,
    )
    page = _PICTURE.sub(picture, page)
    # On paper a link leads nowhere, and Typst refuses an id that is missing or repeated.
    page = re.sub(r"""(?i)\s(?:id|name|href)=(?:"[^"]*"|'[^']*')(?=[^<>]*>)""", _web_link, page)
    page = re.sub(r"(?i)<(/?)h1\b", r"<\1h2", page)
    typst = convert(page, "html-auto_identifiers", "typst", "--shift-heading-level-by=-1")
    set_formulas = (
        convert("\n\n".join(formulas), _MARKDOWN, "typst").split("\n\n") if formulas else []
    )
    for number, (tex, formula) in enumerate(zip(formulas, set_formulas, strict=True)):
        if not formula.startswith("$"):
            lost.append(Text("the formula {tex} is printed as its source", tex=tex[:60]))
        else:
            for old, new in _RENAMED.items():
                formula = re.sub(old, new, formula)
        typst = typst.replace(f"KCOREMATH{number}X", formula.strip())
    return typst.strip(), lost


def _web_link(attribute: re.Match[str]) -> str:
    return attribute[0] if re.match(r"(?i)\shref=.(https?|mailto):", attribute[0]) else ""


def _named_space(svg: str) -> str:
    """A browser needs no namespace on an SVG inside a page. A file does."""
    named = svg.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)
    return svg if "xmlns=" in svg else named


def _decoded(address: str) -> tuple[bytes, str]:
    if not (found := re.fullmatch(r"(?s)data:([^;,]*)[^,]*?(;base64)?,(.*)", address)):
        raise ValueError(address)
    data = b64decode(unquote(found[3])) if found[2] else unquote(found[3]).encode()
    return printable_picture(data)
