"""Windows bitmaps."""

from PIL.BmpImagePlugin import BmpImageFile

from imagesearch.decode.files import PictureFile
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers.pillow import read_opened


def read(file: PictureFile, long_side: int) -> Picture:
    return read_opened(BmpImageFile(file), long_side)
