"""What the XML of an xlsx or ods sheet tells beyond its values: size, formulas, merged cells."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat

from kcore import limits
from kcore.logs.cells import NEVER_CALCULATED
from kcore.messages import refusal


class Merged(NamedTuple):
    rows: range  # from 0
    columns: range


@dataclass
class SheetFacts:
    merged: list[Merged] = field(default_factory=list)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column, from 0
    zeros: list[tuple[int, int]] = field(default_factory=list)  # formulas whose result is 0
    is_calculated: bool = False

    @property
    def no_readings(self) -> dict[tuple[int, int], str]:
        """A program that writes formulas and cannot calculate them stores 0 for every one."""
        unworked = [] if self.is_calculated else self.zeros
        return self.errors | dict.fromkeys(unworked, NEVER_CALCULATED)


def is_plainly_small(sheet: bytes) -> bool:
    """Whether each cell of an xlsx sheet holds a plain value, at a stated place within the limit.

    One search for a cell that does not is many times faster than parsing them all.
    """
    last = re.search(rb'<c r="([A-Z]{1,2})([0-9]{1,7})"', sheet[sheet.rfind(b"<c r=") :][:30])
    if not last:
        return False
    rows = (int(last[2][:1]) + 1) * 10 ** (len(last[2]) - 1)
    alphabets = min(27, limits.WORKBOOK_CELLS // rows // 26)
    column = b"[A-Z]" if alphabets == 1 else b"(?:[A-Z]|[A-%c][A-Z])" % (ord("A") + alphabets - 2)
    row = b"[0-%b]?+[0-9]{0,%d}+" % (last[2][:1], len(last[2]) - 1)
    # The two usual ones first halve the time.
    end = rb'(?:><v>| t="n"><v>|(?: s="\d+"| t="(?!e")\w+")* ?(?:/>|>(?:<v>|<is>|</c>)))'
    stray = rb'<c(?! r="%b%b"%b)[\s/>]' % (column, row, end)
    has_colon = sheet.find(b":", sheet.find(b"sheetData"), sheet.rfind(b"sheetData")) >= 0
    has_prefix = has_colon and re.search(rb":c[\s/>]", sheet)
    return alphabets > 0 and not has_prefix and not re.search(stray, sheet)


class SheetWalk:
    """Goes through the cells of one part of a workbook, and refuses a sheet that is too large.

    The reader fills the whole rectangle of a sheet, so one far cell can exhaust the memory.
    """

    def __init__(self, name: str, part: bytes) -> None:
        self.facts = defaultdict[str, SheetFacts](SheetFacts)  # by the part's or the sheet's name
        self._name = name
        self._row = self._column = self._rows = self._columns = 0
        self._type, self._has_formula, self._value = "", False, ""
        self._texts: list[str] = []
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._texts.append
        parser.Parse(part, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        match tag.rpartition(":")[2]:
            case "c":
                self._column += 1
                if place := re.fullmatch(r"([A-Za-z]+)(\d+)", attributes.get("r", "")):
                    letters = enumerate(reversed(place[1].upper()))
                    self._column = sum((ord(x) - 64) * 26**power for power, x in letters)
                    self._row = int(place[2])
                self._type, self._has_formula = attributes.get("t", ""), False
                self._texts.clear()
            case "v" | "is":
                self._texts.clear()
                self._filled()
            case "f":
                self._has_formula = True
                self._filled()
            case "row":
                self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            case "table":
                self._name, self._row = attributes.get("table:name", self._name), 0
            case "table-row":
                self._row += int(attributes.get("table:number-rows-repeated", 1))
                self._column = 0
            case "table-cell" | "covered-table-cell":
                self._ods_cell(attributes)
            case "sst" if int(attributes.get("uniqueCount", 0)) > limits.WORKBOOK_CELLS:
                raise refusal(
                    "too-many-texts",
                    "the workbook lists more than the limit of {limit} texts.",
                    "Export the readings as CSV.",
                    limit=limits.WORKBOOK_CELLS,
                )

    def _ods_cell(self, attributes: dict[str, str]) -> None:
        self._column += int(attributes.get("table:number-columns-repeated", 1))
        self._type = attributes.get("office:value-type", "").replace("string", "str")
        self._has_formula = "table:formula" in attributes
        self._value = attributes.get("office:value", "")
        self._texts.clear()
        if self._type or self._has_formula:
            self._filled()
        high, wide = (
            int(attributes.get(f"table:number-{x}-spanned", 1)) for x in ("rows", "columns")
        )
        if high * wide > 1:
            row, column = self._row - 1, self._column - 1
            merged = Merged(range(row, row + high), range(column, column + wide))
            self.facts[self._name].merged.append(merged)

    def _end(self, tag: str) -> None:
        if not (self._has_formula or self._type == "e"):
            return
        match tag.rpartition(":")[2]:
            case "f":
                self._texts.clear()
            case "c" | "table-cell":
                self._result("".join(self._texts).strip())

    def _result(self, shown: str) -> None:
        facts, place = self.facts[self._name], (self._row - 1, self._column - 1)
        value = self._value or shown
        if shown.startswith(("#", "Err:")):
            facts.errors[place] = shown if shown[0] == "#" else f"#{shown}!"
        elif not value and self._type in ("", "n"):
            facts.errors[place] = NEVER_CALCULATED
        elif value in ("0", "0.0"):
            facts.zeros.append(place)
        else:
            facts.is_calculated = True

    def _filled(self) -> None:
        self._rows, self._columns = max(self._rows, self._row), max(self._columns, self._column)
        if self._rows * self._columns > limits.WORKBOOK_CELLS:
            raise refusal(
                "sheet-too-large",
                "a sheet spans more than the limit of {limit} cells.",
                "Delete stray cells far from the table, or export it as CSV.",
                limit=limits.WORKBOOK_CELLS,
            )
