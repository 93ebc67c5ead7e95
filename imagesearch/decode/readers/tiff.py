"""TIFF and BigTIFF. A camera RAW file under another suffix looks like one too."""

from imagesearch.decode.files import PictureFile
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers import raw
from imagesearch.decode.readers.tiff_pixels import is_camera_raw, read_pixels


def read(file: PictureFile, long_side: int) -> Picture:
    return raw.read(file, long_side) if is_camera_raw(file) else read_pixels(file, long_side)
