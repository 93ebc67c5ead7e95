"""JPEG, decoded at reduced scale. A file that lacks only its last bytes is still read."""

import io

import numpy as np
from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile

from imagesearch.containers import from_bytes
from imagesearch.containers.jpeg import START_OF_SCAN, segments
from imagesearch.decode.errors import RefusedError
from imagesearch.decode.files import PictureFile
from imagesearch.decode.images import from_image
from imagesearch.decode.limits import check_size
from imagesearch.decode.picture import Picture, fit
from imagesearch.decode.readers.exif import colour_space_in, orientation_in, parse_exif
from imagesearch.decode.srgb import ColourSpace, profile_of

_END_OF_IMAGE = b"\xff\xd9"
_MOST_MISSING = 0.1
_BLOCK_ROWS = 16
# A flat picture takes fewer bytes a pixel than this.
_FLAT_BYTES = 0.06
# The grey in which the decoder paints what is missing.
_FILLING = 128


def read(file: PictureFile, long_side: int) -> Picture:
    return read_jpeg(file.read_whole(), long_side)


def read_jpeg(data: bytes, long_side: int, default_space: ColourSpace = None) -> Picture:
    data = data.rstrip(b"\0")  # An interrupted download leaves the rest of its file as zeros.
    header = open_header(data)
    size = header.size
    exif = parse_exif(header.info.get("exif"))
    space = profile_of(header) or colour_space_in(exif) or default_space
    image = _load_checked(header, data, fit(size, long_side))
    return from_image(
        image,
        long_side,
        space,
        orientation=orientation_in(exif),
        size=size,
        load_full=lambda: _load_checked(open_header(data), data, size),
        detailed=len(data) - _metadata_bytes(header) > _FLAT_BYTES * size[0] * size[1],
    )


def open_header(data: bytes) -> JpegImageFile:
    image = JpegImageFile(io.BytesIO(data))
    check_size(*image.size)
    return image


def _metadata_bytes(header: JpegImageFile) -> int:
    return sum(len(segment) for _, segment in header.applist)


def _load_checked(header: JpegImageFile, data: bytes, size: tuple[int, int]) -> Image.Image:
    try:
        image = _load(header, size)
    except OSError as error:
        if "truncated" not in str(error):
            raise
    else:
        # Recovery tools close a cut file with an end marker, and then it decodes without an error.
        if not (data.endswith(_END_OF_IMAGE) and _ends_in_grey(image)):
            return image
    return _load_unfinished(data.removesuffix(_END_OF_IMAGE).rstrip(b"\xff"), size)


def _ends_in_grey(image: Image.Image) -> bool:
    last_row = image.crop((0, image.height - 1, image.width, image.height))
    return set(last_row.tobytes()) == {_FILLING}


def _load_unfinished(data: bytes, size: tuple[int, int]) -> Image.Image:
    cut_short = RefusedError("the JPEG file is truncated: part of the picture is missing")
    header = open_header(data)
    if not _reaches_last_scan(data, len(header.getbands())):
        raise cut_short
    image = _load(open_header(data + _END_OF_IMAGE), size)
    if image.info.get("progressive"):
        return image  # The last scan only adds the finest detail.

    # The rows that change with what follows the data are the rows that the data does not reach.
    padded = _load(open_header(data + b"\x55\xaa\0" * 1024 + _END_OF_IMAGE), size)
    differs = (np.asarray(image) != np.asarray(padded)).reshape(image.height, -1).any(axis=1)
    whole_rows = int(differs.argmax()) if differs.any() else image.height
    last_blocks = min((_BLOCK_ROWS + 1) / header.height, 0.3)
    if 1 - whole_rows / image.height > max(_MOST_MISSING, last_blocks):
        raise cut_short
    # The grey filling would count as a colour of the picture.
    last_row = image.crop((0, whole_rows - 1, image.width, whole_rows))
    for row in range(whole_rows, image.height):
        image.paste(last_row, (0, row))
    return image


def _load(image: JpegImageFile, size: tuple[int, int]) -> Image.Image:
    """Decode at the smallest scale that still covers `size`."""
    image.draft(None, size)
    image.load()
    return image


def _reaches_last_scan(data: bytes, components: int) -> bool:
    """Whether the scans that begin in the data bring every coefficient to full precision."""
    finished: set[tuple[int, int]] = set()
    for marker, start, length in segments(from_bytes(data)):
        if marker == START_OF_SCAN and length >= 6 and (end := start + length) <= len(data):
            first, last, precision = data[end - 3 : end]
            if precision & 0x0F == 0:
                scanned = data[start + 1 : end - 3 : 2]
                finished.update((c, k) for c in scanned for k in range(first, last + 1))
    return len(finished) >= 64 * components
