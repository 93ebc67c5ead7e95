"""Deciding which known picture a newly decoded file is, by its pixels and then by its path.

Files with known bytes never get this far: a scan follows those by SHA-256, with no decoding.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from django.db.models import Q
from numpy.typing import NDArray
from PIL import Image as Pillow

from imagesearch.library import layers
from imagesearch.library.absence import MOVABLE, is_really_gone, mark_missing
from imagesearch.matching.thumbnail import BadThumbnailError, Thumbnail
from imagesearch.models import Image, LeftOutFile, is_same_file
from imagesearch.models.replaced import ReplacedPicture
from imagesearch.paths import to_real

# Thumbnails of the same pixels differ by less than this, of 255, between JPEG libraries.
_MAX_DIFFERENCE = 12
# Thumbnails that correlate this well at 16 x 16 pixels show one scene, perhaps retouched.
_MIN_CORRELATION = 0.9
# Each candidate costs a look at the disk, and a library may hold thousands of equal pictures.
_MAX_CANDIDATES = 20


def recognise(new: Sequence[Image], in_place: Mapping[str, Image]) -> dict[str, Image]:
    """Find the rows that these unsaved pictures of one source belong in, by their paths.

    `in_place` has the picture that was at each path, or at the other file of its RAW pair.
    One that loses its path becomes missing. Call it in the transaction that saves the rows.
    """
    rows = {
        image.path: row
        for image in new
        if (row := in_place.get(image.path))
        and (row.path != image.path or image.digest == row.digest or _has_key(row, image))
    }
    if not (others := [image for image in new if image.path not in rows]):
        return rows
    overwritten = {in_place[image.path].pk for image in others if image.path in in_place}
    taken = {row.pk for row in rows.values()}
    candidates = _candidates(others, overwritten)
    for image in others:
        free = [row for row in candidates[image.pixel_key] if row.pk not in taken]
        # Of equal pictures, the one with its path, then with its name, then the last to be seen.
        free.sort(key=lambda row: (_place(row) != _place(image), row.name != image.name))
        for row in free[:_MAX_CANDIDATES]:
            has_left = row.pk in overwritten or _has_left(row, image.path in in_place)
            if has_left and have_same_pixels(row, image):
                rows[image.path] = row
                taken.add(row.pk)
                break
    others = [image for image in others if image.path not in rows]
    earlier = _last_at_paths(others) | dict(in_place)
    for image in others:
        if (last := earlier.get(image.path)) and last.pk not in taken and _succeeds(image, last):
            rows[image.path] = last
    # Files may have swapped names, so first vacate every path that changes hands.
    involved = {row.pk: row for row in (*in_place.values(), *rows.values())}
    staying = {row.pk for path, row in rows.items() if row is in_place.get(path)}
    mark_missing(involved.keys() - staying)
    return rows


def have_same_pixels(first: Image, second: Image) -> bool:
    """Compare the thumbnails too, since a mirror image has the same key."""
    if not _has_key(first, second):
        return False
    if first.thumbnail == second.thumbnail:
        return True
    try:
        one, other = (np.asarray(Thumbnail(each).image, np.int16) for each in (first, second))
    except BadThumbnailError:
        return True
    return one.shape == other.shape and bool(np.abs(one - other).max() < _MAX_DIFFERENCE)


def _has_key(row: Image, image: Image) -> bool:
    return bool(row.pixel_key) and row.pixel_key == image.pixel_key


def _place(image: Image) -> tuple[int, str]:
    return image.source_id, image.path


def _candidates(new: Sequence[Image], overwritten: set[int]) -> dict[str, list[Image]]:
    """The known pictures that may be these, by pixel key, the most recently seen first."""
    retagged = Q(source__kind__in=MOVABLE) & ~Q(digest__in={image.digest for image in new})
    rows = Image.with_missing.filter(
        Q(missing_since__isnull=False) | Q(pk__in=overwritten) | retagged,
        pixel_key__in={image.pixel_key for image in new},
    )
    # The caller has locked only its own source, and these may be another's.
    rows = rows.select_for_update(of=["self"]).select_related("source").defer("source__folders")
    candidates = defaultdict(list)
    for row in rows.last_seen_first():
        candidates[row.pixel_key].append(row)
    return candidates


def _has_left(row: Image, names_are_reused: bool) -> bool:
    """Whether the picture's file is no longer where it was, though no scan may have said so yet."""
    if row.missing_since or is_really_gone(row.source, row.path, row.stamp):
        return True
    # When files are renumbered, each picture's old path holds the next one.
    try:
        file = row.source.directory / to_real(row.path)
        return names_are_reused and not is_same_file(row, file.stat())
    except OSError:
        return False


def _last_at_paths(new: Sequence[Image]) -> dict[str, Image]:
    """The missing pictures that were last seen at these paths."""
    rows = Image.with_missing.missing().filter(
        source__in={image.source_id for image in new}, path__in=[image.path for image in new]
    )
    return {row.path: row for row in rows.order_by("missing_since")}


def _succeeds(image: Image, last: Image) -> bool:
    """Whether a file with new pixels is a new version of the picture that was at its path."""
    if last.missing_since:
        # A damaged file never left. Any other may be a stranger with the same name.
        damaged = LeftOutFile.objects.filter(
            source=image.source_id, path=image.path, reason=LeftOutFile.Reason.UNREADABLE
        )
        if not damaged.exists():
            return _look_alike(last, image)
    has_work = last.edited or last.board_items.exists()
    if has_work and _look_alike(last, image):
        return True
    replaced = ReplacedPicture.objects.filter(pixel_key=image.pixel_key)
    if has_work and (
        Image.with_missing.filter(pixel_key=image.pixel_key).exists()
        or replaced.exclude(image=last).exists()
    ):
        return False  # Another picture was copied over it.
    if has_work:
        record = ReplacedPicture.objects.create(
            image=last, pixel_key=last.pixel_key, edits=layers.layer(last, layers.EDIT)
        )
        record.boards.set(last.board_items.values_list("board", flat=True))
    return True


def _look_alike(first: Image, second: Image) -> bool:
    try:
        one, other = _outline(first), _outline(second)
    except BadThumbnailError:
        return False
    return bool(one @ other > _MIN_CORRELATION * np.linalg.norm(one) * np.linalg.norm(other))


def _outline(image: Image) -> NDArray[np.float64]:
    small = Thumbnail(image).image.convert("L").resize((16, 16), Pillow.Resampling.BOX)
    values = np.array(small, np.float64).ravel()
    values -= values.mean()
    return values
