"""The parts of an annex, as plain data that travels in a notebook's outputs.

Text in a block is only ever text. Markup comes from the kind of block, never from its content.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

MIME = "application/vnd.kcore.annex+json"

Block = dict[str, Any]
Cell = str | Block
Tone = Literal["good", "bad", "doubtful", "plain"]


def payloads(notebook: Mapping[str, Any]) -> list[dict[str, Any]]:
    """All that the cells of an executed notebook sent for the annex."""
    return [
        output["data"][MIME]
        for cell in notebook["cells"]
        for output in cell.get("outputs", [])
        if MIME in output.get("data", {})
    ]


def heading(text: str, level: int = 1) -> Block:
    return {"kind": "heading", "text": text, "level": level}


def title(text: str, subtitle: str) -> Block:
    return {"kind": "title", "text": text, "subtitle": subtitle}


def paragraph(text: str) -> Block:
    return {"kind": "paragraph", "text": text}


def caption(text: str) -> Block:
    """Stays on the page of what follows it."""
    return {"kind": "caption", "text": text}


def note(text: str) -> Block:
    return {"kind": "note", "text": text}


def warning(text: str) -> Block:
    return {"kind": "warning", "text": text}


def tex(source: str) -> Block:
    return {"kind": "tex", "tex": source}


def marked(text: str, tone: Tone = "plain") -> Block:
    """A cell that stands out."""
    return {"kind": "marked", "text": text, "tone": tone}


def equation(symbol: str, sides: Iterable[list[str]]) -> Block:
    """symbol = side = side …; each side is TeX, in pieces between which a line may break."""
    return {"kind": "equation", "symbol": tex(symbol), "sides": [list(map(tex, s)) for s in sides]}


def table(
    head: Sequence[Cell], rows: Iterable[Sequence[Cell]], align: str, dense: bool = False
) -> Block:
    """`align` has l or r for each column, in capitals where it takes the spare width."""
    body = [list(row) for row in rows]
    return {"kind": "table", "head": list(head), "rows": body, "align": align, "dense": dense}


def fields(rows: Iterable[tuple[str, Cell | None]]) -> Block:
    """Labels with their values. A row with no value is left out."""
    return {"kind": "fields", "rows": [[label, value] for label, value in rows if value]}


def tiles(figures: Iterable[tuple[str, str]]) -> Block:
    """Short values under their labels, four abreast."""
    return {"kind": "tiles", "rows": [list(figure) for figure in figures]}


def headline(
    lines: Sequence[str], verdict: str, tone: Tone, rows: Iterable[tuple[str, Block, str]] = ()
) -> Block:
    """Each of the `rows` is a subject, the finding on it, and what that rests on."""
    found = {"kind": "headline", "lines": list(lines), "verdict": verdict, "tone": tone}
    return found | {"rows": list(map(list, rows))}


def small(text: str) -> Block:
    return {"kind": "small", "text": text}


def end_mark(text: str) -> Block:
    return {"kind": "end", "text": text}


def signatures(labels: Sequence[str]) -> Block:
    return {"kind": "signatures", "labels": list(labels)}


def image(data: str, form: str) -> Block:
    """SVG as text; png or jpg in base64."""
    return {"kind": "image", "data": data, "format": form}


def letterhead(name: str, lines: Sequence[str], logo: Block | None) -> Block:
    return {"kind": "letterhead", "name": name, "lines": list(lines), "logo": logo}


def page(content: Sequence[Block]) -> Block:
    """Content that must stay on one page of its own."""
    return {"kind": "page", "blocks": list(content)}


def markup(source: str, form: Literal["markdown", "html"], cell: int) -> Block:
    """What the author of a notebook wrote in a cell: the one kind whose content is markup."""
    return {"kind": "markup", "source": source, "format": form, "cell": cell}


def verbatim(text: str) -> Block:
    return {"kind": "verbatim", "text": text}
