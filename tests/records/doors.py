"""What each door says of a station's records, read as its user would read it."""

import csv
import io
import json
import re

import pypdf
from typer.testing import CliRunner

from kcore.cli.commands import app
from tests.support import printed_by


def status_of(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).exit_code


def states(folder="."):
    """By the name of each file, as kcore register prints them."""
    lines = [re.split(r"  +", line) for line in printed_by("register", folder).splitlines()]
    return {cells[0]: cells[-1] for cells in lines if cells[0].endswith(".yaml") and cells[1:]}


def table_of(folder):
    printed_by("register", folder, "-o", folder / "register.csv")
    text = (folder / "register.csv").read_bytes().decode("utf-16")
    return list(csv.DictReader(io.StringIO(text, newline=""), delimiter="\t"))


def rows(register):
    """Of the register in the browser, by the name of each test."""
    cells = [getattr(w, "description", "") or w.value for w in register.table.children]
    texts = [
        re.sub("<.*?>", "", each.replace("</div><div", "</div>, <div"))
        if isinstance(each, str)
        else each
        for each in cells
    ]
    return {texts[n + 1]: texts[n + 2 : n + 9] for n in range(11, len(texts), 11)}


def attached(pdf, name):
    return json.loads(pypdf.PdfReader(pdf).attachments[name][0])


def is_draft(pdf):
    (annex,) = attached(pdf, "kcore-pages.json")["annexes"]
    return annex["draft"]


def filed(folder):
    return {path: path.read_bytes() for path in folder.glob("reports/*/issued/*")}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
