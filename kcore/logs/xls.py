"""The sheets of a workbook in Excel's old binary format."""

import io
import re
from datetime import timedelta
from graphlib import TopologicalSorter

import xlrd
from xlrd.compdoc import SIGNATURE, CompDoc
from xlrd.sheet import Cell

from kcore.logs.sheet_xml import Merged

_ELAPSED_FORMAT = re.compile(r"\[(h+|m+|s+)\]", re.IGNORECASE)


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
        self.from_1904 = bool(self._book.datemode)

    def visibility(self, name: str) -> str:
        return ("Visible", "Hidden", "VeryHidden")[self._book.sheet_by_name(name).visibility]

    def cells(self, name: str) -> tuple[list[list[object]], list[Merged]]:
        sheet = self._book.sheet_by_name(name)
        rows = [list(map(self._value, row)) for row in sheet.get_rows()]
        merged = [Merged(range(*area[:2]), range(*area[2:])) for area in sheet.merged_cells]
        if self._book.on_demand:
            self._book.unload_sheet(name)
        width = max(map(len, rows), default=0)
        return [row + [""] * (width - len(row)) for row in rows], merged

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
