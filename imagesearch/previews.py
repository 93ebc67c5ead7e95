"""Larger copies of pictures, made when first asked for and then kept in storage."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

from django.core.cache import cache
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from imagesearch.decode.errors import DecoderUnavailableError
from imagesearch.features import MAX_BYTES, THUMBNAIL_SIDE, UnreadableImageError, preview
from imagesearch.library.files import store_file
from imagesearch.models import Image, UploadedQuery, preview_name
from sparsesearch.django.errors import storage_outage
from sparsesearch.django.locks import FileLock
from sparsesearch.django.threads import slow_work

# How many previews all the server's processes make at once. Each may take a gigabyte.
AT_ONCE = 2
# A file that could not be decoded is left alone for this long.
RETRY_SECONDS = 3600


def read(picture: Image | UploadedQuery, *, wait: bool = True) -> bytes:
    """Return the largest copy there is. Raises FileNotFoundError if there is none."""
    if isinstance(picture, UploadedQuery):
        return read_stored(picture.preview)
    return larger_than_thumbnail(picture, wait=wait) or read_stored(picture.thumbnail)


def read_stored(name: str) -> bytes:
    with default_storage.open(name) as file:
        content: bytes = file.read()
    return content


def larger_than_thumbnail(image: Image, *, wait: bool = True) -> bytes | None:
    """Return the preview. A small picture has none, nor one whose original cannot be read.

    An outage of the storage service is raised, so that the page answers 503. Without `wait`,
    DecoderUnavailableError is raised if slow work holds its whole budget of threads.
    """
    if max(image.width, image.height) <= THUMBNAIL_SIDE:
        return None
    name = preview_name(image.rendition)
    if content := _stored(name):
        return content
    try:
        with _turn(name, wait):
            return _stored(name) or _make(image, name)
    except OSError as error:
        if storage_outage(error):  # botocore's timeouts are also OSErrors.
            raise
        return None


def _stored(name: str) -> bytes | None:
    with suppress(FileNotFoundError):
        if _is_whole(content := read_stored(name)):
            return content
    return None


@contextmanager
def _turn(name: str, wait: bool) -> Iterator[None]:
    """Hold one of AT_ONCE locks. A picture always gets the same one, so it is decoded once."""
    busy = DecoderUnavailableError("Too many previews are being made. Try again shortly.")
    lock = FileLock(f"preview-{zlib.crc32(name.encode()) % AT_ONCE}")
    with nullcontext() if wait else slow_work(busy):
        try:
            lock.acquire(wait=True)
            yield
        finally:
            lock.release()


def _make(image: Image, name: str) -> bytes | None:
    if cache.get(failed := f"failed:{name}"):
        return None
    try:
        with image.open_original() as file:
            content, _ = preview(
                file,
                image.name,
                orientation=image.sidecar_orientation,
                max_bytes=max(image.size, MAX_BYTES),  # It was accepted at this size.
            )
    except UnreadableImageError as error:
        if not error.transient:
            cache.set(failed, True, RETRY_SECONDS)
        return None
    try:
        store_file(name, ContentFile(content))
    except Exception as error:
        # With a full disk or no storage, it is made again next time.
        if not (isinstance(error, OSError) or storage_outage(error)):
            raise
    return content


def is_webp(content: bytes) -> bool:
    """Every copy that is not a WebP is a JPEG."""
    return content.startswith(b"RIFF")


def _is_whole(content: bytes) -> bool:
    """Another request may still be writing it, and browsers would cache that half for ever."""
    if is_webp(content):
        return len(content) == 8 + int.from_bytes(content[4:8], "little")
    return content.endswith(b"\xff\xd9")
