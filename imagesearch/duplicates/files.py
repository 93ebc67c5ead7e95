"""Look at pictures' files as they are now, since advice to delete one must not rest on a scan."""

import math
import os
import re
from collections.abc import Hashable
from pathlib import Path
from typing import IO, NamedTuple

from django.core.cache import cache
from django.core.files.storage import default_storage
from PIL import Image as Pillow

from imagesearch.decode import UnreadableImageError, decode
from imagesearch.decode.limits import MAX_BYTES
from imagesearch.downloads.originals import Original, OriginalError
from imagesearch.matching.copy.text_pages import MOST_PIXELS
from imagesearch.models import Image, Source, is_same_file, upload_name
from imagesearch.paths import to_real

# What `look_up` reads, for `QuerySet.only`.
FIELDS = ("path", "size", "stamp", "source__kind", "source__root")

_VIDEO_SUFFIXES = (".MOV", ".mov", ".MP4", ".mp4")
_PHONE_SUFFIXES = (".jpg", ".jpeg", ".heic", ".heif", ".avif")
# Google's marks are in the XMP near the start, and Samsung's in a directory at the very end.
_MOTION_MARK = re.compile(rb"MotionPhoto|MicroVideo|SEFT\Z")
_MARK_BYTES = 256 * 1024
_VIDEO_START = re.compile(rb"\0\0\0.ftyp(?:mp4[12]|iso[m2-9]|qt  |avc1|3gp.)", re.DOTALL)


class File(NamedTuple):
    """A file that is there. Two paths that lead to one file have the same `identity`."""

    identity: Hashable
    is_link: bool = False


def look_up(image: Image) -> File | None:
    """Find a picture's file. None if it is gone, or has changed since the last scan."""
    kind = image.source.kind
    if kind == Source.Kind.UPLOADS:
        return File(image.pk) if default_storage.exists(upload_name(image.path)) else None
    path = _path(image)
    try:
        status = path.stat()
    except NotADirectoryError:  # ImageCLEF's pictures may lie inside an archive.
        return File(image.pk) if kind == Source.Kind.IMAGECLEF else None
    except OSError:
        return None
    if kind != Source.Kind.DEMO and not is_same_file(image, status):
        return None
    # Hard links outlive each other, so they count as files of their own.
    has_one_name = status.st_nlink == 1 and status.st_ino
    identity = (status.st_dev, status.st_ino) if has_one_name else os.path.realpath(path)
    return File(identity, path.is_symlink())


def _path(image: Image) -> Path:
    return image.source.directory / to_real(image.path)


def has_video(image: Image) -> bool:
    """Whether a picture is a Live Photo (a video lies beside it) or a motion photo (inside it)."""
    if not image.name.lower().endswith(_PHONE_SUFFIXES):
        return False
    if has_video_beside(image):
        return True
    if (holds := cache.get(key := f"holds-video:{image.digest}")) is None:
        try:
            with Original(image).open() as file:
                holds = _holds_video(file, image.size)
        except (OriginalError, OSError):
            return False
        cache.set(key, holds, None)
    return bool(holds)


def has_video_beside(image: Image) -> bool:
    if image.source.kind == Source.Kind.UPLOADS:
        return False
    stem = str(_path(image).with_suffix(""))
    return any(os.access(stem + suffix, os.F_OK) for suffix in _VIDEO_SUFFIXES)


def _holds_video(file: IO[bytes], size: int) -> bool:
    """Look for a motion photo's mark, then for its video: editors drop that and keep the mark."""
    start = file.read(_MARK_BYTES)
    file.seek(max(0, size - 4))
    if not _MOTION_MARK.search(start + file.read(4)):
        return False
    file.seek(0)
    return bool(_VIDEO_START.search(file.read(MAX_BYTES), 1))


def read_page(id_: int) -> Pillow.Image | None:
    """Decode a picture at a size at which print can be read. None if its file cannot be now."""
    if not (image := Image.objects.select_related("source").filter(pk=id_).first()):
        return None
    shape = max(image.width, image.height) / min(image.width, image.height)
    try:
        with Original(image).open() as file:
            picture = decode(
                file,
                image.name,
                round(math.sqrt(MOST_PIXELS * shape)),
                orientation=image.sidecar_orientation,
                max_bytes=max(image.size, MAX_BYTES),  # It was accepted at this size.
                isolated=True,  # A decision on the page can lead here.
            )
    except (OriginalError, OSError, UnreadableImageError):
        return None
    return picture.pixels
