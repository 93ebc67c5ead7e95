"""Deciding which source a path belongs to, so that no file belongs to two."""

import os
from collections.abc import Iterable
from itertools import chain, count
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.db.models import TextField, Value
from django.db.models.functions import Concat, Substr

from imagesearch.decode.formats import OPT_IN_SUFFIXES
from imagesearch.ingest.scan.exclusions import moved_below
from imagesearch.ingest.scan.files import PDFS_ARE_OFF, file_digest, library_roots, real_path
from imagesearch.ingest.scan.ignored import reaches
from imagesearch.ingest.scan.renames import MODELS
from imagesearch.ingest.scan.walk import Walk
from imagesearch.library import audiences
from imagesearch.library.absence import forget_files, has_entries, mark_missing
from imagesearch.library.deleting import leave_out
from imagesearch.library.exclusions import Exclusions
from imagesearch.library.moving import move_pictures
from imagesearch.library.sources import lock_source
from imagesearch.matching import pictures_changed
from imagesearch.metadata.values import clean_text
from imagesearch.models import Image, LeftOutFile, Source
from imagesearch.paths import is_within, to_readable, to_real, to_stored
from sparsesearch.django.paging import pages
from sparsesearch.errors import InvalidInputError

Kind = Source.Kind
ON_DISK = (Kind.FOLDER, Kind.FILES, Kind.IMAGECLEF)
_MOVE_SAMPLE = 20


def shown(path: str | Path) -> str:
    return clean_text(to_readable(to_stored(path)))


def _own_folders() -> list[Path]:
    return [real_path(settings.SPARSESEARCH_DATA_DIR), real_path(settings.MEDIA_ROOT)]


def _has_images_under(source: Source, folder: str) -> bool:
    return source.images.filter(path__startswith=f"{folder}/").exists()


def new_walk(source: Source) -> Walk:
    others = Source.objects.exclude(pk=source.pk)
    archives = [other.directory for other in others.filter(kind=Kind.IMAGECLEF)]
    return Walk(
        real_path(source.directory),
        avoid=[*_own_folders(), *archives],
        mounts=[mount for mount in source.mounts if _has_images_under(source, mount)],
        elsewhere=[other.directory for other in others.filter(kind=Kind.FOLDER)],
        confine_to=[source.directory, *library_roots()] if source.confined else None,
        excluded=Exclusions(source.excluded),
    )


@transaction.atomic
def register_paths(paths: Iterable[Path], *, confined: bool = False) -> dict[int, list[str]]:
    """Find or make the sources for files and folders; returns the targets to scan in each.

    Raises InvalidInputError, and changes nothing, if any path is unusable.
    """
    known = sorted(Source.objects.filter(kind__in=ON_DISK), key=lambda source: len(source.root))
    own_folders = _own_folders()
    targets: dict[int, set[str]] = {}
    # Outer folders first, so that they get whatever else was named inside them.
    for path in sorted(paths, key=lambda path: (not path.is_dir(), len(real_path(path).parts))):
        _check(path, known, own_folders)
        source, target = _locate(path, known) or _create(real_path(path), known, confined)
        targets.setdefault(source.pk, set()).add("" if target == Path() else to_stored(target))
    return {pk: _outermost(own) for pk, own in targets.items()}


def _outermost(targets: set[str]) -> list[str]:
    if "" in targets:
        return [""]
    return sorted(target for target in targets if not is_within(target.rpartition("/")[0], targets))


def _check(path: Path, known: list[Source], own_folders: list[Path]) -> None:
    real, (data, media) = real_path(path), own_folders
    if real == data or real.is_relative_to(media):
        raise InvalidInputError(f"{shown(path)} is where sparsesearch keeps its own files.")
    for source in known:
        if source.kind == Kind.IMAGECLEF and real.is_relative_to(source.directory):
            raise InvalidInputError(
                f"{shown(path)} is part of an ImageCLEF import; run import_imageclef to update it."
            )
        if source.kind == Kind.FOLDER and real == source.directory:
            return  # if its drive is not mounted, the scan warns
    try:
        path.stat()
    except FileNotFoundError:
        raise InvalidInputError(f"{shown(path)}: there is no such file or folder.") from None
    except OSError as error:
        raise InvalidInputError(f"{shown(path)}: {error.strerror}.") from None


def _locate(path: Path, known: list[Source]) -> tuple[Source, Path] | None:
    real = real_path(path)
    folder = real.parent if real.is_file() else real
    folders = [source for source in known if source.kind == Kind.FOLDER]
    for source in folders:
        if reaches(source.directory, folder):
            return source, real.relative_to(source.directory)
    # A link in a library may lead outside it; what lies there is known by the link's name.
    written = Path(os.path.abspath(path))  # noqa: PTH100
    for source in folders:
        if written.is_relative_to(source.directory):
            target = written.relative_to(source.directory)
            stored = to_stored(target)
            if source.images.filter(path=stored).exists() or _has_images_under(source, stored):
                return source, target
    return None


