"""WebP, still or animated."""

from PIL.WebPImagePlugin import WebPImageFile

from imagesearch.decode.files import PictureFile
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers.pillow import read_opened


def read(file: PictureFile, long_side: int) -> Picture:
    return read_opened(WebPImageFile(file), long_side)
