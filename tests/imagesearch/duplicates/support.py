"""Photos from the demo, edits of them, and ways to read the groups."""

import io

import PIL.Image
from django.conf import settings
from PIL import ImageOps

from imagesearch.duplicates import listing


def photos():
    return sorted((settings.SPARSESEARCH_FIXTURES_DIR / "demo").glob("*.jpg"))


def photo(number=0, edit=lambda picture: picture):
    picture = PIL.Image.open(photos()[number]).convert("RGB")
    content = io.BytesIO()
    edit(picture).save(content, "JPEG", quality=90)
    return content.getvalue()


def halved(picture):
    return picture.reduce(2)


def enlarged_crop(picture):
    """It has more pixels than the picture that it was cut from."""
    width, height = picture.size
    return picture.resize((2 * width, 2 * height), box=(0, 0, 0.8 * width, 0.8 * height))


def framed(picture):
    return ImageOps.expand(picture, 30, "#ff00ff")


def paths():
    """The stored groups, each with its keeper first."""
    return [[copy.path for copy in group.copies] for group in listing.all_groups()]


def find(library):
    """Scan the folder and look for duplicates."""
    library.command("add_images", library.root)
    library.command("find_duplicates")
    return paths()
