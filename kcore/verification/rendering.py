"""The pages of a PDF as a printer would put them on paper."""

from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_float, c_ushort
from functools import cached_property
from hashlib import sha256
from threading import RLock
from typing import Any, NamedTuple

import numpy as np
import pypdfium2 as pdfium
from numpy.typing import NDArray

from kcore.messages import refusal

_SCALE = 1.5  # pixels to a point
_LARGEST = 1200  # points: no annex has a larger page, and a huge one would take all the memory
_MOST_PAGES = 20_000
_ONE_AT_A_TIME = RLock()  # PDFium is not thread-safe.

Box = tuple[float, float, float, float]  # left, bottom, right and top, in points


class Page:
    """Without its annotations."""

    def __init__(self, page: Any) -> None:
        self._page = page

    def pixels(self) -> NDArray[np.uint8]:
        if max(self._page.get_size()) > _LARGEST:
            return np.zeros((0, 0, 3), dtype=np.uint8)
        options = {"may_draw_forms": False, "draw_annots": False, "optimize_mode": "print"}
        return np.array(self._page.render(scale=_SCALE, **options).to_numpy())

    @cached_property
    def digest(self) -> bytes:
        pixels = self.pixels()
        return sha256(repr(pixels.shape).encode() + pixels.tobytes()).digest()

    def text(self) -> str:
        # PDFium marks a hyphen at the end of a line.
        text = (
            self._page.get_textpage().get_text_range().replace("\ufffe", "-").replace("\x02", "-")
        )
        return " ".join(text.split())

    def text_within(self, rows: Any, columns: Any) -> str:
        """Between the first and the last of these rows and columns of pixels."""
        left, _, _, top = self._page.get_bbox()
        x, y = left + np.add(columns, [0, 1]) / _SCALE, top - np.add(rows, [0, 1]) / _SCALE
        return " ".join(self._page.get_textpage().get_text_bounded(x[0], y[1], x[1], y[0]).split())

    def annotations(self) -> Iterator["Annotation"]:
        """As this renderer finds them, which is the one that many viewers use."""
        raw = pdfium.raw
        for index in range(raw.FPDFPage_GetAnnotCount(self._page)):
            if not (handle := raw.FPDFPage_GetAnnot(self._page, index)):
                continue
            box, border = raw.FS_RECTF(), [c_float(1) for _ in range(3)]  # 1 is PDF's default
            raw.FPDFAnnot_GetRect(handle, box)
            raw.FPDFAnnot_GetBorder(handle, *border)
            name = (c_ushort * 64)()
            length = raw.FPDFAnnot_GetStringValue(handle, b"Subtype", name, 128)
            found = Annotation(
                bytes(name)[: max(0, length - 2)].decode("utf-16-le", "replace"),
                (box.left, box.bottom, box.right, box.top),
                border[2].value,
                *(bool(raw.FPDFAnnot_HasKey(handle, key)) for key in (b"BS", b"AP")),
            )
            raw.FPDFPage_CloseAnnot(handle)
            yield found

    def letters(self) -> list["Letter"]:
        """Those that leave ink on the paper, so none that a white box or a crop hides."""
        page, ink, found = self._page.get_textpage(), self.ink(), []
        for index in range(page.count_chars()):
            letter = chr(pdfium.raw.FPDFText_GetUnicode(page, index)).replace("\x02", "-")
            if letter.strip() and ink[self.area(box := page.get_charbox(index))].any():
                found.append(Letter(letter, box))
        return found

    def ink(self) -> NDArray[np.bool_]:
        return np.asarray(self.pixels().min(axis=2) < 230)

    def area(self, box: Box) -> tuple[slice, slice]:
        """The rows and columns of pixels that a box touches."""
        left, _, _, top = self._page.get_bbox()
        x, y = np.sort([box[0::2], box[1::2]])
        rows, columns = (_SCALE * np.array(ends) for ends in (top - y[::-1], x - left))
        return tuple(slice(max(0, int(a)), max(0, int(b) + 1)) for a, b in (rows, columns))  # type: ignore[return-value]


class Annotation(NamedTuple):
    kind: str
    box: Box
    border: float  # its width
    has_border_style: bool  # which overrules that width
    has_appearance: bool


class Letter(NamedTuple):
    text: str
    box: Box


@contextmanager
def opened(data: bytes) -> Iterator[list[Page]]:
    with _ONE_AT_A_TIME:
        try:
            with pdfium.PdfDocument(data) as document:
                if len(document) > _MOST_PAGES:
                    raise refusal(
                        "too-many-pages",
                        "it has more than {limit} pages.",
                        "Ask for the original file.",
                        limit=_MOST_PAGES,
                    )
                yield list(map(Page, document))
        except pdfium.PdfiumError:
            raise refusal(
                "pdf-unreadable", "this is no readable PDF.", "Ask for the original file."
            ) from None


def texts_of(data: bytes) -> list[str]:
    with opened(data) as pages:
        return [page.text() for page in pages]
