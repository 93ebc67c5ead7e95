"""JPEG 2000, decoded at the lowest resolution level that is large enough."""

from dataclasses import replace

import numpy as np
from PIL import Image
from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile

from imagesearch.containers.boxes import children, top_box
from imagesearch.decode.arrays import Layout, from_array, plain_layout
from imagesearch.decode.files import PictureFile
from imagesearch.decode.images import from_image
from imagesearch.decode.limits import check_size
from imagesearch.decode.picture import Picture
from imagesearch.decode.srgb import needs_depth

_ICC_METHODS = (b"\2", b"\3")
# Of the first channel's depth, in a bare codestream.
_DEPTH_OFFSET = 42


def read(file: PictureFile, long_side: int) -> Picture:
    opened = Jpeg2KImageFile(file)
    size = opened.size
    check_size(*size)
    header = []
    if file.read_at(4, 2) == b"jP":
        header = list(children(top_box(file.read_at, file.size, b"jp2h")))
    profiles = [data[3:] for kind, data in header if kind == b"colr" and data[:1] in _ICC_METHODS]
    profile = profiles[0] if profiles else None
    stored_depth = dict(header)[b"ihdr"][10] if header else file.read_at(_DEPTH_OFFSET, 1)[0]
    depth = (stored_depth & 0x7F) + 1
    deep = 8 < depth <= 16
    if deep and needs_depth(profile):  # Pillow keeps only 8 bits of colour.
        return _read_deep(file, opened.mode, depth, profile, long_side)
    image = _load(file, max(0, (max(size) // long_side).bit_length() - 1))
    # In rounding to 8 bits, Pillow wraps the brightest values round to 0.
    if deep and len(image.getbands()) > 1 and not np.asarray(image).all():
        return _read_deep(file, opened.mode, depth, profile, long_side)
    load_full = None if deep else lambda: _load(file, 0)
    return from_image(image, long_side, profile, size=size, load_full=load_full)


def _read_deep(
    file: PictureFile, mode: str, depth: int, profile: bytes | None, long_side: int
) -> Picture:
    """Decode the picture at its full size and depth."""
    import imagecodecs

    data = file.read_whole()
    if profile or mode == "CMYK":  # The bare codestream, or imagecodecs would convert the colours.
        data = data[data.index(b"jp2c\xff\x4f") + 4 :]
    values = np.atleast_3d(imagecodecs.jpeg2k_decode(data, planar=False))
    if values.dtype.kind == "i":
        values = values.view(np.uint16) + np.uint16(2 ** (depth - 1))
    layout = Layout("cmyk") if mode == "CMYK" else plain_layout(values.shape[2])
    return from_array(values, replace(layout, space=profile, top=2**depth - 1), long_side)


def _load(file: PictureFile, halvings: int) -> Image.Image:
    file.seek(0)
    image = Jpeg2KImageFile(file)
    if image.mode in ("P", "PA"):
        halvings = 0  # The mean of palette indexes is not a colour.
    # Pillow rounds the reduced size to the nearest pixel, but OpenJPEG rounds it up.
    step = 1 << halvings
    image._size = (-(-image.width // step) * step, -(-image.height // step) * step)
    image.reduce = halvings
    try:
        image.load()
    except OSError:
        if not halvings:
            raise
        return _load(file, halvings - 1)  # The file may have fewer levels.
    image.reduce = 0
    return image
