"""The page that browses the server's folders and adds one."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from imagesearch.adding import may_add
from imagesearch.adding.progress import progress_url
from imagesearch.adding.uploading import uploader_context
from imagesearch.decode.formats import OPT_IN_SUFFIXES, SUFFIXES
from imagesearch.ingest.scan.ignored import is_ignored, reaches
from imagesearch.ingest.scan.jobs import add_folder_from_web
from imagesearch.ingest.scan.restrictions import AUDIENCES
from imagesearch.ingest.scan.roots import find_folder, roots_for
from imagesearch.ingest.scan.sources import shown
from imagesearch.models import Source
from imagesearch.models.viewer import Audience
from imagesearch.paths import to_real, to_stored
from sparsesearch.errors import InvalidInputError

MAX_FOLDERS_SHOWN = 1000
MAX_FOLDERS_TO_RESTRICT = 200
# A field that says who sees a folder is named by this and the sub-folder, if any.
_AUDIENCE_FIELD = "audience:"


@dataclass(frozen=True)
class Link:
    name: str
    url: str
    stored_name: str
    is_added: bool = False
    is_current: bool = False


@never_cache
@login_required
@require_http_methods(["GET", "HEAD", "POST"])
def add_folder(request: HttpRequest) -> HttpResponse:
    """Show a folder, or with `confirm` ask whether to add it. POST adds it.

    `folder` is a path in stored form. `typed` is one as a person wrote it, and wins.
    """
    may_add_folders = request.user.has_perm("imagesearch.add_source")
    if not may_add(request) or (request.method == "POST" and not may_add_folders):
        raise PermissionDenied
    roots = roots_for(request.user) if may_add_folders else []
    fields = request.POST if request.method == "POST" else request.GET
    on_show, typed = to_real(fields.get("folder", "")), fields.get("typed", "").strip()
    asked = typed or on_show
    folder, problem = _first_folder(roots), ""
    try:
        if on_show:
            folder = find_folder(roots, on_show)
        if typed:
            folder = _typed_folder(roots, folder, typed)
        if asked and folder and request.method == "POST":
            job = add_folder_from_web(
                folder, include_pdfs="pdfs" in fields, restrictions=_restrictions(fields)
            )
            return redirect(progress_url(job))
    except InvalidInputError as error:
        problem = str(error)
    context = {
        "may_add_folders": may_add_folders,
        "problem": problem,
        "typed": fields.get("typed", "") if problem else "",
        "pdfs": "pdfs" in fields,
        "uploader": uploader_context(),
        **(_listing(roots, folder) if folder else {}),
    }
    if asked and folder and "confirm" in fields and not problem:
        context |= {
            "path": shown(folder),
            "to_restrict": context["folders"][:MAX_FOLDERS_TO_RESTRICT],
            "is_private": settings.SPARSESEARCH_PRIVATE,
            "is_local_only": settings.SPARSESEARCH_LOCAL_ONLY,
            "has_public_originals": settings.SPARSESEARCH_PUBLIC_ORIGINALS,
        }
        return render(request, "adding/confirm.html", context)
    return render(request, "adding/add.html", context, status=400 if problem else 200)


def _restrictions(fields: QueryDict) -> dict[str, Audience]:
    chosen = {
        name.removeprefix(_AUDIENCE_FIELD): value
        for name, value in fields.dict().items()
        if name.startswith(_AUDIENCE_FIELD) and value
    }
    if any(value not in AUDIENCES or "\0" in name for name, value in chosen.items()):
        raise InvalidInputError("A folder is for everyone, logins or staff.")
    return {name: AUDIENCES[str(value)] for name, value in chosen.items()}


def _typed_folder(roots: list[Path], on_show: Path | None, typed: str) -> Path:
    """Resolve a typed path. A relative one starts in the folder on show, or else in a root."""
    if on_show:
        with suppress(InvalidInputError):
            return find_folder(roots, str(on_show / typed))
    return find_folder(roots, typed)


def _first_folder(roots: list[Path]) -> Path | None:
    try:
        return find_folder(roots, "~/Pictures")
    except InvalidInputError:
        return roots[0] if roots else None


def _listing(roots: list[Path], folder: Path) -> dict[str, Any]:
    sources = Source.objects.filter(kind=Source.Kind.FOLDER).only("kind", "root")
    added = [source.directory for source in sources]

    def link(to: Path, is_current: bool = False) -> Link:
        url = f"{reverse('imagesearch:add_folder')}?{urlencode({'folder': to_stored(to)})}"
        is_added = any(reaches(each, to) for each in added)
        return Link(shown(to.name or to), url, to_stored(to.name), is_added, is_current)

    root = max(filter(folder.is_relative_to, roots), key=lambda each: len(each.parts))
    trail = [each for each in [*reversed(folder.parents), folder] if each.is_relative_to(root)]
    inside: list[Path] = []
    pictures, unreadable = 0, ""
    try:
        inside, pictures = _contents(folder)
    except OSError as error:
        unreadable = f"This folder cannot be read ({error.strerror})."
    return {
        "folder": link(folder),
        "stored_path": to_stored(folder),
        "roots": [link(each, each == root) for each in roots] if len(roots) > 1 else [],
        "trail": [link(each, each == folder) for each in trail],
        "folders": [link(each) for each in inside[:MAX_FOLDERS_SHOWN]],
        "folder_count": len(inside),
        "picture_count": pictures,
        "unreadable": unreadable,
    }


def _contents(folder: Path) -> tuple[list[Path], int]:
    """List the sub-folders that a scan would enter, and count the pictures by their names."""
    folders, pictures, suffixes = [], 0, tuple(SUFFIXES - OPT_IN_SUFFIXES)
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.lower().endswith(suffixes) and not entry.is_dir(follow_symlinks=False):
                pictures += not entry.name.startswith("._")
            # Unlike `entry.is_dir`, this does not raise for a link that loops.
            elif os.path.isdir(entry) and not is_ignored(folder / entry.name):  # noqa: PTH112
                folders.append(folder / entry.name)
    return sorted(folders, key=lambda each: each.name.casefold()), pictures
