"""Which files an earlier decoder version may have described differently.

Every command loads this module, so each check imports what it needs.
"""

from typing import IO

from imagesearch.containers.boxes import top_box
from imagesearch.containers.png import chunks
from imagesearch.decode.errors import UnreadableImageError
from imagesearch.decode.files import PictureFile, open_picture
from imagesearch.decode.formats import HEADER_BYTES, identify, sniff

# Raise this when a change alters the result for some files, and teach `may_differ` which.
DECODER_VERSION = 3

_ANY_SIZE = 1 << 62
_THUMBNAIL_SIDE = 400
# A lossless file with fewer bytes a pixel than this is a graphic rather than a photograph.
_GRAPHIC_BYTES = 0.25


def may_differ(file: IO[bytes], version: int) -> bool:
    """Whether decoding the file again can change what decoder `version` stored for it.

    Reads little more than headers. If false, the palette can be redone from the thumbnail.
    """
    if version >= DECODER_VERSION:
        return False
    try:
        with open_picture(file, "", _ANY_SIZE) as opened:
            check = _CHANGED_SINCE_1.get(identify(opened, "").name) if version < 2 else _since_2
            try:
                return check is None or check(opened)
            except Exception:  # Let the decoder say what is wrong with it.
                return True
    except UnreadableImageError:
        return True


def _since_2(file: PictureFile) -> bool:
    """Whether this is a JPEG XL animation, which version 2 could read past the end of."""
    found = sniff(file.read_at(0, HEADER_BYTES), "")
    if not (found and found.name == "JPEG XL"):
        return False
    from imagesearch.decode.readers import jpegxl

    return jpegxl.is_animated(file)


def _jpeg(file: PictureFile) -> bool:
    from PIL.JpegImagePlugin import JpegImageFile

    return _adobe_rgb(JpegImageFile(file).info)


def _adobe_rgb(info: dict[str | tuple[int, int], object]) -> bool:
    from imagesearch.decode.readers.exif import colour_space_in, parse_exif

    return not info.get("icc_profile") and colour_space_in(parse_exif(info.get("exif"))) is not None


def _png(file: PictureFile) -> bool:
    from imagesearch.decode.readers import png
    from imagesearch.decode.spaces import RgbSpace
    from imagesearch.decode.srgb import needs_depth

    width, height, depth = png.header(file)
    settings = png.read_settings(file)
    space = png.colour_space(settings)
    return (
        isinstance(space, RgbSpace)
        or {b"cICP", b"iCCP"} <= settings.keys()
        or (depth == 16 and needs_depth(space))
        or any(kind == b"acTL" for kind, _, _ in chunks(file.read_at))
        or _has_fine_lines(file, width, height)
    )


def _gif(file: PictureFile) -> bool:
    from PIL.GifImagePlugin import GifImageFile

    image = GifImageFile(file)
    return image.is_animated or _has_fine_lines(file, *image.size)


def _webp(file: PictureFile) -> bool:
    header = file.read_at(0, 21)
    animated, has_exif = (header[12:16] == b"VP8X" and header[20] & flag for flag in (0x02, 0x08))
    if header[12:16] == b"VP8L":  # Lossless, with 14 bits for each side.
        sides = int.from_bytes(file.read_at(21, 4), "little")
        return _has_fine_lines(file, (sides & 0x3FFF) + 1, (sides >> 14 & 0x3FFF) + 1)
    if animated or not has_exif:
        return bool(animated)
    from PIL.WebPImagePlugin import WebPImageFile

    file.seek(0)
    return _adobe_rgb(WebPImageFile(file).info)


def _heif(file: PictureFile) -> bool:
    from imagesearch.decode.readers.heif import primary_properties
    from imagesearch.decode.spaces import RgbSpace
    from imagesearch.decode.srgb import needs_depth

    space = primary_properties(file).space
    is_animated = b"avis" in top_box(file.read_at, file.size, b"ftyp")
    return isinstance(space, RgbSpace) or needs_depth(space) or is_animated


def _tiff(file: PictureFile) -> bool:
    from imagesearch.decode.readers import tiff_pixels
    from imagesearch.decode.readers.exif import colour_space_in, exif_of_tiff

    with tiff_pixels.open_tiff(file) as opened:
        first = opened.pages.first
        return (
            # Version 1 read RAW files as TIFFs, and a RAW suffix is not known here.
            bool(first.subifds or first.is_dng)
            or tiff_pixels.main_page(opened).offset != first.offset
            or first.bitspersample > 8
            or (first.planarconfig == 2 and bool(first.extrasamples))
            or (not first.iccprofile and colour_space_in(exif_of_tiff(file)) is not None)
            or _has_fine_lines(file, first.imagewidth, first.imagelength)
        )


def _has_fine_lines(file: PictureFile, width: int, height: int) -> bool:
    """Whether this may be a graphic whose lines the thumbnail has blended into new colours."""
    if file.size >= _GRAPHIC_BYTES * width * height:
        return False
    if max(width, height) > _THUMBNAIL_SIDE:
        return True
    from imagesearch.decode.images import is_fine_pattern

    # It is no larger than its thumbnail, and so as quick to look at.
    return is_fine_pattern(identify(file, "").reader().read(file, _THUMBNAIL_SIDE).pixels)


_CHANGED_SINCE_1 = {
    "JPEG": _jpeg,
    "PNG": _png,
    "GIF": _gif,
    "WebP": _webp,
    "BMP": lambda file: False,
    "AVIF": _heif,
    "HEIC": _heif,
    "TIFF": _tiff,
}
