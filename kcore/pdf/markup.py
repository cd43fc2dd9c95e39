"""A user's Markdown or HTML as Typst, by way of the HTML that JupyterLab would show."""

import re
from base64 import b64decode
from collections.abc import Callable
from html import escape, unescape
from urllib.parse import quote, unquote

from kcore.annex.images import printable_picture
from kcore.pdf.pandoc import convert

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


def is_plain(source: str) -> bool:
    """Whether it is headings and sentences alone, as the shipped cells are."""
    return not re.search(r"[<!\\$|~`\[]", source)


def as_typst(source: str, form: str, store: Callable[[bytes, str], str]) -> tuple[str, list[str]]:
    """With what could not be carried over. `store` takes a picture and gives its file's name."""
    formulas, lost = list[str](), list[str]()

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
            lost.append(f"the picture '{unquote(address)[:60]}' was not found or cannot be read")
            return escape(f"[{unquote(address)[:60]}]")

    page = _CODE_OR_MATH.sub(set_aside, source)
    page = convert(page, _MARKDOWN, "html") if form == "markdown" else page
    lost += [f"a <{tag}> cannot be printed" for tag in dict.fromkeys(_UNPRINTABLE.findall(page))]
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
            lost.append(f"the formula {tex[:60]} is printed as its source")
        else:
            for old, new in _RENAMED.items():
                formula = re.sub(old, new, formula)
        typst = typst.replace(f"KCOREMATH{number}X", formula.strip())
    return typst.strip(), lost


def _web_link(attribute: re.Match[str]) -> str:
    return attribute[0] if re.match(r"(?i)\shref=.(https?|mailto):", attribute[0]) else ""


def _named_space(svg: str) -> str:
    """A browser needs no namespace on an SVG inside a page. A file does."""
    return (
        svg
        if "xmlns=" in svg
        else svg.replace("<svg", '<svg xmlns="http://www.w3.org/2000/svg"', 1)
    )


def _decoded(address: str) -> tuple[bytes, str]:
    if not (found := re.fullmatch(r"(?s)data:([^;,]*)[^,]*?(;base64)?,(.*)", address)):
        raise ValueError(address)
    data = b64decode(unquote(found[3])) if found[2] else unquote(found[3]).encode()
    return printable_picture(data)
