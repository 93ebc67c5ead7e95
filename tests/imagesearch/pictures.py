"""Pictures made for a test, and ways to look at what was read from them."""

import io
import struct
import zlib
from pathlib import Path

import numpy as np
from PIL import Image, ImageCms

from imagesearch.features import describe

DEMO = Path(__file__).resolve().parents[2] / "fixtures" / "demo"
RED, GREEN, BLUE, YELLOW = (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 0)
QUARTERS = [RED, GREEN, BLUE, YELLOW]
WRITABLE_FORMATS = ["JPEG", "PNG", "WEBP", "GIF", "TIFF", "BMP", "AVIF"]
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
RED_MEANS_BLUE = SRGB.replace(b"rXYZ", b"????").replace(b"bXYZ", b"rXYZ").replace(b"????", b"bXYZ")
# What quarters() looks like, stored on its side as a phone does: with irot and with EXIF 6.
TURNED_HEIC = Path(__file__).with_name("quarters-turned.heic")


def saved(image, kind="PNG", **options):
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return buffer.getvalue()


def quarters(size=(96, 64)):
    corners = Image.new("RGB", (2, 2))
    corners.putdata(QUARTERS)
    return corners.resize(size, Image.Resampling.NEAREST)


def stripes(*parts):
    """A picture 100 pixels wide of (colour, width) stripes."""
    image, left = Image.new("RGB", (100, 60)), 0
    for colour, width in parts:
        image.paste(colour, (left, 0, left + width, 60))
        left += width
    return image


def photograph():
    with Image.open(DEMO / "hawa-mahal.jpg") as image:
        return image.copy()


def thumbnail_of(data):
    return Image.open(io.BytesIO(describe(data, "test").thumbnail))


def shows_quarters(image):
    seen = np.asarray(image.convert("RGB").resize((2, 2), Image.Resampling.NEAREST), dtype=int)
    return np.abs(seen.reshape(4, 3) - QUARTERS).max() < 30


def similarity(first, second):
    return float(np.sqrt(first.soft * second.soft).sum())


def png(width, height, depth=8, colour_type=0, rows=(), **chunks):
    """A PNG built by hand, for what Pillow cannot write. Its header may claim any size."""
    header = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\0" + row for row in rows), 1)
    data = b"\x89PNG\r\n\x1a\n"
    for name, body in {"IHDR": header, **chunks, "IDAT": pixels, "IEND": b""}.items():
        tagged = name.encode() + body
        data += struct.pack(">I", len(body)) + tagged + struct.pack(">I", zlib.crc32(tagged))
    return data
