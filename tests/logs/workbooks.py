"""Synthetic workbooks, from tables by sheet name."""

import io
import re
import zipfile
from functools import partial

import openpyxl
import pandas as pd
import xlwt
from odf.table import TableRow
from xlrd.compdoc import CompDoc


def workbook(kind, sheets):
    if kind == "xls":
        return xls(sheets, {"Time": "DD.MM.YYYY hh:mm"})
    data = io.BytesIO()
    with pd.ExcelWriter(data, engine={"xlsx": "openpyxl", "ods": "odf"}[kind]) as writer:
        for name, log in sheets.items():
            log.to_excel(writer, sheet_name=name, index=False, startrow=2)
    return data.getvalue()


def xls(sheets, formats, change=lambda sheet: None):
    """`formats` gives number formats by column name; `change` edits each finished sheet."""
    book, data = xlwt.Workbook(), io.BytesIO()
    for name, log in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for column, (heading, values) in enumerate(log.items()):
            sheet.write(0, column, heading)
            style = xlwt.easyxf(num_format_str=formats.get(heading, "General"))
            for row, value in enumerate(values, 1):
                sheet.write(row, column, value, style)
        change(sheet)
    book.save(data)
    return data.getvalue()


def bare_xls(sheets):
    """The records of a workbook with no container round them."""
    return CompDoc(xls(sheets, {})).get_named_stream("Workbook")


def repacked(data, change=lambda part: part, more=None, rename=lambda name: name):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(rename(name), change(old.read(name)))
        for name, part in (more or {}).items():
            new.writestr(name, part)
    return packed.getvalue()


def with_time_cells(kind, log, hours):
    """Cells shown as hh:mm that hold more than a day, as filling down leaves them."""
    if kind == "ods":
        text = b'office:value-type="time" office:time-value="PT%dH%02dM00S"'
        data = workbook(kind, {"Run": log.assign(Time=9e5 + hours)})
        cell = re.compile(rb'office:value-type="float" office:value="9000(\d\d(?:\.\d+)?)"')
        return repacked(data, partial(cell.sub, lambda m: text % divmod(60 * float(m[1]), 60)))
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Time", *log.columns])
    for number, (hour, row) in enumerate(zip(hours, log.to_numpy().tolist(), strict=True), 2):
        book.active.append([hour / 24, *row])
        book.active.cell(number, 1).number_format = "hh:mm"
    book.save(data)
    return data.getvalue()


def xlsx(rows, change=lambda sheet: None):
    """`change` edits the finished sheet."""
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(list(row))
    change(book.active)
    book.save(data)
    return data.getvalue()


def with_merged_cells(kind, rows, areas):
    """Each area is its first and last row, then its first and last column, from 0."""
    if kind == "xlsx":

        def merge(sheet):
            for top, bottom, left, right in areas:
                sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)

        return xlsx(rows, merge)
    data = io.BytesIO()
    if kind == "xls":
        sheet = (book := xlwt.Workbook()).add_sheet("Run", cell_overwrite_ok=True)
        for area in areas:
            sheet.merge(*area)
        for row, values in enumerate(rows):
            for column, value in enumerate(values):
                sheet.write(row, column, value)
        book.save(data)
        return data.getvalue()
    with pd.ExcelWriter(data, engine="odf") as writer:
        pd.DataFrame(rows).to_excel(writer, index=False, header=False)
        lines = writer.book.spreadsheet.getElementsByType(TableRow)
        for top, bottom, left, right in areas:
            cell = lines[top].childNodes[left]
            cell.setAttribute("numberrowsspanned", bottom - top + 1)
            cell.setAttribute("numbercolumnsspanned", right - left + 1)
    return data.getvalue()
