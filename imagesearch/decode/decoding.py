"""Decoding one file, in this process or in another."""

from imagesearch.decode.errors import UnreadableImageError
from imagesearch.decode.files import PictureSource, open_picture
from imagesearch.decode.formats import identify
from imagesearch.decode.isolation import pool
from imagesearch.decode.limits import MAX_BYTES
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers import read_picture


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
            seconds = pool.QUERY_SECONDS if untrusted else pool.LIBRARY_SECONDS
            picture = pool.read_isolated(file, format, name, long_side, seconds)
        else:
            picture = read_picture(file, format, name, long_side)
    if picture.pixels.mode == "RGBA" and picture.pixels.getbbox() is None:
        raise UnreadableImageError(name, "the picture is fully transparent, so it has no colours")
    return picture.upright(orientation)
