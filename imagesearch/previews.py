"""Larger copies of pictures, made when first asked for and then kept in storage."""

from contextlib import suppress

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from imagesearch.features import MAX_BYTES, THUMBNAIL_SIDE, UnreadableImageError, preview
from imagesearch.ingest import store_file
from imagesearch.models import Image, UploadedQuery, preview_name
from sparsesearch.django.errors import storage_outage


def read(picture: Image | UploadedQuery) -> bytes:
    """The largest copy there is. Raises FileNotFoundError if there is none."""
    if isinstance(picture, UploadedQuery):
        return read_stored(picture.preview)
    return larger_than_thumbnail(picture) or read_stored(picture.thumbnail)


def read_stored(name: str) -> bytes:
    with default_storage.open(name) as file:
        content: bytes = file.read()
    return content


def larger_than_thumbnail(image: Image) -> bytes | None:
    """None for a small picture, and for one whose original is missing or unreadable.

    An outage of the storage service is raised, so that the page answers 503.
    """
    if max(image.width, image.height) <= THUMBNAIL_SIDE:
        return None
    name = preview_name(image.rendition)
    with suppress(FileNotFoundError):
        if _is_whole(content := read_stored(name)):
            return content
    try:
        with image.open_original() as file:
            content, _ = preview(
                file,
                image.name,
                orientation=image.sidecar_orientation,
                max_bytes=max(image.size, MAX_BYTES),  # It was accepted at this size.
            )
    except (OSError, UnreadableImageError) as error:
        if storage_outage(error):  # botocore's timeouts are also OSErrors.
            raise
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
