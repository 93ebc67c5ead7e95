"""Reading with a Pillow plugin. Readers name their plugin, so no other ever sees a file."""

from PIL import Image, ImageFile

from imagesearch.decode.images import from_image
from imagesearch.decode.limits import check_size
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers.animation import choose_frame, frames_of
from imagesearch.decode.readers.exif import colour_space_in, orientation_in, parse_exif
from imagesearch.decode.srgb import ColourSpace, profile_of


def read_opened(image: ImageFile.ImageFile, long_side: int, space: ColourSpace = None) -> Picture:
    """Decode an image of which only the header has been read. `space` replaces its profile."""
    check_size(*image.size)
    exif = parse_exif(image.info.get("exif"))
    space = space or profile_of(image) or colour_space_in(exif)
    return from_image(shown_frame(image), long_side, space, orientation=orientation_in(exif))


def shown_frame(image: ImageFile.ImageFile) -> Image.Image:
    if getattr(image, "is_animated", False):
        return choose_frame(frames_of(image))
    image.load()
    return image
