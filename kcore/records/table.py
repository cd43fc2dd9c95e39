"""The file of `kcore register -o`: one row for each issue, as any Excel opens it rightly.

Excel splits UTF-16 at tabs in every country. A number such as 3545E-4 has no decimal sign that it
could mistake.
"""

import csv
import io
import re
from collections.abc import Iterable
from decimal import Decimal
from pathlib import Path

from kcore.files import relative
from kcore.parameters.dates import MONTH, to_day
from kcore.records.history import Issue

COLUMNS = [
    *("id", "report_number", "amendment", "status", "date", "issue_date", "client", "equipment"),
    *("serial_number", "K", "U", "U_percent", "category", "reservation", "certificates", "pdf"),
]
_DIGITS = 6
# What a spreadsheet would turn into a number, a date or a truth value: 007, 1-2, 12E3, Mar-1.
_NOT_TAKEN_AS_TEXT = re.compile(
    rf"(?i)(?=.*\d)(?:[\d\W]|e|[ap]m|(?>{MONTH}))+|true|false|vrai|faux|wahr|falsch|истина|ложь"
)


def as_bytes(issues: Iterable[Issue], folder: Path) -> bytes:
    """Each PDF is named from `folder`, the station's."""
    return _encoded([COLUMNS, *(_row(issue, folder) for issue in issues)])


def is_own(data: bytes) -> bool:
    """Whether a file has just the form that the kit writes. A spreadsheet saves it otherwise."""
    try:
        rows = list(csv.reader(io.StringIO(data.decode("utf-16"), newline=""), delimiter="\t"))
    except (ValueError, csv.Error):
        return False
    return rows[:1] == [COLUMNS] and data == _encoded(rows)


def inert(cell: str) -> str:
    """No formula, also where a spreadsheet splits cells at semicolons."""
    return re.sub(r"""(^|[;\t\r\n])(?=[\s"]*[-=+@＝＋－＠])""", r"\1'", cell)


def _encoded(rows: list[list[str]]) -> bytes:
    csv.writer(text := io.StringIO(), delimiter="\t", quoting=csv.QUOTE_ALL).writerows(rows)
    return f"\ufeff{text.getvalue()}".encode("utf-16-le", "replace")


def _row(issue: Issue, folder: Path) -> list[str]:
    facts, amendment = issue.facts, issue.amendment
    cells = {
        "id": _text(facts.id if facts else issue.name.id),
        "report_number": _text(issue.number),
        "amendment": amendment if re.fullmatch("[1-9][0-9]{0,5}", amendment) else _text(amendment),
        "status": f"{issue.status}, damaged" if issue.damage else issue.status,
        **{key: _day(issue.detail(key)) for key in ("date", "issue_date")},
        **{key: _text(issue.detail(key)) for key in ("client", "equipment", "serial_number")},
        "pdf": _text(relative(issue.pdf, folder)),
    }
    if facts:
        found = facts.headline
        cells |= {"K": _number(found.K), "U": _number(found.U)}
        cells |= {"U_percent": _number(found.U_percent), "category": found.category}
        cells["reservation"] = found.reservation
        cells["certificates"] = _text("; ".join(facts.certificates))
    return [cells.get(column, "") for column in COLUMNS]


def _text(typed: str) -> str:
    line = " ".join(typed.split())
    safe = inert(line)
    return f"'{line}" if safe == line and _NOT_TAKEN_AS_TEXT.fullmatch(line) else safe


def _day(typed: str) -> str:
    return day.isoformat() if (day := to_day(typed)) else _text(typed)


def _number(value: float) -> str:
    _, digits, exponent = Decimal(f"{value:.{_DIGITS - 1}e}").as_tuple()
    return f"{''.join(map(str, digits))}E{exponent}"
