"""Recording that files are gone. Nothing here deletes a picture."""

import os
from collections.abc import Iterable
from pathlib import Path

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from imagesearch.matching import pictures_changed
from imagesearch.models import Image, LeftOutFile, Source
from imagesearch.paths import folders_above, to_real
from sparsesearch.django.paging import chunks

# The sources whose files people move about, and which are rescanned for it.
MOVABLE = (Source.Kind.FOLDER, Source.Kind.FILES)


def mark_missing(ids: Iterable[int]) -> None:
    """Take pictures out of searches and listings, and keep all that is known about them."""
    for some in chunks(ids):
        with transaction.atomic():
            Image.objects.filter(pk__in=some).update(missing_since=timezone.now())
            pictures_changed(some)


def forget_files(files: QuerySet[LeftOutFile]) -> None:
    """Drop the records of left-out files, but remember the pictures that a person deleted."""
    files.exclude(reason=LeftOutFile.Reason.DELETED).delete()
    files.update(missing_since=timezone.now())


def is_really_gone(source: Source, path: str, stamp: str) -> bool:
    """Say whether a file is gone, and not just its drive. Only then may a copy take its id."""
    root = source.directory
    if source.kind not in MOVABLE or os.path.lexists(root / to_real(path)):
        return False
    last_seen = int(stamp.partition(":")[2] or 0) / 10**9
    for folder in reversed(["", *folders_above(path)]):
        real = root / to_real(folder)
        try:
            changed_at = real.stat().st_mtime
        except FileNotFoundError:
            if folder in source.mounts or real.is_symlink():
                return False
        except OSError:
            return False
        else:
            # A mount point without its drive is empty, and has not changed lately.
            was_emptied = changed_at >= last_seen - 1 and folder not in source.mounts
            return was_emptied or has_entries(real)
    return False


def has_entries(folder: Path) -> bool:
    try:
        with os.scandir(folder) as entries:
            return any(not entry.name.startswith(".") for entry in entries)
    except OSError:
        return False
