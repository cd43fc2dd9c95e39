"""Blocks as Markdown, for JupyterLab and for the HTML page."""

import re
from base64 import b64encode
from collections.abc import Iterable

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


def _render(block: Cell) -> str:
    if isinstance(block, str):
        return escape(block)
    text = escape(block.get("text", ""))
    match block["kind"]:
        case "title":
            return f"# {text}\n\n{escape(block['subtitle'])}"
        case "heading":
            return f"{'#' * (block['level'] + 1)} {text}"
        case "caption" | "small":
            return f"*{text}*"
        case "note":
            return f"> {text}"
        case "warning":
            return f"> **⚠** {text}"
        case "marked":
            return f"**{text}**"
        case "tex":
            return f"$\\displaystyle {block['tex']}$"
        case "equation":
            return _equation(block["symbol"], block["sides"])
        case "table":
            return _table(block["head"], block["rows"], block["align"])
        case "fields" | "tiles":
            return "\n".join(f"- **{escape(k)}**: {_render(v)}" for k, v in block["rows"])
        case "headline":
            lines = [f"**{escape(line)}**" for line in (*block["lines"], block["verdict"]) if line]
            rows = block.get("rows", [])
            lines += [f"{escape(k)}: {_render(v)}<br>{escape(more)}" for k, v, more in rows]
            return "\n>\n".join(f"> {line}" for line in lines)
        case "signatures":
            return "\n\n".join(f"{escape(label)} {'…' * 20}" for label in block["labels"])
        case "letterhead":
            logo = [_render(block["logo"]) + "<br>"] if block["logo"] else []
            lines = [f"**{escape(block['name'])}**", *map(escape, block["lines"])]
            return "".join(logo).replace("<img", '<img height="60"') + "<br>".join(lines)
        case "image":
            data = block["data"]
            data = b64encode(data.encode()).decode() if block["format"] == "svg" else data
            return f'<img alt="" src="data:{_MEDIA[block["format"]]};base64,{data}">'
        case "page":
            return as_markdown(block["blocks"])
        case "verbatim":
            return f"<pre>{text}</pre>"
        case "markup":
            return str(block["source"])
    return text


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
