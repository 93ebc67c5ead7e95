"""Which picture of a group to keep."""

from collections.abc import Iterable
from dataclasses import dataclass

from imagesearch.matching.copy.differences import CROPPED, FRAMED, UNCROPPED, UNFRAMED
from imagesearch.models import Image

_METADATA = ("title", "caption", "author", "licence", "keywords", "taken_at", "camera", "rating")
FIELDS = ("digest", "name", "width", "height", "size", "raw_path", "monochrome", *_METADATA)


@dataclass
class Evidence:
    """What comparing a file with its copies has shown."""

    cropped: bool = False
    framed: bool = False
    copies: int = 0


def note_differences(first: Evidence, second: Evidence, differences: Iterable[str]) -> None:
    """`differences` says how the second file differs from the first."""
    words = set(differences)
    first.cropped |= UNCROPPED in words
    second.cropped |= CROPPED in words
    first.framed |= UNFRAMED in words
    second.framed |= FRAMED in words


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
        -evidence.copies,  # An original resembles more of its edits than any edit does.
        -image.size,
        len(image.name),  # "a.jpg" before "a copy.jpg".
        image.name,
        image.pk,
    )
