"""The "Who sees it" section of a source's page."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from imagesearch.editing.bulk import update_index
from imagesearch.ingest.scan.restrictions import (
    AUDIENCES,
    folder_in,
    folder_label,
    restrict_and_report,
)
from imagesearch.library.audiences import moved_in
from imagesearch.models import Source
from imagesearch.models.viewer import Audience
from imagesearch.paths import to_readable
from sparsesearch.errors import InvalidInputError

MOST_SUGGESTIONS = 2000


def restrictions_context(source: Source) -> dict[str, Any]:
    def row(folder: str, **more: Any) -> dict[str, Any]:
        own = Audience(source.restrictions.get(folder, Audience.EVERYONE))
        name = folder_label(source, folder)
        return {"folder": to_readable(folder), "name": name, "audience": own.label, **more}

    return {
        "audiences": AUDIENCES,
        "restrictions": [row(folder) for folder in sorted({"", *source.restrictions})],
        "moved_in": [
            row(folder, count=count, kept=kept.label)
            for (folder, kept), count in sorted(moved_in(source).items())
        ],
        "sub_folders": map(to_readable, source.folders[:MOST_SUGGESTIONS]),
    }


@require_POST
def restrict_view(request: HttpRequest, pk: int) -> HttpResponse:
    if not request.user.has_perm("imagesearch.change_source"):
        raise PermissionDenied
    source = get_object_or_404(Source, pk=pk, removed=False)
    try:
        if (audience := AUDIENCES.get(request.POST.get("to", ""))) is None:
            raise InvalidInputError("Choose everyone, logins or staff.")
        folder = folder_in(source, request.POST.get("folder", ""))
    except InvalidInputError as error:
        messages.error(request, f"Nothing was changed. {error}")
    else:
        # Only the Release button may repeat a setting, since that releases moved pictures.
        is_same = source.restrictions.get(folder, Audience.EVERYONE) == audience
        if is_same != ("release" in request.POST):
            name = folder_label(source, folder)
            messages.warning(request, f"Nothing was changed. Check the setting of “{name}” below.")
        else:
            done, *notes = restrict_and_report(source, folder, audience)
            update_index()
            messages.success(request, done)
            for note in notes:
                messages.warning(request, note)
    return redirect(reverse("admin:imagesearch_source_change", args=[pk]))
