"""Folders as staff name them, to prefer one or to narrow the list to one."""

from collections.abc import Iterator
from pathlib import Path

from imagesearch.library.hidden import LOCATION_FIELDS, location
from imagesearch.models import Image
from imagesearch.models.duplicates import PreferredFolder
from imagesearch.paths import to_readable, to_stored
from imagesearch.tags import caseless
from sparsesearch.django.paging import pages
from sparsesearch.errors import InvalidInputError

_LONGEST_NAME = 500


def is_in(image: Image, folder: str) -> bool:
    """Whether a picture lies under a folder: a full path, or a part of one such as "2019/Rome"."""
    wanted, full = caseless(folder).rstrip("/"), caseless(location(image))
    if folder.startswith("/"):
        return full.startswith(f"{wanted}/")
    # The page shows a path from the source's name on, which may not be its folder's name.
    shown = caseless(f"{image.source.name}/{to_readable(image.path)}")
    return f"/{wanted}/" in f"/{full}" or f"/{shown}".startswith(f"/{wanted}/")


def _images() -> Iterator[Image]:
    for page in pages(Image.objects.select_related("source").only(*LOCATION_FIELDS)):
        yield from page


def checked_name(text: str) -> str:
    """Tidy a folder's name. Raises InvalidInputError if no picture lies in such a folder."""
    name = text.strip().rstrip("/")
    if not name or len(name) > _LONGEST_NAME or not name.isprintable():
        raise InvalidInputError("Name a folder, such as DCIM or /photos/originals.")
    if not any(is_in(image, name) for image in _images()):
        raise InvalidInputError(f"No picture is in a folder named “{name}”.")
    return name


def from_command_line(text: str) -> str:
    """Like `checked_name`, but a path from the working directory or through a link will do."""
    try:
        return checked_name(text)
    except InvalidInputError:
        if text and (path := Path(text).expanduser()).is_dir():
            return checked_name(to_readable(to_stored(path.resolve())))
        raise


def preferred() -> list[str]:
    return list(PreferredFolder.objects.values_list("name", flat=True))
