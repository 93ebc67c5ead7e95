"""Which picture of a group to keep."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from imagesearch.matching.copy.differences import CROPPED, FRAMED, UNCROPPED, UNFRAMED
from imagesearch.models import Image

_METADATA = ("title", "caption", "author", "licence", "keywords", "taken_at", "camera", "rating")
FIELDS = (
    *("digest", "name", "width", "height", "size", "raw_path", "monochrome", "stamp", "added_at"),
    *_METADATA,
)


@dataclass
class Evidence:
    """What comparing a file with its copies has shown."""

    cropped: bool = False
    framed: bool = False
    named_after_another: bool = False
    copies: int = 0


def note_differences(first: Evidence, second: Evidence, differences: Iterable[str]) -> None:
    """`differences` says how the second file differs from the first."""
    words = set(differences)
    first.cropped |= UNCROPPED in words
    second.cropped |= CROPPED in words
    first.framed |= UNFRAMED in words
    second.framed |= FRAMED in words


def is_named_after(copy: Image, original: Image) -> bool:
    """As "IMG_1-edited.jpg" is after "IMG_1.jpg", and "IMG_12.jpg" is not."""
    name, start = (image.name.rsplit(".", 1)[0].casefold() for image in (copy, original))
    return name.startswith(start) and name != start and not name[len(start)].isalnum()


def saved_at(image: Image) -> datetime:
    """The file's own time, or for an upload the time at which it was added."""
    with suppress(ValueError, OverflowError, OSError):
        return datetime.fromtimestamp(int(image.stamp.partition(":")[0]) // 10**9, UTC)
    return image.added_at


def rank(image: Image, evidence: Evidence) -> tuple[int | str, ...]:
    """The lowest is the best keeper."""
    return (
        evidence.cropped,
        evidence.framed,  # A frame adds pixels, but none of the picture.
        -image.width * image.height,
        not image.raw_path,
        -sum(bool(getattr(image, field)) for field in _METADATA),
        -len(image.keywords),
        image.monochrome,
        evidence.named_after_another,
        saved_at(image).toordinal(),  # By day, since copying a folder stamps files in any order.
        -evidence.copies,  # An original resembles more of its edits than any edit does.
        -image.size,
        len(image.name),  # "a.jpg" before "a copy.jpg".
        image.name,
        image.pk,
    )
