"""Past a limit, the kit refuses at once: each case runs under a cap on memory and time."""

import io
import json
import struct
import zipfile

import openpyxl
import pytest

from kcore import limits
from tests.logs.workbooks import repacked, workbook
from tests.support import assert_is_wagon, run, wagon_log, write_test

resource = pytest.importorskip("resource")


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (1500 * limits.MB,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


def assert_refused(path, message="the limit of"):
    done = run("check", path, preexec_fn=capped)
    assert done.returncode == 2 and message in done.stderr, done.stderr[-500:]


def far_cell():
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(data)
    return data.getvalue()


def packed(name, pieces):
    data = io.BytesIO()
    with (
        zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(name, "w") as part,
    ):
        part.writelines(pieces)
    return data.getvalue()


REPEATED = (
    b'<table:table><table:table-row table:number-rows-repeated="1000000"><table:table-cell '
    b'table:number-columns-repeated="16000" office:value-type="float"/></table:table-row>'
    b"</table:table>"
)
LOGS = {
    "rows": lambda: b"Q,T\n" + b"1,2\n" * (limits.LOG_ROWS + 1),
    "columns": lambda: b"Q," * 1500 + b"T\n" + (b"1," * 1500 + b"2\n") * 5,
    "cells": lambda: b"Q," * 900 + b"T\n" + (b"1," * 900 + b"2\n") * 99 + b"1\n" * 200_000,
    "line": lambda: b"Q,T\n" + b"1" * 5 * limits.MB,
    "unpacked size": lambda: packed("xl/sheet1.xml", [b" " * limits.MB] * 501),
    "far cell": far_cell,
    "far cell in a part of another name": lambda: repacked(
        far_cell(),
        lambda part: part.replace(b"sheet1.xml", b"s.dat"),
        None,
        lambda name: name.replace("sheet1.xml", "s.dat"),
    ),
    "far cell before a near one": lambda: repacked(
        far_cell(),
        lambda part: part.replace(
            b"</sheetData>", b'<row><c r="B2"><v>1</v></c></row></sheetData>'
        ),
    ),
    "repeated cells": lambda: packed("content.xml", [REPEATED]),
    "texts": lambda: packed("xl/sharedStrings.xml", [b'<sst uniqueCount="4000000000"/>']),
}
YAMLS = {
    "size": "#" * (limits.YAML_BYTES + 1),
    "nesting": "a: " + "[" * 50_000 + "]" * 50_000,
    "aliases": "a0: &a0 [x]\n"
    + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)),
    "an alias of itself": "a: &a [*a]",
}


@pytest.mark.parametrize("excess", LOGS)
def test_log(tmp_path, excess):
    assert_refused(write_test(tmp_path, log=LOGS[excess]()))


XLS_DIMENSIONS, XLS_TEXT_CELL = b"\x00\x02\x0e\x00", b"\xfd\x00\x0a\x00"


def xls_with(record, content):
    data = workbook("xls", {"Run": wagon_log()})
    start = data.rindex(record) + len(record)
    return data[:start] + content + data[start + len(content) :]


def xls_with_a_looping_stream():
    data = bytearray(workbook("xls", {"Run": wagon_log().head(1)}))
    root = data.index("Root Entry".encode("utf-16-le"))
    chains = 512 * (1 + struct.unpack_from("<i", data, 76)[0])
    added = len(data) // 512 - 1  # Two sectors of zeros follow: short sector 0 leads to itself.
    struct.pack_into("<ii", data, chains + 4 * added, -2, -2)
    struct.pack_into("<ii", data, 60, added, 1)  # the chains of the short sectors
    struct.pack_into("<ii", data, root + 116, added + 1, 512)  # their contents
    struct.pack_into("<ii", data, root + 128 + 116, 0, 100)  # the workbook, as a short stream
    return bytes(data) + bytes(1024)


def test_a_wrong_size_in_an_xls_does_no_harm(tmp_path):
    log = xls_with(XLS_DIMENSIONS, struct.pack("<IIHH", 0, 2**31, 0, 200))
    done = run("check", "--json", write_test(tmp_path, log=log), preexec_fn=capped)
    assert_is_wagon(json.loads(done.stdout))


@pytest.mark.parametrize(
    ("log", "message"),
    [
        (lambda: xls_with(XLS_TEXT_CELL, b"\xff" * 4), "damaged"),
        (xls_with_a_looping_stream, "damaged"),
        (lambda: packed("xl/workbook.bin", [b"\0"]), "Save it as xlsx"),
    ],
    ids=["far cell", "loop", "xlsb"],
)
def test_a_workbook_that_cannot_be_measured(tmp_path, log, message):
    assert_refused(write_test(tmp_path, log=log()), message)


def test_file_size(tmp_path):
    path = write_test(tmp_path)
    with path.with_suffix(".csv").open("ab") as file:
        file.truncate(limits.LOG_BYTES + 1)
    assert_refused(path)


@pytest.mark.parametrize("excess", YAMLS)
def test_yaml(tmp_path, excess):
    (tmp_path / "test.yaml").write_bytes(YAMLS[excess].encode())
    assert_refused(tmp_path / "test.yaml")
