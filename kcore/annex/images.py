"""A user's picture in a form that PDF/A admits."""

import io
import re

from kcore.encoding import decode


def printable_picture(data: bytes) -> tuple[bytes, str]:
    """As SVG in UTF-8, or as PNG or JPEG with no CMYK. Else a ValueError or an OSError."""
    if b"<svg" in data[:4000].replace(b"\0", b""):
        declared = re.match(rb"""\s*<\?xml[^>]*?encoding=["']([\w.:-]+)""", data)
        text = decode(data, declared[1].decode() if declared else None).text
        return re.sub(r"^\s*<\?xml[^>]*\?>", "", text).encode(), "svg"

    from PIL import Image, ImageOps

    try:
        with Image.open(io.BytesIO(data)) as image:
            image.load()
            form = {"PNG": "png", "JPEG": "jpg"}.get(image.format or "")
            if form and image.mode != "CMYK":
                return data, form
            upright = ImageOps.exif_transpose(image) or image
            converted = upright.convert("RGBA" if image.has_transparency_data else "RGB")
    except (Image.DecompressionBombError, SyntaxError) as error:
        raise ValueError(str(error)) from None
    converted.save(buffer := io.BytesIO(), "PNG", icc_profile=None)
    return buffer.getvalue(), "png"
