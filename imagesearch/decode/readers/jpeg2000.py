"""JPEG 2000, decoded at the lowest resolution level that is large enough."""

from PIL import Image
from PIL.Jpeg2KImagePlugin import Jpeg2KImageFile

from imagesearch.decode.arrays import from_array, plain_layout
from imagesearch.decode.files import PictureFile
from imagesearch.decode.images import from_image
from imagesearch.decode.limits import check_size
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers.boxes import boxes, top_box
from imagesearch.decode.srgb import needs_depth

_ICC_METHODS = (b"\2", b"\3")


def read(file: PictureFile, long_side: int) -> Picture:
    size = Jpeg2KImageFile(file).size
    check_size(*size)
    header = list(boxes(top_box(file, b"jp2h"))) if file.read_at(4, 2) == b"jP" else []
    profiles = [data[3:] for kind, data in header if kind == b"colr" and data[:1] in _ICC_METHODS]
    profile = profiles[0] if profiles else None
    if needs_depth(profile) and 8 < (depth := dict(header)[b"ihdr"][10] + 1) <= 16:
        import imagecodecs  # Pillow keeps only 8 bits of colour.

        # The bare codestream, or imagecodecs would apply the profile itself.
        data = file.read_whole()
        values = imagecodecs.jpeg2k_decode(data[data.index(b"jp2c\xff\x4f") + 4 :], planar=False)
        channels = values.shape[2] if values.ndim == 3 else 1
        return from_array(
            values, plain_layout(channels, space=profile, top=2**depth - 1), long_side
        )
    halvings = max(0, (max(size) // long_side).bit_length() - 1)
    return from_image(
        _load(file, halvings), long_side, profile, size=size, load_full=lambda: _load(file, 0)
    )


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
