"""AVIF, still or animated."""

from dataclasses import replace

from PIL.AvifImagePlugin import AvifImageFile

from imagesearch.decode.arrays import from_array, plain_layout
from imagesearch.decode.files import PictureFile
from imagesearch.decode.limits import check_size
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers.heif import primary_properties
from imagesearch.decode.readers.pillow import read_opened
from imagesearch.decode.srgb import needs_depth


def read(file: PictureFile, long_side: int) -> Picture:
    properties = primary_properties(file)
    file.seek(0)
    image = AvifImageFile(file)
    check_size(*image.size)
    if properties.depth == 8 or image.is_animated or not needs_depth(properties.space):
        return read_opened(image, long_side, properties.space)

    import imagecodecs  # Pillow keeps only 8 bits.

    values = imagecodecs.avif_decode(file.read_whole(), index=0)
    channels = values.shape[2] if values.ndim == 3 else 1
    layout = plain_layout(channels, space=properties.space, top=2**properties.depth - 1)
    return replace(from_array(values, layout, long_side), orientation=properties.orientation)
