"""The cells of an xlsx or ods workbook, once its size is known to be within the limits."""

import io
import re
import zipfile
from collections.abc import Sequence
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from kcore import limits
from kcore.messages import InputError


class ZippedWorkbook:
    def __init__(self, data: bytes) -> None:
        _refuse_oversize(zipfile.ZipFile(io.BytesIO(data)))
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.sheet_names = self._book.sheet_names

    def is_very_hidden(self, name: str) -> bool:
        return (
            self._book.sheets_metadata[self.sheet_names.index(name)].visible
            == SheetVisibleEnum.VeryHidden
        )

    def rows(self, name: str) -> Sequence[Sequence[object]]:
        return self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)


def _refuse_oversize(archive: zipfile.ZipFile) -> None:
    """The reader fills the whole rectangle of a sheet, so one far cell can exhaust the memory."""
    if sum(entry.file_size for entry in archive.infolist()) > limits.WORKBOOK_BYTES:
        raise InputError(
            f"the workbook unpacks to more than the limit of {limits.WORKBOOK_BYTES // limits.MB} "
            "MB. Export the readings as CSV."
        )
    for entry in archive.infolist():  # A sheet may lie in a part of any name.
        if entry.filename.lower().endswith("workbook.bin"):  # Its sheets are not XML.
            raise InputError("it is a binary workbook (xlsb). Save it as xlsx or CSV.")
        part = archive.read(entry)
        is_wide_text = part.startswith((b"\xff\xfe<", b"\xfe\xff\0<"))
        if (
            is_wide_text
            or b"table-row" in part
            or b"uniqueCount" in part
            or (b"sheetData" in part and not _is_plainly_small(part))
        ):
            _Extent().measure(part)


def _is_plainly_small(sheet: bytes) -> bool:
    """Whether each cell of an xlsx sheet states its place, and within a rectangle of the limit.

    One search for a cell that does not is many times faster than parsing them all.
    """
    last = re.search(rb'<c r="([A-Z]{1,2})([0-9]{1,7})"', sheet[sheet.rfind(b"<c r=") :][:30])
    if not last:
        return False
    rows = (int(last[2][:1]) + 1) * 10 ** (len(last[2]) - 1)
    alphabets = min(27, limits.WORKBOOK_CELLS // rows // 26)
    column = b"[A-Z]" if alphabets == 1 else b"(?:[A-Z]|[A-%c][A-Z])" % (ord("A") + alphabets - 2)
    row = b"[0-%b]?+[0-9]{0,%d}+" % (last[2][:1], len(last[2]) - 1)
    end = rb'(?:>| t="n">|(?: [st]="\w+")* ?/?>)'  # The two usual ones first halve the time.
    stray = rb'<c(?! r="%b%b"%b)[\s/>]' % (column, row, end)
    return alphabets > 0 and not re.search(stray, sheet) and not re.search(rb":c[\s/>]", sheet)


class _Extent:
    """Follows the last filled row and column through the XML of an xlsx or ods sheet."""

    def __init__(self) -> None:
        self.row = self.column = self.rows = self.columns = 0

    def measure(self, part: bytes) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._element
        parser.Parse(part, True)

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        match tag.rpartition(":")[2]:
            case "row":
                self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            case "c" if place := re.fullmatch(r"([A-Za-z]+)(\d+)", attributes.get("r", "")):
                letters = reversed(place[1].upper())
                self.column = sum((ord(x) - 64) * 26**power for power, x in enumerate(letters))
                self.row = int(place[2])
            case "c":
                self.column += 1
            case "table":
                self.row = 0
            case "table-row":
                self.row += int(attributes.get("table:number-rows-repeated", 1))
                self.column = 0
            case "table-cell" | "covered-table-cell":
                self.column += int(attributes.get("table:number-columns-repeated", 1))
                if "office:value-type" in attributes:
                    self._filled()
            case "sst" if int(attributes.get("uniqueCount", 0)) > limits.WORKBOOK_CELLS:
                raise InputError(
                    f"the workbook lists more than the limit of {limits.WORKBOOK_CELLS} texts. "
                    "Export the readings as CSV."
                )
            case "v" | "is":
                self._filled()

    def _filled(self) -> None:
        self.rows, self.columns = max(self.rows, self.row), max(self.columns, self.column)
        if self.rows * self.columns > limits.WORKBOOK_CELLS:
            raise InputError(
                f"a sheet spans more than the limit of {limits.WORKBOOK_CELLS} cells. "
                "Delete stray cells far from the table, or export it as CSV."
            )
