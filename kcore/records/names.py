"""The names of the files in `issued/`, such as R-17_wagon_amendment-1_issue-2_signed.pdf.

A name says enough to keep a damaged issue in its place in the history.
"""

import re
from typing import NamedTuple

from kcore.parameters.fields import plain

FOLDER, WITHDRAWAL, CHECKSUM = "issued", "_withdrawn.txt", ".sha256"
_LONGEST_PART = 40  # characters: Windows allows 260 for a whole path
_NAME = re.compile(
    r"(?:(?P<number>[^_]+)_)?(?P<id>[^_]+?)(?:_amendment-(?P<amendment>[^_]+))?"
    r"_issue-(?P<serial>[0-9]+)(?:_(?:signed|copy)(?:-[0-9]+)?\.pdf|\.pdf|_withdrawn\.txt)"
)


def spelt(text: str) -> str:
    """In characters that every drive and every mail program takes."""
    return re.sub(r"(?:[^\w.]|_)+", "-", plain(text)).strip(".-") or ("-" if text else "")


def key_of(number: str) -> str:
    """R-1, r 1 and R/1 are one number."""
    return spelt(number).casefold()


class Name(NamedTuple):
    number: str
    id: str
    amendment: str
    serial: int  # It counts the issues in one folder from 1, in the order of filing.

    @classmethod
    def of(cls, number: str, id: str, amendment: str, serial: int) -> "Name":
        number, id, amendment = (spelt(text)[:_LONGEST_PART] for text in (number, id, amendment))
        return cls(number, id, amendment, serial)

    @classmethod
    def read(cls, file: str) -> "Name | None":
        if not (found := _NAME.fullmatch(file)):
            return None
        number, id, amendment = (found[part] or "" for part in ("number", "id", "amendment"))
        if number and id.startswith("amendment-") and not amendment:  # It has no report number.
            number, id, amendment = "", number, id.removeprefix("amendment-")
        return cls(number, id, amendment, int(found["serial"]))

    @property
    def stem(self) -> str:
        amendment = self.amendment and f"amendment-{self.amendment}"
        return "_".join(filter(None, [self.number, self.id, amendment, f"issue-{self.serial}"]))
