"""Camera RAW, through LibRaw if it is installed and knows the file, or else as a TIFF."""

from contextlib import suppress
from importlib.util import find_spec

from imagesearch.decode.errors import RefusedError
from imagesearch.decode.files import PictureFile
from imagesearch.decode.limits import LEAST_RAW_PREVIEW_SIDE
from imagesearch.decode.picture import Picture

_UNSUPPORTED = "the camera RAW file is damaged, truncated or from a camera that is not supported"
_NOT_INSTALLED = (
    "camera RAW files need the rawpy package, which is not installed; "
    "install it, then use add_images --retry"
)


def read(file: PictureFile, long_side: int) -> Picture:
    if has_rawpy := find_spec("rawpy") is not None:  # It has no build for Intel Macs.
        from imagesearch.decode.readers import libraw

        if picture := libraw.read(file, long_side):
            return picture

    from imagesearch.decode.readers.tiff_pixels import is_camera_raw, read_pixels

    # A TIFF with a RAW suffix, or a DNG with a large preview.
    with suppress(Exception):
        picture = read_pixels(file, long_side)
        is_large = max(picture.pixels.size) >= min(long_side, LEAST_RAW_PREVIEW_SIDE)
        if is_large or not is_camera_raw(file):
            return picture
    raise RefusedError(_UNSUPPORTED if has_rawpy else _NOT_INSTALLED)
