"""Editing a selection or all results: starting, following and undoing it."""

from typing import Any

from django.contrib.auth.decorators import login_required, permission_required
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from imagesearch.downloads.cells import split_keywords
from imagesearch.editing import PERMISSION, bulk
from imagesearch.editing.answers import for_editors
from imagesearch.editing.changes import Change
from imagesearch.editing.states import state_of
from imagesearch.ids import MAX_SELECTION, is_id, parse_ids
from imagesearch.models.editing import EditBatch
from imagesearch.views.page import all_result_ids
from sparsesearch.django.scripts import is_from_script
from sparsesearch.errors import InvalidInputError

EDITS_A_PAGE = 50


@require_safe
@never_cache
@for_editors
def result_ids(request: HttpRequest) -> HttpResponse:
    """Take a results page's parameters, and answer with the ids of all its results."""
    ids = all_result_ids(request, request.GET, MAX_SELECTION + 1)
    if len(ids) > MAX_SELECTION:
        raise InvalidInputError(
            f"This search finds more than {MAX_SELECTION:,} pictures, which is the most that one "
            "edit takes. Narrow it by a folder, a date or words."
        )
    return JsonResponse({"ids": ids})


@require_POST
@for_editors
def start(request: HttpRequest) -> HttpResponse:
    """Start an edit of the pictures `ids`. A field that is left empty stays as it is."""
    filled = {name: text for name, text in request.POST.dict().items() if text.strip()}
    given: dict[str, Any] = {n: filled[n] for n in ("rating", "author", "licence") if n in filled}
    for name in ("add_keywords", "remove_keywords"):
        given[name] = split_keywords(filled.get(name, ""))
    return started(request, parse_ids(filled.get("ids", "")), Change.read(given))


def started(request: HttpRequest, ids: list[int], change: Change) -> HttpResponse:
    """Start an edit, and answer with its state."""
    edit = bulk.start_edit(request.user.pk or 0, ids, change)
    return JsonResponse(state_of(_own_edit(request, edit.pk)))


@require_safe
@never_cache
@for_editors
def progress(request: HttpRequest, key: int) -> HttpResponse:
    return JsonResponse(state_of(_own_edit(request, key)))


@require_POST
@for_editors
def undo(request: HttpRequest, key: int) -> HttpResponse:
    bulk.undo_edit(_own_edit(request, key))
    if is_from_script(request):
        return JsonResponse(state_of(_own_edit(request, key)))
    page = request.GET.get("page", "")
    return redirect(reverse("imagesearch:edits") + (f"?page={page}" if is_id(page) else ""))


@require_safe
@never_cache
@login_required
@permission_required(PERMISSION, raise_exception=True)
def recent_edits(request: HttpRequest) -> HttpResponse:
    page = Paginator(_own_edits(request), EDITS_A_PAGE).get_page(request.GET.get("page"))
    edits = [(batch, state_of(batch)) for batch in page]
    context = {
        "page": page,
        "edits": edits,
        "any_running": any(state["running"] for _, state in edits),
        "days": bulk.UNDO_PERIOD.days,
    }
    return render(request, "imagesearch/editing/recent_edits.html", context)


def _own_edits(request: HttpRequest) -> QuerySet[EditBatch]:
    """Get the user's batches, newest first. Staff also have those made through the API."""
    own = Q(owner=request.user.pk)
    if request.user.is_staff:
        own |= Q(owner=None)
    return EditBatch.objects.filter(own).select_related("job").order_by("-pk")


def _own_edit(request: HttpRequest, key: int) -> EditBatch:
    if edit := _own_edits(request).filter(pk=key).first():
        return edit
    raise Http404("That edit is not one of your recent ones.")
