"""Truevision TGA."""

from PIL.TgaImagePlugin import TgaImageFile

from imagesearch.decode.files import PictureFile
from imagesearch.decode.limits import check_size
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers.pillow import read_opened


def read(file: PictureFile, long_side: int) -> Picture:
    image = TgaImageFile(file)
    check_size(*image.size)
    # Many programs write 32 bits a pixel and leave the last eight at zero.
    if image.mode == "RGBA" and image.getbbox() is None and image.getbbox(alpha_only=False):
        image.putalpha(255)
    return read_opened(image, long_side)
