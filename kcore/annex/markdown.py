"""Blocks as Markdown, for JupyterLab and for the HTML page."""

import re
from base64 import b64encode
from collections.abc import Callable, Iterable

from kcore.annex import subscripts
from kcore.annex.blocks import Block, Cell
from kcore.annex.equations import fits

_MEDIA = {"svg": "image/svg+xml", "png": "image/png", "jpg": "image/jpeg"}


def escape(text: str) -> str:
    """Text that no Markdown, HTML or MathJax will read as anything else."""

    def entity(match: re.Match[str]) -> str:
        # MathJax searches the finished page, but does not match across elements.
        code = f"&#{ord(match[0])};"
        return f"<span>{code}</span>" if match[0] in "$\\" else code

    special = (
        r"""[\\`*_{}\[\]<>#|$&~^@!"']|:(?=//)|(?<=www)\.|(?<=-)-|^[-+=:(]|(?<=\w)[.)](?= |$)"""
    )
    lines = (re.sub(special, entity, line.strip()) for line in text.splitlines())
    return subscripts.as_html("<br>".join(lines))


def as_markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_render, blocks))


# Kinds that are one text, with the markup around it.
_AROUND = {
    "caption": "*{}*",
    "small": "*{}*",
    "note": "> {}",
    "warning": "> **⚠** {}",
    "marked": "**{}**",
    "verbatim": "<pre>{}</pre>",
}


def _render(block: Cell) -> str:
    if isinstance(block, str):
        return escape(block)
    if compound := _COMPOUND.get(block["kind"]):
        return compound(block)
    return _AROUND.get(block["kind"], "{}").format(escape(block.get("text", "")))


def _fields(block: Block) -> str:
    return "\n".join(f"- **{escape(label)}**: {_render(value)}" for label, value in block["rows"])


def _headline(block: Block) -> str:
    lines = [f"**{escape(line)}**" for line in (*block["lines"], block["verdict"]) if line]
    rows = block.get("rows", [])
    lines += [f"{escape(k)}: {_render(v)}<br>{escape(more)}" for k, v, more in rows]
    return "\n>\n".join(f"> {line}" for line in lines)


def _signatures(block: Block) -> str:
    return "\n\n".join(f"{escape(label)} {'…' * 20}" for label in block["labels"])


def _letterhead(block: Block) -> str:
    logo = _render(block["logo"]) + "<br>" if block["logo"] else ""
    lines = [f"**{escape(block['name'])}**", *map(escape, block["lines"])]
    return logo.replace("<img", '<img height="60"') + "<br>".join(lines)


def _image(block: Block) -> str:
    data = b64encode(block["data"].encode()).decode() if block["format"] == "svg" else block["data"]
    return f'<img alt="" src="data:{_MEDIA[block["format"]]};base64,{data}">'


def _equation(symbol: Block, sides: list[list[Block]]) -> str:
    first, *rest = (" ".join(map(_render, side)) for side in sides)
    opening = f"{_render(symbol)} = {first}"
    if not rest or fits(" ".join(piece["tex"] for side in sides for piece in side)):
        return " = ".join([opening, *rest])
    # At the text's own spacing, the fractions of two lines run into each other.
    return f'<span style="line-height:3.4">{opening}<br>= {" = ".join(rest)}</span>'


def _table(head: list[Cell], rows: list[list[Cell]], align: str) -> str:
    rule = ["--:" if side in "rR" else ":--" for side in align]
    lines = [map(_render, head), rule, *(map(_render, row) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


_COMPOUND: dict[str, Callable[[Block], str]] = {
    "title": lambda block: f"# {escape(block['text'])}\n\n{escape(block['subtitle'])}",
    "heading": lambda block: f"{'#' * (block['level'] + 1)} {escape(block['text'])}",
    "tex": lambda block: f"$\\displaystyle {block['tex']}$",
    "equation": lambda block: _equation(block["symbol"], block["sides"]),
    "table": lambda block: _table(block["head"], block["rows"], block["align"]),
    "page": lambda block: as_markdown(block["blocks"]),
    "markup": lambda block: str(block["source"]),
    "fields": _fields,
    "tiles": _fields,
    "headline": _headline,
    "signatures": _signatures,
    "letterhead": _letterhead,
    "image": _image,
}
