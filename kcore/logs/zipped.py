"""The sheets of an xlsx or ods workbook, once its size is known to be within the limits."""

import io
import re
import zipfile
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from kcore import limits
from kcore.logs.sheet_xml import Merged, SheetFacts, SheetWalk, is_plainly_small
from kcore.messages import refusal


class ZippedWorkbook:
    def __init__(self, data: bytes) -> None:
        archive = zipfile.ZipFile(io.BytesIO(data))
        facts = _survey(archive)
        if not {"[content_types].xml", "content.xml"} & set(map(str.lower, archive.namelist())):
            raise refusal(
                "zip-archive", "it is a zip archive.", "Unpack it, and name the log that it holds."
            )
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.sheet_names = self._book.sheet_names
        parts, self.from_1904 = _contents(archive)
        self._facts = {n: facts.get(parts.get(n, n), SheetFacts()) for n in self.sheet_names}

    def visibility(self, name: str) -> str:
        state = self._book.sheets_metadata[self.sheet_names.index(name)].visible
        return str(state).rpartition(".")[2]

    def cells(self, name: str) -> tuple[list[list[Any]], list[Merged]]:
        sheet, facts = self._book.get_sheet_by_name(name), self._facts[name]
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        if marks := facts.no_readings:
            height, width = (1 + max(place[axis] for place in marks) for axis in (0, 1))
            width = max(width, len(rows[0]) if rows else 0)
            rows += [[] for _ in range(len(rows), height)]
            rows = [row + [""] * (width - len(row)) for row in rows]
            for (row, column), text in marks.items():
                rows[row][column] = text
        merged = [
            Merged(range(top, bottom + 1), range(left, right + 1))
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or []
        ]
        return rows, merged or facts.merged


def _survey(archive: zipfile.ZipFile) -> dict[str, SheetFacts]:
    if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_BYTES:
        raise refusal(
            "workbook-unpacks-too-large",
            "the workbook unpacks to more than the limit of {limit} MB.",
            "Export the readings as CSV.",
            limit=limits.WORKBOOK_BYTES // limits.MB,
        )
    facts: dict[str, SheetFacts] = {}
    for entry in archive.infolist():  # A sheet may lie in a part of any name.
        if entry.filename.lower().endswith("workbook.bin"):  # Its sheets are not XML.
            raise refusal(
                "binary-workbook", "it is a binary workbook (xlsb).", "Save it as xlsx or CSV."
            )
        part = archive.read(entry)
        if b"sheetData" in part:
            is_plain = is_plainly_small(part)
        else:
            is_wide_text = part.startswith((b"\xff\xfe<", b"\xfe\xff\0<"))
            is_plain = not (is_wide_text or b"table-row" in part or b"uniqueCount" in part)
        if not is_plain:
            facts |= SheetWalk(_file_name(entry.filename), part).facts
    return facts


def _file_name(path: str) -> str:
    return PurePosixPath(path.replace("\\", "/")).name.lower()


def _contents(archive: zipfile.ZipFile) -> tuple[dict[str, str], bool]:
    """The part that holds each sheet of an xlsx, and whether the days count from 1904."""
    files = {_file_name(name): name for name in archive.namelist()}
    if "workbook.xml" not in files:
        content = archive.open(files["content.xml"]).read(100_000)
        return {}, bool(re.search(rb'null-date[^>]*"1904-', content))
    book, links = (
        ElementTree.fromstring(archive.read(files[name]))
        for name in ("workbook.xml", "workbook.xml.rels")
    )
    targets = {link.get("Id"): _file_name(link.get("Target", "")) for link in links}
    parts = {
        sheet.get("name", ""): targets.get(link, "")
        for sheet in book.iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }
    return parts, any(each.get("date1904") in ("1", "true") for each in book)
