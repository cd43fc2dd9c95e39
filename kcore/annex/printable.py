"""A user's text and pictures in a form that the fonts and PDF/A admit."""

import io
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from unicodedata import category, normalize

from kcore.annex.subscripts import CLOSE, OPEN, SUBSCRIPT
from kcore.files import decode

STAND_IN = re.compile(r"⟦U\+([0-9A-F]{4,6})⟧")
# What the font is known to have, so that an ordinary annex need not open it.
UNUSUAL = re.compile("[^\n -~\xa0-\xac\xae-ſΑ-ΡΣ-ωЀ-џ–—’“”…†‡№−√∂∞≤≥\u202f]")
_LIGATURE = re.compile("[ĲĳǄ-ǌ\ufb00-\ufb06]")  # which a reader of PDF gives as its letters


def font_folder() -> Path:
    spec = find_spec("matplotlib")  # found without the time that importing it takes
    assert spec and spec.origin
    return Path(spec.origin).parent / "mpl-data" / "fonts" / "ttf"


@cache
def _covered() -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    # DejaVu Sans sets the plots, and stands behind the text font of the PDF.
    codes = FT2Font(str(font_folder() / "DejaVuSans.ttf")).get_charmap()
    # PDF/A admits no private characters, and an invisible one could hide or reverse text.
    return frozenset(c for c in codes if not category(chr(c)).startswith("C"))


def printable(text: str) -> str:
    """`text` with the code of each character that cannot be printed: visible, never a gap."""
    if not UNUSUAL.search(text):
        return text
    parts = SUBSCRIPT.split(text.replace("\t", " ").replace("\r", ""))
    return "".join(f"{OPEN}{_coded(x)}{CLOSE}" if n % 2 else _coded(x) for n, x in enumerate(parts))


def _coded(text: str) -> str:
    if not UNUSUAL.search(text):
        return text
    return "".join(c if ord(c) in _covered() or c == "\n" else f"⟦U+{ord(c):04X}⟧" for c in text)


def squeezed(text: str) -> str:
    """As printed, but with no spaces: text taken from a PDF has spaces and line ends of its own."""
    spelt_out = _LIGATURE.sub(lambda found: normalize("NFKC", found[0]), SUBSCRIPT.sub(r"\1", text))
    return printable("".join(spelt_out.split()))


def printable_picture(data: bytes) -> tuple[bytes, str]:
    """As SVG in UTF-8, or as PNG or JPEG with no CMYK. Else a ValueError or an OSError."""
    if b"<svg" in data[:4000].replace(b"\0", b""):
        declared = re.match(rb"""\s*<\?xml[^>]*?encoding=["']([\w.:-]+)""", data)
        text = decode(data, declared[1].decode() if declared else None).text
        return re.sub(r"^\s*<\?xml[^>]*\?>", "", text).encode(), "svg"

    from PIL import Image, ImageOps

    try:  # Pillow would hand some other formats, such as EPS, to another program.
        with Image.open(io.BytesIO(data), formats=("PNG", "JPEG")) as image:
            image.load()
            if image.format != "MPO" and image.mode != "CMYK":  # A camera's MPO is several JPEGs.
                return data, "png" if image.format == "PNG" else "jpg"
            upright = ImageOps.exif_transpose(image) or image
            converted = upright.convert("RGBA" if image.has_transparency_data else "RGB")
    except (Image.DecompressionBombError, SyntaxError) as error:
        raise ValueError(str(error)) from None
    converted.save(buffer := io.BytesIO(), "PNG", icc_profile=None)
    return buffer.getvalue(), "png"
