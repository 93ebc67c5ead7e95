"""Choose which picture of a group to keep."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime

from imagesearch.duplicates.folders import is_in
from imagesearch.library.hidden import LOCATION_FIELDS, location
from imagesearch.matching.copy import differences as words
from imagesearch.models import Image

_METADATA = ("title", "caption", "author", "licence", "keywords", "taken_at", "camera", "rating")
# What `rank` reads, for `QuerySet.only`.
FIELDS = (
    *("width", "height", "size", "raw_path", "monochrome", "stamp", "added_at"),
    *_METADATA,
    *LOCATION_FIELDS,
)
_SPARE_WORDS = re.compile(r"(?<![a-z])(?:copy|copies|back[ _-]?ups?|bak|duplicates?)(?![a-z])")


@dataclass
class Evidence:
    """What comparing a file with its copies has shown."""

    cropped: bool = False
    framed: bool = False
    flattened: bool = False
    named_after_another: bool = False
    copies: int = 0

    def note(self, differences: Iterable[str]) -> None:
        """Take in how the file differs from one of its copies."""
        found = set(differences)
        self.cropped |= words.CROPPED in found
        self.framed |= words.FRAMED in found
        self.flattened |= words.FLATTENED in found
        self.copies += 1


def is_named_after(copy: Image, original: Image) -> bool:
    """True for "IMG_1-edited.jpg" and "IMG_1.jpg", but not for "IMG_12.jpg" and "IMG_1.jpg"."""
    name, start = (image.name.rsplit(".", 1)[0].casefold() for image in (copy, original))
    return name.startswith(start) and name != start and not name[len(start)].isalnum()


def saved_at(image: Image) -> datetime:
    """The file's own time, or for an upload the time at which it was added."""
    with suppress(ValueError, OverflowError, OSError):
        return datetime.fromtimestamp(int(image.stamp.partition(":")[0]) // 10**9, UTC)
    return image.added_at


def spare_words(path: str) -> int:
    """Count the words such as "copy" and "backup" in a path."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", path)  # As in "PhoneBackup".
    return len(_SPARE_WORDS.findall(spaced.casefold()))


def rank(
    image: Image,
    evidence: Evidence,
    preferred: Sequence[str] = (),
    *,
    has_work: bool = False,
    has_video: bool = False,
) -> tuple[int | str, ...]:
    """Make a key that sorts the best keeper first. `has_work` means edited, or on a board."""
    return (
        not has_video,  # Before any preference, since no other copy can give it back.
        next((n for n, folder in enumerate(preferred) if is_in(image, folder)), len(preferred)),
        evidence.cropped,
        evidence.framed,  # A frame adds pixels, but none of the picture.
        -image.width * image.height,
        # Only now, because a keeper inherits the work of a deleted copy but not its pixels.
        not has_work,
        not image.raw_path,
        not image.name.casefold().endswith((".heic", ".heif", ".hif")),
        evidence.flattened,
        image.monochrome,
        spare_words(location(image)),
        -sum(bool(getattr(image, field)) for field in _METADATA),
        -len(image.keywords),
        evidence.named_after_another,
        saved_at(image).toordinal(),  # By day, since copying a folder stamps files in any order.
        -evidence.copies,  # An original resembles more of its edits than any edit does.
        -image.size,
        len(image.name),  # "a.jpg" before "a (1).jpg".
        image.name,
        image.pk,
    )
