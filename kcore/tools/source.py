"""The calls in the kit's own source that make a text or a finding."""

import ast
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from kcore.messages import Level

ROOT = Path(__file__).parents[2]
LEVELS: dict[str, Level] = {
    "refusal": "error",
    "cell_refusal": "error",
    "warning": "warning",
    "note": "note",
}


class Call(NamedTuple):
    file: str  # from the package down, such as logs/layout.py
    function: str
    texts: list[str | None]  # each positional argument, where it is a plain string
    keywords: set[str | None]


def calls_of(functions: Collection[str]) -> Iterator[Call]:
    """In the order of the files and their lines. `self.tr(…)` counts as a call of `tr`."""
    for path in sorted((ROOT / "kcore").rglob("*.py"), key=Path.as_posix):
        nodes = [n for n in ast.walk(ast.parse(path.read_bytes())) if isinstance(n, ast.Call)]
        for node in sorted(nodes, key=lambda each: (each.lineno, each.col_offset)):
            match node.func:
                case ast.Name(id=name) | ast.Attribute(attr="tr" as name) if name in functions:
                    yield Call(
                        path.relative_to(ROOT / "kcore").as_posix(),
                        name,
                        list(map(_text, node.args)),
                        {keyword.arg for keyword in node.keywords},
                    )


def _text(node: ast.expr) -> str | None:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None
