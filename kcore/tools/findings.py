"""`make findings` writes the manual's table of every finding's id."""

import re

from kcore.messages import Level
from kcore.tools.source import LEVELS, ROOT, calls_of

PAGE = ROOT / "docs" / "findings.md"
_FIRST_HEADING = "## Warnings\n"  # What stands above it is written by hand.
_HEADINGS: dict[Level, str] = {"warning": "Warnings", "note": "Notes", "error": "Errors"}


def findings(level: Level) -> dict[str, str]:
    """What each says, by its id."""
    found: dict[str, str] = {}
    for call in calls_of(LEVELS):
        if LEVELS[call.function] == level:
            id, text = call.texts[:2]
            assert id and text, f"{call.file}: give a finding's id and text as plain strings"
            found.setdefault(id, text)
    return dict(sorted(found.items()))


def page() -> str:
    parts = [PAGE.read_text("utf-8").partition(_FIRST_HEADING)[0].rstrip()]
    for level, heading in _HEADINGS.items():
        rows = [f"| `{id}` | {_as_cell(text)} |" for id, text in findings(level).items()]
        parts += [f"## {heading}", "\n".join(["| id | what it says |", "|---|---|", *rows])]
    return "\n\n".join(parts) + "\n"


def _as_cell(template: str) -> str:
    return re.sub(r"[|*<\[]", r"\\\g<0>", template.replace("{section}", "readings"))


if __name__ == "__main__":
    PAGE.write_bytes(page().encode())
