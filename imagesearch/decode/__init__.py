"""Files to sRGB pixels, for indexing and queries alike.

`formats` has the table of formats, `readers` a module for each, and `isolation` the processes
that decode what may crash or hang. Scaling and colour conversion are shared by all readers.
"""

from imagesearch.decode import isolation
from imagesearch.decode.errors import UnreadableImageError
from imagesearch.decode.files import PictureSource, open_picture
from imagesearch.decode.formats import HEADER_BYTES, identify
from imagesearch.decode.limits import MAX_BYTES
from imagesearch.decode.picture import Picture, fit
from imagesearch.decode.readers import read_picture

__all__ = ["HEADER_BYTES", "Picture", "PictureSource", "UnreadableImageError", "decode", "fit"]


def decode(
    source: PictureSource,
    name: str,
    long_side: int,
    *,
    orientation: int | None = None,
    max_bytes: int = MAX_BYTES,
    untrusted: bool = False,
    isolated: bool = False,
) -> Picture:
    """Decode what a person sees in the file, upright and no larger than `long_side`.

    `orientation` replaces the file's own. An `isolated` file is decoded in another process, and an
    `untrusted` one there too, with less time.
    Raises UnreadableImageError for bad content. An error in reading the source passes unchanged.
    """
    with open_picture(source, name, max_bytes) as file:
        format = identify(file, name)
        if untrusted or isolated or format.drawing:
            seconds = isolation.QUERY_SECONDS if untrusted else isolation.LIBRARY_SECONDS
            picture = isolation.read_isolated(file, format, name, long_side, seconds)
        else:
            picture = read_picture(file, format, name, long_side)
    if picture.pixels.mode == "RGBA" and picture.pixels.getbbox() is None:
        raise UnreadableImageError(name, "the picture is fully transparent, so it has no colours")
    return picture.upright(orientation)
