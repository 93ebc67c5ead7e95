"""The thumbnails, previews and uploaded originals that the library keeps in storage."""

import hashlib
from collections.abc import Iterable

from django.core.files.base import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import Q, QuerySet

from imagesearch.models import (
    Image,
    Source,
    preview_name,
    rendition_of,
    upload_name,
)


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def store_file(name: str, content: "File[bytes]") -> None:
    """Save under a name that was made from the content, so a whole file there is this one."""
    if default_storage.exists(name):
        if default_storage.size(name) == content.size:
            return
        default_storage.delete(name)  # cut short by a crash or a full disk
    if (saved := default_storage.save(name, content)) != name:
        default_storage.delete(saved)  # another process has just written the same


def uploaded_digests(rows: QuerySet[Image]) -> set[str]:
    """List the originals that these images keep in storage, RAW files included."""
    uploads = rows.filter(source__kind=Source.Kind.UPLOADS).values_list("digest", "raw_path")
    return {name.partition("/")[0] for pair in uploads for name in pair if name}


def remove_originals_later(digests: set[str]) -> None:
    """After the commit, delete these uploaded files unless an image still uses them."""

    def remove() -> None:
        users = Image.objects.filter(Q(digest__in=digests) | ~Q(raw_path=""))
        for digest in digests - uploaded_digests(users):
            default_storage.delete(upload_name(digest))

    if digests:
        transaction.on_commit(remove, robust=True)


def remove_thumbnails_later(thumbnails: Iterable[tuple[str, str]]) -> None:
    """After the commit, delete the (digest, thumbnail)s that no image uses, and their previews."""
    digests = {thumbnail: digest for digest, thumbnail in thumbnails}

    def remove() -> None:
        users = Image.with_missing.filter(digest__in=set(digests.values()))
        for thumbnail in digests.keys() - set(users.values_list("thumbnail", flat=True)):
            default_storage.delete(thumbnail)
            default_storage.delete(preview_name(rendition_of(thumbnail)))

    if digests:
        transaction.on_commit(remove, robust=True)
