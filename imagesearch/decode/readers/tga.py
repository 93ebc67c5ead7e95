"""Truevision TGA."""

from PIL.TgaImagePlugin import TgaImageFile

from imagesearch.decode.files import PictureFile
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers.pillow import read_opened


def read(file: PictureFile, long_side: int) -> Picture:
    return read_opened(TgaImageFile(file), long_side)
