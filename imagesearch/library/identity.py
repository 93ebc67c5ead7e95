"""Whether a file is a known picture. A pixel key only shortlists, since mirror images share one.

`is_same_picture` decides wherever a picture may have moved, been copied or come back. `likeness`
says how a file with other pixels relates to the picture that was at its path.
"""

from contextlib import suppress
from enum import Enum, auto
from typing import Protocol

import numpy as np
from PIL import Image as Pillow

from imagesearch.features import Features
from imagesearch.matching.copy import inspection
from imagesearch.matching.copy.descriptor import Descriptor, describe
from imagesearch.matching.copy.search import COPY_SCORE, Wanted, aligned
from imagesearch.matching.thumbnail import BadThumbnailError, Thumbnail
from imagesearch.models import Image, LeftOutFile
from imagesearch.models.duplicates import DismissedPicture
from imagesearch.models.replaced import ReplacedPicture

# What `is_same_picture` reads of a stored picture, for `QuerySet.only`.
FIELDS = ("digest", "pixel_key", "thumbnail")

# The same pixels differ by less than this, of 255, between JPEG libraries.
_MOST_IN_THUMBNAILS, _MOST_IN_FINGERPRINTS = 12, 6
# A picture is a flat graphic if this many levels of grey cover half of it.
_FLAT_LEVELS = 8

# The record of a picture that is gone, with a fingerprint where it had a thumbnail.
Remembered = LeftOutFile | ReplacedPicture | DismissedPicture


class Decoded(Protocol):
    """A picture that is not stored yet."""

    digest: str
    features: Features

    @property
    def pixel_key(self) -> str: ...


class Likeness(Enum):
    COPY = auto()
    LOOK_ALIKE = auto()
    NONE = auto()


def is_same_picture(known: Image | Remembered, new: Image | Decoded) -> bool:
    """Say whether the two have the same bytes, or the same key and thumbnails that agree."""
    if known.digest and known.digest == new.digest:
        return True
    if not known.pixel_key or known.pixel_key != new.pixel_key:
        return False
    try:
        pixels = Thumbnail(new if isinstance(new, Image) else new.features).image
    except BadThumbnailError:
        return False
    if isinstance(known, Image):
        with suppress(BadThumbnailError):
            return _agree(Thumbnail(known).image.tobytes(), pixels.tobytes(), _MOST_IN_THUMBNAILS)
    elif known.fingerprint:
        return _agree(bytes(known.fingerprint), _fingerprint(pixels), _MOST_IN_FINGERPRINTS)
    # A thumbnail was lost, or release 1.2.0 kept only the key. Two photographs do not share their
    # exact histograms by chance, as flat graphics do.
    counts = sorted(pixels.convert("L").histogram())
    return 2 * sum(counts[-_FLAT_LEVELS:]) < sum(counts)


def fingerprint(image: Image) -> bytes:
    """Reduce a picture to what confirms it once its thumbnail is gone. Empty if that is lost."""
    try:
        return _fingerprint(Thumbnail(image).image)
    except BadThumbnailError:
        return b""


def _fingerprint(pixels: Pillow.Image) -> bytes:
    """Take 64 × 64 greys and 8 × 8 colours. They are stored, so this must not change."""
    grey = pixels.convert("L").resize((64, 64), Pillow.Resampling.BOX)
    colours = pixels.convert("RGBA").convert("RGBa").resize((8, 8), Pillow.Resampling.BOX)
    return grey.tobytes() + colours.tobytes()


def _agree(first: bytes, second: bytes, most: int) -> bool:
    one, other = (np.frombuffer(each, np.uint8).astype(np.int16) for each in (first, second))
    return one.shape == other.shape and bool(np.abs(one - other).max() < most)


def likeness(known: Image, new: Image) -> Likeness:
    """Ask the copy matcher about two pictures with other pixels. `new` need not be saved."""
    first, second = Thumbnail(known), Thumbnail(new)
    try:
        one, other = (
            Descriptor.unpack(describe(each.sample, each.picture.width, each.picture.height))
            for each in (first, second)
        )
    except BadThumbnailError:
        return Likeness.NONE
    for match in aligned(Wanted(known, one), {0: other}, COPY_SCORE, 2):
        is_copy = inspection.inspect(first, second, match).is_copy
        return Likeness.COPY if is_copy else Likeness.LOOK_ALIKE
    return Likeness.NONE
