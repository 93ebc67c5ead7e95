"""Finding the known picture that each newly decoded file is, by its pixels and then by its path.

Files with known bytes never get this far: a scan follows those by SHA-256, with no decoding.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from django.db.models import Q

from imagesearch.library import identity, versions
from imagesearch.library.absence import MOVABLE, is_really_gone, mark_missing
from imagesearch.library.boards import withhold
from imagesearch.library.identity import Likeness, is_same_picture
from imagesearch.models import Image, LeftOutFile, is_same_file
from imagesearch.models.replaced import ReplacedPicture
from imagesearch.paths import to_real

# Each candidate costs a look at the disk, and a library may hold thousands of equal pictures.
_MAX_CANDIDATES = 20


def recognise(
    new: Sequence[Image], at_paths: Mapping[str, Image]
) -> tuple[dict[str, Image], list[int]]:
    """Find the rows that these unsaved pictures of one source belong in, by their paths.

    Also returns the ids of those rows for which the file is a new version.
    `at_paths` has the picture that is at each path, or at the other file of its RAW pair.
    One that loses its path becomes missing. Call it in the transaction that saves the rows.
    """
    rows = {
        image.path: row
        for image in new
        if (row := at_paths.get(image.path))
        and (row.path != image.path or is_same_picture(row, image))
    }
    if not (others := [image for image in new if image.path not in rows]):
        return rows, []
    damaged = _damaged(others)
    taken = {row.pk for row in rows.values()}
    rows |= _moved(others, at_paths, taken)

    unknown = [image for image in others if image.path not in rows]
    earlier = _last_at_paths(unknown) | damaged | dict(at_paths)
    for image in unknown:
        last = earlier.get(image.path)
        never_left = image.path in at_paths or image.path in damaged
        if last and last.pk not in taken and _becomes_version(image, last, never_left):
            rows[image.path] = last

    for image in others:
        row = rows.get(image.path)
        is_in_place = row in (at_paths.get(image.path), damaged.get(image.path))
        if row and row.digest != image.digest and not is_in_place:
            # These bytes may hold what the shared file did not, such as a position.
            withhold(row.board_items.all(), unless_digest=row.digest)
    # Files may have swapped names, so first vacate every path that changes hands.
    involved = {row.pk for row in (*at_paths.values(), *rows.values())}
    mark_missing(involved - {row.pk for path, row in rows.items() if row is at_paths.get(path)})
    return rows, [rows[image.path].pk for image in unknown if image.path in rows]


def _moved(
    new: Sequence[Image], at_paths: Mapping[str, Image], taken: set[int]
) -> dict[str, Image]:
    """Find the pictures that have left their paths and are these. Adds their ids to `taken`."""
    overwritten = {at_paths[image.path].pk for image in new if image.path in at_paths}
    candidates, rows = _candidates(new, overwritten), {}
    for image in new:
        free = [row for row in candidates[image.pixel_key] if row.pk not in taken]
        # Of equal pictures, the one with its path, then with its name, then the last to be seen.
        here = (image.source_id, image.path)
        free.sort(key=lambda row: ((row.source_id, row.path) != here, row.name != image.name))
        for row in free[:_MAX_CANDIDATES]:
            has_left = row.pk in overwritten or _has_left(row, image.path in at_paths)
            if has_left and is_same_picture(row, image):
                rows[image.path] = row
                taken.add(row.pk)
                break
    return rows


def _candidates(new: Sequence[Image], overwritten: set[int]) -> dict[str, list[Image]]:
    """List the known pictures that may be these, by pixel key, the most recently seen first."""
    retagged = Q(source__kind__in=MOVABLE) & ~Q(digest__in={image.digest for image in new})
    rows = Image.with_missing.last_seen_first().filter(
        Q(missing_since__isnull=False) | Q(pk__in=overwritten) | retagged,
        pixel_key__in={image.pixel_key for image in new},
    )
    # The caller has locked only its own source, and these may be another's.
    rows = rows.select_for_update(of=["self"]).select_related("source").defer("source__folders")
    candidates = defaultdict(list)
    for row in rows:
        candidates[row.pixel_key].append(row)
    return candidates


def _has_left(row: Image, names_are_reused: bool) -> bool:
    """Say whether a picture's file has left its path, though no scan may have noticed yet."""
    if row.missing_since or is_really_gone(row.source, row.path, row.stamp):
        return True
    # When files are renumbered, each picture's old path holds the next one.
    try:
        file = row.source.directory / to_real(row.path)
        return names_are_reused and not is_same_file(row, file.stat())
    except OSError:
        return False


def _last_at_paths(new: Sequence[Image]) -> dict[str, Image]:
    """Find the missing pictures that were last seen at these paths."""
    rows = Image.with_missing.missing().filter(
        source__in={image.source_id for image in new}, path__in=[image.path for image in new]
    )
    return {row.path: row for row in rows.order_by("missing_since")}


def _damaged(new: Sequence[Image]) -> dict[str, Image]:
    """Find the pictures that are missing only because their files at these paths were damaged."""
    files = LeftOutFile.objects.filter(
        source__in={image.source_id for image in new},
        path__in=[image.path for image in new],
        damaged_picture__missing_since__isnull=False,
    )
    pairs = ((file.path, file.damaged_picture) for file in files.select_related("damaged_picture"))
    return {path: picture for path, picture in pairs if picture and picture.path == path}


def _becomes_version(image: Image, last: Image, never_left: bool) -> bool:
    """Make new pixels a version of the picture that was at their path, if that is what they are."""
    has_work = versions.has_work_to_remember(last)
    likeness = identity.likeness(last, image) if has_work or not never_left else Likeness.NONE
    if not never_left and likeness is not Likeness.COPY:
        return False  # A stranger may have the name of a picture that has gone.
    if has_work and likeness is Likeness.NONE and _is_another_picture(image, last):
        return False
    versions.begin_version(last, likeness)
    return True


def _is_another_picture(image: Image, last: Image) -> bool:
    """Say whether the pixels that were copied over `last` are a known picture's, and so not new."""
    known: list[Image | ReplacedPicture] = [
        *Image.with_missing.filter(pixel_key=image.pixel_key)[:_MAX_CANDIDATES],
        *ReplacedPicture.objects.filter(pixel_key=image.pixel_key).exclude(image=last),
    ]
    return any(is_same_picture(each, image) for each in known)
