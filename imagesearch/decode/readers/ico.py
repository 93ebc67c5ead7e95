"""Windows icons: the largest picture in the file."""

import struct

from PIL.IcoImagePlugin import IcoFile

from imagesearch.decode.files import PictureFile, open_picture
from imagesearch.decode.images import from_image
from imagesearch.decode.limits import check_size
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers import png


def read(file: PictureFile, long_side: int) -> Picture:
    icons = IcoFile(file)
    index, entry = max(enumerate(icons.entry), key=lambda item: (item[1].square, item[1].bpp))
    # The directory's sizes end at 256. The picture's own header may claim anything.
    header = file.read_at(entry.offset, 12)
    if header.startswith(b"\x89PNG"):
        with open_picture(file.read_at(entry.offset, entry.size), "", file.max_bytes) as inner:
            return png.read(inner, long_side)
    width, height_with_mask = struct.unpack("<4xii", header)
    check_size(width, abs(height_with_mask) // 2)
    return from_image(icons.frame(index), long_side)
