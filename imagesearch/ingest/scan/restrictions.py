"""Restricting a folder that a person named, and telling them what came of it."""

import os
import posixpath
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from django.template.defaultfilters import pluralize

from imagesearch.ingest.scan.files import real_path
from imagesearch.ingest.scan.sources import ON_DISK
from imagesearch.library import audiences
from imagesearch.library.sources import in_folder
from imagesearch.models import Image, Source
from imagesearch.models.viewer import Audience
from imagesearch.paths import folders_above, to_readable, to_real, to_stored
from sparsesearch.errors import InvalidInputError

# As the command line and the forms spell them.
AUDIENCES = {str(audience.label): audience for audience in Audience}


def find_folders(given: str) -> list[tuple[Source, str]]:
    """Find a folder by its path on disk, or as the site shows it: "Source name/sub-folder".

    Returns it in each source that has it, and the sources that lie inside it.
    """
    if not given:  # An unset shell variable must not come to mean the current folder.
        raise InvalidInputError("Name the folder to restrict.")
    sources = Source.objects.filter(removed=False)
    # A folder that a link in a library leads to is known by the link's name.
    spellings = (real_path(given), Path(os.path.abspath(given)))  # noqa: PTH100
    found = []
    for source in sources.filter(kind__in=ON_DISK):
        if source.directory.is_relative_to(spellings[0]):
            found.append((source, ""))
            continue
        inside = [path for path in spellings if path.is_relative_to(source.directory)]
        folders = {to_stored(path.relative_to(source.directory)) for path in inside}
        found += [(source, folder) for folder in sorted(folders) if _has_folder(source, folder)]
    for source in () if found else sources:
        if f"{given}/".startswith(f"{source.name}/"):
            with suppress(InvalidInputError):
                found.append((source, folder_in(source, given.removeprefix(source.name))))
    if not found:
        raise InvalidInputError(
            f"“{to_readable(to_stored(given))}” is not a folder of the library. To add a folder "
            "that is restricted from the start, run: add_images FOLDER --visible-to staff"
        )
    return found


def folder_in(source: Source, typed: str) -> str:
    """Return the stored path of a source's sub-folder. Raises InvalidInputError if it has none."""
    wanted = typed.strip().strip("/")
    known = ["", *source.restrictions, *source.folders]
    for folder in [*(each for each in known if to_readable(each) == wanted), to_stored(wanted)]:
        if _has_folder(source, folder):
            return folder
    raise InvalidInputError(f"{source} has no folder “{wanted}”. Capitals and accents count.")


def _has_folder(source: Source, folder: str) -> bool:
    """Check the exact spelling, since a setting for any other would protect nothing."""
    if not folder or folder in source.restrictions:
        return True
    if "\0" in folder:
        return False
    if in_folder(Image.with_missing.filter(source=source), folder).exists():
        return True
    here = source.directory
    try:
        for name in to_real(folder).split("/"):
            if name not in (each.name for each in here.iterdir()):
                return False
            here /= name
    except OSError:
        return False
    return bool(source.root) and here.is_dir()


def restrict_added(added: Mapping[int, list[str]], restrictions: Mapping[str, Audience]) -> None:
    """Restrict folders, as `register_paths` returned them, before their scan. None is loosened."""
    for source_id, folders in added.items():
        for folder in folders:
            for inner, audience in restrictions.items():
                path = posixpath.join(folder, inner).rstrip("/")
                audiences.restrict_further(source_id, path, audience)


def folder_label(source: Source, folder: str) -> str:
    return posixpath.join(source.name, to_readable(folder)).rstrip("/")


def restrict_and_report(source: Source, folder: str, audience: Audience) -> list[str]:
    """Set who sees a folder. Returns what happened, and then anything that may surprise."""
    audiences.restrict(source.pk, folder, audience)
    source.refresh_from_db()
    images, now = in_folder(source.images.all(), folder), source.audience_of(folder)
    count = images.filter(audience=now).count()
    name = folder_label(source, folder)
    lines = [f"“{name}” is for {now.label}: {count:,} picture{pluralize(count)}."]
    if now > audience:
        above = next(
            each for each in ["", *folders_above(folder)] if source.restrictions.get(each) == now
        )
        lines.append(f"“{folder_label(source, above)}” is above it, and the strictest counts.")
    for inner, stricter in sorted(source.restrictions.items()):
        if stricter > now and inner.startswith(f"{folder}/".lstrip("/")):
            lines.append(f"“{folder_label(source, inner)}” stays for {Audience(stricter).label}.")
    for (inner, kept), number in sorted(audiences.moved_in(source, folder).items()):
        own = Audience(source.restrictions.get(inner, Audience.EVERYONE))
        lines.append(
            f"{number:,} picture{pluralize(number)} in “{folder_label(source, inner)}” came from a "
            f"restricted folder and stay{pluralize(number, 's,')} for {kept.label}. Setting that "
            f"folder to “{own.label}” again releases {pluralize(number, 'it,them')}."
        )
    twins = Image.objects.filter(audience__lt=now).exclude(digest="").values("digest")
    if now and (number := images.filter(digest__in=twins).count()):
        lines.append(
            f"{number:,} of them {pluralize(number, 'has,have')} an identical file in a folder "
            "for a wider audience, which can still be seen there."
        )
    return lines
