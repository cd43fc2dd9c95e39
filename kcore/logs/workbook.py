"""The table of an xlsx, ods or xls workbook, once its size is known to be within the limits."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from graphlib import TopologicalSorter
from xml.parsers import expat

import numpy as np
import pandas as pd
import xlrd
from python_calamine import CalamineWorkbook, SheetVisibleEnum
from xlrd.compdoc import SIGNATURE, CompDoc
from xlrd.sheet import Cell

from kcore import limits
from kcore.logs.delimited import Table, first_rows, layout_of, table_width, usual_decimal
from kcore.messages import InputError, suggestion

Rows = Sequence[Sequence[object]]
_ZIP = b"PK\x03\x04"
_XLS = re.compile(
    rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04-\x14]\x00..[\x05\x10]\x00", re.DOTALL
)
_ELAPSED_FORMAT = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)


def is_workbook(data: bytes) -> bool:
    return data.startswith(_ZIP) or bool(_XLS.match(data))


def only_table(data: bytes, chosen: str | None, decimal: str | None) -> tuple[str, Table]:
    tables, refusal = {}, InputError("the workbook has no sheet. Export the log again.")
    for name, rows in _sheets(data, chosen):
        try:
            tables[name] = _table(rows, decimal)
        except InputError as error:
            refusal = InputError(f"sheet '{name}': {error}")
    if len(tables) > 1:
        raise InputError(
            f"several sheets hold a table: {', '.join(tables)}. Choose one with 'sheet' under "
            "readings, or with --sheet."
        ).asking("sheet", tables)
    if not tables:
        raise refusal
    return tables.popitem()


def _sheets(data: bytes, chosen: str | None) -> Iterator[tuple[str, Rows]]:
    """The chosen sheet, or every sheet that a user can come to see."""
    try:
        book = ZippedWorkbook(data) if data.startswith(_ZIP) else XlsWorkbook(data)
        for name in _pick(book.sheet_names, chosen):
            if chosen or not book.is_very_hidden(name):
                yield name, book.rows(name)
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException:  # A panic in the Rust reader is no Exception.
        raise InputError(
            "the workbook is damaged or has a password. Save it again as xlsx or CSV."
        ) from None


def _pick(names: list[str], chosen: str | None) -> list[str]:
    if chosen is None:
        return names
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    known = numbered | {name.casefold(): name for name in names}
    if chosen.casefold() not in known:
        raise InputError(f"it has no sheet '{chosen}'. {suggestion(chosen, names)}")
    return [known[chosen.casefold()]]


def _table(rows: Rows, decimal: str | None) -> Table:
    if len(rows) > limits.LOG_ROWS or (rows and len(rows[0]) > limits.LOG_COLUMNS):
        raise InputError(
            f"it has more than the limit of {limits.LOG_ROWS} rows or {limits.LOG_COLUMNS} "
            "columns. Export less."
        )
    head = [row for _, row in first_rows(enumerate(list(map(_as_text, row)) for row in rows))]
    layout = layout_of(head)
    width, body = table_width(layout, layout.start + 1, len(rows)), rows[layout.start :]
    columns, texts = {}, list[str]()
    for index, values in zip(range(width), zip(*body, strict=True), strict=False):
        if set(map(type, values)) <= {float, int}:
            columns[index] = np.array(values, dtype=float)
        else:
            cells = [x if type(x) is float else _as_text(x) or None for x in values]
            texts += [x for x in cells[:: len(cells) // 50 + 1] if isinstance(x, str)]
            columns[index] = pd.Series(cells, dtype=object)
    mark, settled = (decimal, True) if decimal else usual_decimal(texts, "\t")
    table = pd.DataFrame(columns, copy=False).set_axis(layout.start + 1 + np.arange(len(body)))
    return Table(layout, head[: layout.start], table, set(), "\t", mark, settled)


def _as_text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return " ".join(str(value).split())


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


class XlsWorkbook:
    """Calamine knows xls too, but a few damaged bytes make it take all the memory and abort."""

    def __init__(self, data: bytes) -> None:
        if data.startswith(SIGNATURE):  # else the bare records of an old Excel
            _refuse_endless_streams(data)
        self._book = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            ignore_workbook_corruption=True,  # Some writers list a sector under two streams.
        )
        self.sheet_names = self._book.sheet_names()

    def is_very_hidden(self, name: str) -> bool:
        return self._book.sheet_by_name(name).visibility == 2

    def rows(self, name: str) -> list[list[object]]:
        rows = [list(map(self._value, row)) for row in self._book.sheet_by_name(name).get_rows()]
        if self._book.on_demand:
            self._book.unload_sheet(name)
        width = max(map(len, rows), default=0)
        return [row + [""] * (width - len(row)) for row in rows]

    def _value(self, cell: Cell) -> object:
        # xlrd gives TRUE and #N/A as numbers, which would pass for readings.
        match cell.ctype:
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code[int(cell.value)]
            case xlrd.XL_CELL_DATE:
                return self._moment(float(cell.value), cell.xf_index or 0)
        return cell.value

    def _moment(self, days: float, style: int) -> object:
        try:
            shown_as = self._book.format_map[self._book.xf_list[style].format_key].format_str
            if _ELAPSED_FORMAT.search(shown_as or ""):
                return timedelta(days=days)
            moment = xlrd.xldate_as_datetime(days, self._book.datemode)
        except OverflowError:
            return days
        if days < 1:
            return moment.time()
        return moment.date() if days.is_integer() else moment


def _refuse_endless_streams(data: bytes) -> None:
    """xlrd follows the chain of a short stream without looking for a loop."""
    links = CompDoc(data, io.StringIO(), ignore_workbook_corruption=True).SSAT
    TopologicalSorter({sector: [following] for sector, following in enumerate(links)}).prepare()
