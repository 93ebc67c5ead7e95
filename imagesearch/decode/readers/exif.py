"""The two things in EXIF that change the pixels: orientation and colour space."""

from contextlib import suppress
from typing import IO

from PIL import ExifTags, Image

from imagesearch.decode.spaces import ADOBE_RGB, RgbSpace

_SRGB, _ADOBE_RGB = 1, 2


def parse_exif(data: object) -> Image.Exif:
    """Parse EXIF, giving nothing if it is damaged. Unlike Pillow's `getexif`, this ignores XMP."""
    exif = Image.Exif()
    if isinstance(data, bytes):
        with suppress(Exception):
            exif.load(data)
    return exif


def exif_of_tiff(file: IO[bytes]) -> Image.Exif:
    exif = Image.Exif()
    with suppress(Exception):
        file.seek(0)
        exif.load_from_fp(file)
    return exif


def orientation_in(exif: Image.Exif) -> int:
    with suppress(Exception):
        return int(exif.get(ExifTags.Base.Orientation, 1))
    return 1


def colour_space_in(exif: Image.Exif) -> RgbSpace | None:
    """Return Adobe RGB for a DCF option file, "R03". Cameras embed no profile for it."""
    with suppress(Exception):
        code = exif.get_ifd(ExifTags.IFD.Exif).get(ExifTags.Base.ColorSpace)
        if code == _ADOBE_RGB:
            return ADOBE_RGB
        if code != _SRGB:
            index = exif.get_ifd(ExifTags.IFD.Interop).get(ExifTags.Interop.InteropIndex)
            return ADOBE_RGB if index in ("R03", b"R03", b"R03\0") else None
    return None
