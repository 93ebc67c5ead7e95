"""The "Catalogue columns" section of a source's page."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from imagesearch.ingest.catalogue.columns import LEFT_OUT, USES
from imagesearch.ingest.catalogue.job import choose_uses
from imagesearch.models import Source


def columns_context(source: Source) -> dict[str, Any]:
    """List the columns, with those first that nobody has decided on and are left out."""
    columns = sorted(source.columns.all(), key=lambda c: bool(c.chosen) or c.used_as != LEFT_OUT)
    return {
        "columns": [(column, USES.get(column.used_as, "")) for column in columns],
        "column_uses": USES.items(),
    }


@require_POST
def columns_view(request: HttpRequest, pk: int) -> HttpResponse:
    """Save the uses that were chosen for a source's columns, and read its tables again."""
    if not request.user.has_perm("imagesearch.change_source"):
        raise PermissionDenied
    source = get_object_or_404(Source, pk=pk, removed=False)
    chosen = {}
    for id_, key in source.columns.values_list("pk", "key"):
        # A page that was open while somebody else saved must not undo their choices.
        use, shown = (request.POST.get(f"{name}-{id_}", "") for name in ("use", "shown"))
        if use != shown:
            chosen[key] = use
    if not set(chosen.values()) <= {"", *USES}:
        messages.error(request, "Nothing was changed. Choose a use from the list for each column.")
    elif job := choose_uses(source, chosen):
        return redirect(job)
    else:
        messages.info(request, "No column was changed.")
    return redirect(reverse("admin:imagesearch_source_change", args=[pk]))
