"""Editing a selection or all results: starting, following and undoing it."""

from typing import Any

from django.contrib.auth.decorators import login_required, permission_required
from django.db.models import Count, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from imagesearch.downloads.cells import split_keywords
from imagesearch.editing import PERMISSION, bulk
from imagesearch.editing.answers import for_editors
from imagesearch.editing.changes import Change
from imagesearch.ids import MAX_SELECTION, parse_ids
from imagesearch.models.editing import BulkEdit
from imagesearch.views.page import all_result_ids
from sparsesearch.django.scripts import is_from_script
from sparsesearch.errors import InvalidInputError

RECENT_EDITS = 50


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
    """A field that is left empty stays as it is in every picture."""
    filled = {name: text for name, text in request.POST.dict().items() if text.strip()}
    given: dict[str, Any] = {n: filled[n] for n in ("rating", "author", "licence") if n in filled}
    for name in ("add_keywords", "remove_keywords"):
        given[name] = split_keywords(filled.get(name, ""))
    return started(request, parse_ids(filled.get("ids", "")), Change.read(given))


def started(request: HttpRequest, ids: list[int], change: Change) -> HttpResponse:
    """Start an edit, and answer with its state."""
    edit = bulk.start_edit(request.user.pk or 0, ids, change)
    return JsonResponse(_state(_own_edit(request, edit.pk)))


@require_safe
@never_cache
@for_editors
def progress(request: HttpRequest, key: int) -> HttpResponse:
    return JsonResponse(_state(_own_edit(request, key)))


@require_POST
@for_editors
def undo(request: HttpRequest, key: int) -> HttpResponse:
    bulk.undo_edit(_own_edit(request, key))
    if is_from_script(request):
        return JsonResponse(_state(_own_edit(request, key)))
    return redirect("imagesearch:edits")


@require_safe
@never_cache
@login_required
@permission_required(PERMISSION, raise_exception=True)
def recent_edits(request: HttpRequest) -> HttpResponse:
    edits = [(edit.created, _state(edit)) for edit in _own_edits(request)[:RECENT_EDITS]]
    context = {
        "edits": edits,
        "any_running": any(state["running"] for _, state in edits),
        "days": bulk.UNDO_PERIOD.days,
    }
    return render(request, "imagesearch/editing/recent_edits.html", context)


def _own_edits(request: HttpRequest) -> QuerySet[BulkEdit]:
    return BulkEdit.objects.filter(owner=request.user.pk).select_related("job").order_by("-pk")


def _own_edit(request: HttpRequest, key: int) -> BulkEdit:
    if edit := _own_edits(request).filter(pk=key).first():
        return edit
    raise Http404("That edit is not one of your recent ones.")


def _state(edit: BulkEdit) -> dict[str, Any]:
    counts = edit.items.aggregate(total=Count("pk"), applied=Count("pk", filter=Q(applied=True)))
    total, applied = counts["total"], counts["applied"]
    done = total - applied if edit.undone else applied
    pictures, change = f"{total:,} picture{pluralize(total)}", Change(**edit.change)
    running = bool(edit.job and edit.job.is_active)
    if running and done == total:
        message = f"Updating the search for {pictures}…"
    elif running:
        message = f"{'Undoing' if edit.undone else 'Editing'}: {done:,} of {pictures}…"
    elif done < total:
        message = f"{'Undoing stopped' if edit.undone else 'Stopped'} at {done:,} of {pictures}."
    else:
        message = f"{'Undid the edit of' if edit.undone else 'Edited'} {pictures}: {change}."
    # An undoing that stopped can be tried again.
    can_undo = not edit.undone or (done < total and not running)
    return {
        "message": f"{message} {edit.job.problem if edit.job else ''}".strip(),
        "running": running,
        "done": done,
        "total": total,
        "url": reverse("imagesearch:edit-progress", args=[edit.pk]),
        "undo_url": reverse("imagesearch:edit-undo", args=[edit.pk]) if can_undo else None,
    }