def _create(real: Path, known: list[Source], confined: bool) -> tuple[Source, Path]:
    kind, root = (Kind.FOLDER, real) if real.is_dir() else (Kind.FILES, real.parent)
    stored = to_stored(root)
    source = next((each for each in known if (each.kind, each.root) == (kind, stored)), None)
    if source is None:
        moved = (
            each for each in known if each.kind == kind == Kind.FOLDER and _has_moved(each, root)
        )
        if source := next(moved, None):
            source.root = stored
            source.confined |= confined
            source.save(update_fields=["root", "confined"])
        else:
            source = Source.objects.get_or_create(
                kind=kind, root=stored, defaults={"name": name_for(root), "confined": confined}
            )[0]
            known.append(source)
    return source, real.relative_to(root)


def _has_moved(source: Source, root: Path) -> bool:
    """Say whether a library that has vanished is the one now at `root`."""
    if real_path(source.directory) == root:
        return True  # a link to the new folder was left behind
    sample = list(source.images.values_list("path", "digest")[:_MOVE_SAMPLE])
    if any(os.path.lexists(source.directory / to_real(path)) for path, _ in sample):
        return False
    return (
        sum(file_digest(root / to_real(path)) == digest for path, digest in sample)
        > len(sample) / 2
    )


def name_for(root: Path) -> str:
    """Name a source after its folder, uniquely. Visitors see it, so it is never the path."""
    taken = set(Source.objects.values_list("name", flat=True))
    own = shown(root.name)[-240:] or "Top folder"
    with_parent = [shown(Path(*root.parts[-2:]))[-255:]] if len(root.parts) > 3 else []
    names = chain([own], with_parent, (f"{own} ({number})" for number in count(2)))
    return next(name for name in names if name not in taken)


@transaction.atomic
def rename_source(source: Source, name: str) -> None:
    """Rename a source and index its pictures again, since its name is among their words."""
    Source.objects.filter(pk=source.pk).update(name=name)
    rows = source.images.values_list("pk", named=True)
    for page in pages(rows, 5000):
        pictures_changed(row.pk for row in page)


def set_pdfs(source: Source, include: bool) -> None:
    """Turn PDFs on from the next scan, or off, which makes their pictures missing."""
    Source.objects.filter(pk=source.pk).update(include_pdfs=include)
    for suffix in () if include else OPT_IN_SUFFIXES:
        for page in pages(
            source.images.filter(path__iendswith=suffix).only("path", "size", "stamp")
        ):
            off = {"source": source, "reason": LeftOutFile.Reason.PDF, "cause": PDFS_ARE_OFF}
            files = [LeftOutFile(path=r.path, size=r.size, stamp=r.stamp, **off) for r in page]
            leave_out(source.pk, files)


def take_over_overlaps(source: Source) -> None:
    """Move the files that other sources hold under this one's folder to it, ids and all."""
    root = source.directory
    for other in Source.objects.filter(kind__in=[Kind.FOLDER, Kind.FILES]).exclude(pk=source.pk):
        if reaches(root, other.directory):
            prefix = _prefix(root, other.directory)
            audiences.take_restrictions(source, other, prefix)
            _transfer(other, source, "", prefix)
            source.mounts = sorted({*source.mounts, *(prefix + mount for mount in other.mounts)})
            source.excluded += moved_below(other.excluded, prefix)
            # Its drive may be absent right now, and then the walk must not take that as deletion.
            if prefix and not has_entries(other.directory):
                source.mounts.append(prefix.rstrip("/"))
            with transaction.atomic():
                lock_source(other.pk)
                _transfer(other, source, "", prefix)  # what a running job has added meanwhile
                source.save(update_fields=["mounts", "excluded"])
                other.delete()
        elif source.kind == Kind.IMAGECLEF and root.is_relative_to(other.directory):
            _transfer(other, source, _prefix(other.directory, root), "")


def _prefix(outer: Path, inner: Path) -> str:
    return "".join(f"{to_stored(part)}/" for part in inner.relative_to(outer).parts)


def _transfer(old: Source, new: Source, old_prefix: str, new_prefix: str) -> None:
    for model in MODELS:
        for page in pages(model.with_missing.filter(source=old).only("path", "missing_since")):
            rows = [row for row in page if row.path.startswith(old_prefix)]
            paths = {row.pk: new_prefix + row.path.removeprefix(old_prefix) for row in rows}
            with transaction.atomic():
                lock_source(new.pk)
                taken = [paths[row.pk] for row in rows if not row.missing_since]
                here = {"source": new, "path__in": taken}
                forget_files(LeftOutFile.objects.filter(**here))
                mark_missing(Image.objects.filter(**here).values_list("pk", flat=True))
                if model is Image:
                    move_pictures(new.pk, paths)
                    # The scan that follows finds each RAW file again.
                    Image.objects.filter(pk__in=paths).update(raw_path="")
                else:
                    rest = Substr("path", len(old_prefix) + 1)
                    path = Concat(Value(new_prefix), rest, output_field=TextField())
                    model.with_missing.filter(pk__in=paths).update(source=new, path=path)
