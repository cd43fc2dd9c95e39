"""The stages of reading a log, in turn."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from kcore.files import InputFile, decode
from kcore.logs.columns import as_log
from kcore.logs.delimited import split_table
from kcore.logs.log import Log
from kcore.logs.tags import widened
from kcore.logs.timeline import Timeline, read_timeline
from kcore.logs.workbook import is_workbook, only_table
from kcore.messages import located
from kcore.parameters.log_settings import LogSettings

Timed = tuple[Log, Timeline | None]
Reader = Callable[[InputFile, LogSettings, Sequence[str]], Timed]


def read_log(file: InputFile, settings: LogSettings, wanted: Sequence[str] = ()) -> Log:
    """As a wide table. Where its channels stand in separate rows, the `wanted` set the pace."""
    with located(file.name):
        return widened(_as_written(file, settings), settings, wanted)


def _as_written(file: InputFile, settings: LogSettings) -> Log:
    data, decimal = file.data, {"point": ".", "comma": ",", None: None}[settings.decimal]
    if is_workbook(data):
        sheet, table = only_table(data, settings.sheet, decimal)
        return replace(as_log(file.name, table), sheet=sheet)
    is_plain = data.isascii() and b"\0" not in data[:2000] and not settings.encoding
    decoded = decode(data[:1] if is_plain else data, settings.encoding)  # a long log is not copied
    table = split_table(data if is_plain else decoded.text.encode("utf-8", "replace"), decimal)
    log = as_log(file.name, table)
    return replace(log, encoding=decoded.encoding, notes=[*decoded.notes(file.name), *log.notes])


def read_timed(file: InputFile, settings: LogSettings, wanted: Sequence[str]) -> Timed:
    return read_timeline(read_log(file, settings, wanted), settings)
