"""The Netpbm formats: PBM, PGM and PPM."""

from collections.abc import Iterator

import numpy as np
from PIL.PpmImagePlugin import PpmImageFile

from imagesearch.decode.arrays import from_array, from_bands, plain_layout
from imagesearch.decode.bands import Band, band_rows
from imagesearch.decode.files import PictureFile
from imagesearch.decode.limits import check_size
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers.pillow import read_opened


def read(file: PictureFile, long_side: int) -> Picture:
    image = PpmImageFile(file)
    check_size(*image.size)
    codec, _, offset, arguments = image.tile[0]
    if codec == "ppm" and isinstance(arguments, tuple):
        # Binary samples with an unusual maximum, which Pillow would read one by one in Python.
        top, channels = arguments[-1], len(image.getbands())
        file.seek(offset)
        bands = _bands(file, image.size, channels, np.dtype(">u2" if top > 255 else "u1"))
        return from_bands(bands, image.size, plain_layout(channels, top=top), long_side)
    if image.mode == "I":
        return from_array(np.asarray(image), plain_layout(1, top=65535), long_side)
    return read_opened(image, long_side)


def _bands(
    file: PictureFile, size: tuple[int, int], channels: int, kind: np.dtype[np.unsignedinteger]
) -> Iterator[Band]:
    width, height = size
    row_bytes = width * channels * kind.itemsize
    step = band_rows(row_bytes)
    for top in range(0, height, step):
        rows = min(step, height - top)
        yield np.frombuffer(file.read(rows * row_bytes), kind).reshape(rows, width, channels)
