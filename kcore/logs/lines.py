"""The lines of a text log, freed of what a power cut or a spreadsheet did to them."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from kcore import limits
from kcore.messages import refusal

_WRAPPED = re.compile(r'"((?:[^"]|"")*)"[,;\t]*')


def require_text(data: bytes) -> None:
    """No text has more than a few control codes, unless it is in UTF-16."""
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:2000])) > 3:
        raise refusal(
            "log-not-text",
            "this is no text and no workbook, and may be in a logger's own format.",
            "Export the log as CSV or xlsx.",
        )


def with_plain_ends(data: bytes) -> bytes:
    """Each row ends in one LF, or in one CR LF. A long file that is so already is not copied."""
    if b"\0" in data:
        require_text(data)
        # A single NUL at the end of a row only ends its text. Any other marks a loss.
        data = re.sub(rb"\0+", b"\0", re.sub(rb"\0(?<!\0\0)(?=[\r\n]|\Z)", b"", data))
    if data[-2:] in (b"\n\n", b"\r\r") or data[-3:] == b"\n\r\n" or data[-1:] != b"\n":
        data = data.rstrip(b"\x1a").rstrip(b"\r\n") + (b"\r\n" if b"\r\n" in data[:9000] else b"\n")
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.count(b"\n") > limits.LOG_ROWS:
        raise refusal(
            "too-many-rows",
            "it has more than the limit of {limit} rows.",
            "Export less.",
            limit=limits.LOG_ROWS,
        )
    _require_short_rows(data)
    return data


def _require_short_rows(data: bytes) -> None:
    """A row that is too long holds a whole block with no end of a line, so few bytes are read."""
    block = limits.LINE_CHARACTERS // 2
    for start in range(0, len(data) - block, block):
        if data.find(b"\n", start, start + block) < 0:
            row = data[data.rfind(b"\n", 0, start) + 1 : data.find(b"\n", start)]
            if len(row.decode("utf-8", "replace").rstrip("\r")) > limits.LINE_CHARACTERS:
                raise refusal(
                    "row-too-long",
                    "row {row} is longer than the limit of {limit} characters.",
                    "Export less.",
                    row=data.count(b"\n", 0, start) + 1,
                    limit=limits.LINE_CHARACTERS,
                )


def lines_of(data: bytes) -> list[str]:
    return data.decode("utf-8", "replace").replace("\r", "").removesuffix("\n").split("\n")


def joined(lines: list[str]) -> bytes:
    return "\n".join([*lines, ""]).encode()


def sample(data: bytes, offset: int, count: int) -> list[str]:
    """Lines from all over the file: in pairs, which may be the two halves of a scan."""
    if len(data) - offset < 20_000:
        lines = lines_of(data[offset:])
        return lines[:: len(lines) // (2 * count) * 2 + 1] + lines[-8:]
    stream, found = io.BytesIO(data), []
    for place in np.linspace(offset, len(data) - 600, count).astype(int):
        stream.seek(place)
        found += list(islice(stream, 1, 3))
    return lines_of(b"".join(found))


def unwrapped(data: bytes) -> bytes:
    """A spreadsheet that opened a log as one column saves each whole row in quotes."""
    some = [line for line in sample(data, 0, 20) if line]
    if sum(bool(_WRAPPED.fullmatch(line)) for line in some) <= len(some) / 2:
        return data
    rows = ((line, _WRAPPED.fullmatch(line)) for line in lines_of(data))
    return joined([inner[1].replace('""', '"') if inner else line for line, inner in rows])


def without_nuls(data: bytes, delimiter: str) -> tuple[bytes, list[int]]:
    """Of a row that holds NUL bytes only a whole reading is kept. Also gives those rows."""
    if b"\0" not in data:
        return data, []
    lines = lines_of(data)
    usual = Counter(line.count(delimiter) for line in lines[-2000:] if line).most_common(1)[0][0]
    damaged = [index for index, line in enumerate(lines) if "\0" in line]
    for index in damaged:
        *before, after = lines[index].split("\0")
        # What stands before the NULs may have been cut within its last number.
        digits = len(lines[index - 1].rpartition(delimiter)[2])
        uncut = [piece for piece in before if len(piece.rpartition(delimiter)[2]) >= digits]
        lines[index] = next((x for x in (after, *uncut) if x.count(delimiter) >= usual), "")
    return joined(lines), [index + 1 for index in damaged]


def spaces_to_tabs(lines: list[str]) -> list[str]:
    """Columns set apart by spaces. A date keeps its time unless the header names both."""
    apart = any(
        re.search(r"(?i)\b(date|datum|дата) +(time|heure|zeit|время)\b", x) for x in lines[:50]
    )
    gap = (
        r"\s+(?![AP]M\b|[(\[])"
        if apart
        else r"(?!(?<=[-/.]\d\d) \d\d?:|(?<=[/.]\d{4}) \d\d?:)\s+(?![AP]M\b|[\s(\[])"
    )
    return [re.sub(gap, "\t", line.strip()) for line in lines]


def records(lines: list[str], first: int) -> Iterator[tuple[int, str]]:
    """Each row with its number. A quoted cell may run over a few lines."""
    numbered = enumerate(islice(lines, first - 1, None), first)
    for number, line in numbered:
        if '"' in line and line.count('"') % 2:
            following = enumerate(lines[number : number + 10], 1)
            more = next((count for count, text in following if text.count('"') % 2), 0)
            # A lone quotation mark must not swallow the readings after it.
            if more and not any(re.match(r"\s*[-+]?\d", x) for x in lines[number : number + more]):
                line = " ".join([line, *(text for _, text in islice(numbered, more))])
            else:
                line = line.replace('"', "″")
        yield number, line
