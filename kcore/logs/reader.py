"""The stages of reading a log, in turn."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from kcore.files import InputFile, decode
from kcore.logs.columns import as_log
from kcore.logs.delimited import split_table
from kcore.logs.lines import require_text
from kcore.logs.log import Log
from kcore.logs.tags import widened
from kcore.logs.timeline import Timeline, read_timeline
from kcore.logs.workbook import is_workbook, only_table
from kcore.messages import N_, InputError, Text, located, refusal, warning
from kcore.parameters.log_settings import LogSettings

Timed = tuple[Log, Timeline | None]
Reader = Callable[[InputFile, LogSettings, Sequence[str]], Timed]


_OPEN_AND_SAVE = Text("Open it in a spreadsheet program, and save a copy as xlsx or CSV.")
_EXPORT = Text("Export the log from the logger's program as CSV or xlsx.")
_UNPACK = Text("Unpack it, and name the log that it holds.")
# By how they start, whatever their file's name.
_OTHER_FORMATS = {
    r"(?is)\s*(<!doctype html|<html|<table|<head|<meta|<body|MIME-Version)": (
        N_("an HTML page"),
        _OPEN_AND_SAVE,
    ),
    r"(?s)\s*<\?xml.{0,500}(office:spreadsheet|office:document)": (
        N_("an XML spreadsheet"),
        _OPEN_AND_SAVE,
    ),
    r"\s*<(\?xml|\w+>\s*<)": (N_("XML"), _EXPORT),
    r'\s*(\[\s*)?\{\s*"': (N_("JSON"), _EXPORT),
    "%PDF": (N_("a PDF"), _EXPORT),
    "TDSm": (N_("a TDMS file"), _EXPORT),
    "SQLite format": (N_("an SQLite database"), _EXPORT),
    "\x1f\x8b|7z\xbc\xaf|Rar!|BZh": (N_("a packed archive"), _UNPACK),
}


def read_log(file: InputFile, settings: LogSettings, wanted: Sequence[str] = ()) -> Log:
    """As a wide table. Where its channels stand in separate rows, the `wanted` set the pace."""
    with located(file.name):
        read = _from_workbook if is_workbook(file.data) else _from_text
        try:
            log = read(file, settings)
        except InputError:
            _name_the_format(file.data)
            raise
        return widened(log, settings, wanted)


def _name_the_format(data: bytes) -> None:
    start = data[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
    for pattern, (name, remedy) in _OTHER_FORMATS.items():
        if re.match(pattern, start):
            raise refusal(
                "format-not-read",
                "it is {format}, which the kit does not read.",
                remedy,
                format=(name,),
            ) from None
    is_utf16 = data.startswith((b"\xff\xfe", b"\xfe\xff")) or data[:2000].count(0) > 600
    if not (is_utf16 or is_workbook(data)):
        require_text(data)


def _from_workbook(file: InputFile, settings: LogSettings) -> Log:
    sheet = only_table(file.data, settings)
    log = replace(as_log(file.name, sheet.table, settings), sheet=sheet.name)
    if sheet.is_hidden:
        log.notes.append(
            warning(
                "hidden-sheet",
                "The only table of {file} is on the hidden sheet {sheet}.",
                "If that is the log, confirm it with sheet: {sheet}.",
                file=file.name,
                sheet=sheet.name,
            )
        )
    return log


def _from_text(file: InputFile, settings: LogSettings) -> Log:
    data = file.data
    is_plain = data.isascii() and b"\0" not in data[:2000] and not settings.encoding
    decoded = decode(data[:1] if is_plain else data, settings.encoding)  # a long log is not copied
    table = split_table(data if is_plain else decoded.text.encode("utf-8", "replace"), settings)
    log = as_log(file.name, table, settings)
    notes = [*decoded.notes(file.name), *log.notes]
    return replace(log, encoding=decoded.encoding, other_encodings=decoded.rivals, notes=notes)


def read_timed(file: InputFile, settings: LogSettings, wanted: Sequence[str]) -> Timed:
    return read_timeline(read_log(file, settings, wanted), settings)
