"""HEIC and HEIF, through libheif. The primary picture is read, and any gain map left aside."""

import numpy as np
import pillow_heif

from imagesearch.decode.arrays import from_array, plain_layout
from imagesearch.decode.files import PictureFile
from imagesearch.decode.images import from_image
from imagesearch.decode.limits import check_size
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers.heif import primary_properties
from imagesearch.decode.srgb import needs_depth


def read(file: PictureFile, long_side: int) -> Picture:
    properties = primary_properties(file)
    deep = needs_depth(properties.space)
    container = pillow_heif.open_heif(file.read_whole(), convert_hdr_to_8bit=not deep)
    primary = container[container.primary_index]
    check_size(*primary.size)
    profile = primary.info.get("icc_profile")
    space = properties.space or (profile if isinstance(profile, bytes) else None)
    if ";" in primary.mode:  # More than 8 bits.
        values = np.atleast_3d(np.asarray(primary))[:, : primary.size[0]]
        matte = 0 if primary.premultiplied_alpha else None
        layout = plain_layout(values.shape[2], space=space, matte=matte)
        picture = from_array(values, layout, long_side)
    else:
        picture = from_image(primary.to_pillow(), long_side, space)
    return picture.already_turned(properties.orientation)
