"""The staff page that lists duplicates, and its forms."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Paginator
from django.db.models import Count, Q, Sum
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.http import content_disposition_header, urlencode
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from imagesearch.boards import parse_ids
from imagesearch.duplicates import decisions, job, listing
from imagesearch.models.duplicates import Dismissal, DuplicateGroup
from sparsesearch.django.models import Job
from sparsesearch.django.status import holdup
from sparsesearch.errors import InvalidInputError

GROUPS_A_PAGE = 20
PICTURES_A_GROUP = 12
DECIDING_PERMISSION = "imagesearch.change_image"
TABS = {"": "To review", "hidden": "Hidden", "dismissed": "Not duplicates"}

View = Callable[..., HttpResponse]


def staff_only(view: View) -> View:
    """These pages show paths on the server."""

    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if not request.user.is_authenticated:
            return redirect_to_login(reverse("imagesearch:duplicates"))
        if not request.user.is_staff:
            return render(request, "403.html", {"message": "Duplicates are for staff."}, status=403)
        response = view(request, **arguments)
        add_never_cache_headers(response)
        return response

    return guarded


def deciders_only(view: View) -> View:
    """A decision changes everybody's results."""

    @wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        if not request.user.has_perm(DECIDING_PERMISSION):
            message = "Deciding on duplicates needs the permission “Can change image”."
            return render(request, "403.html", {"message": message}, status=403)
        return view(request, **arguments)

    return staff_only(guarded)


@require_http_methods(["GET", "HEAD", "POST"])
@staff_only
def duplicates(request: HttpRequest) -> HttpResponse:
    """Opening the page starts the job if there is anything new. POST starts it after trouble."""
    running = job.refresh(insist=request.method == "POST")
    if request.method == "POST":
        return _back(request)
    tab = request.GET.get("show", "")
    tab = tab if tab in TABS else ""
    totals = DuplicateGroup.objects.aggregate(
        groups=Count("pk"),
        hidden=Count("pk", filter=Q(resolved=True)),
        pictures=Sum("count", default=0),
        bytes=Sum("saving", default=0),
    )
    counts = [totals["groups"] - totals["hidden"], totals["hidden"], Dismissal.objects.count()]
    context = {
        "job": running,
        "progress": running and _progress(running),
        "may_decide": request.user.has_perm(DECIDING_PERMISSION),
        "tab": tab,
        "tabs": list(zip(TABS, TABS.values(), counts, strict=True)),
        "totals": totals | {"extra": totals["pictures"] - totals["groups"]},
        **(_dismissals(request) if tab == "dismissed" else _groups(request, tab == "hidden")),
    }
    return render(request, "imagesearch/duplicates/page.html", context)


def _groups(request: HttpRequest, resolved: bool) -> dict[str, Any]:
    rows = DuplicateGroup.objects.filter(resolved=resolved)
    page = Paginator(rows, GROUPS_A_PAGE).get_page(request.GET.get("page"))
    return {"page": page, "groups": list(listing.read_groups(page, PICTURES_A_GROUP))}


def _dismissals(request: HttpRequest) -> dict[str, Any]:
    rows = Dismissal.objects.order_by("-pk")
    page = Paginator(rows, GROUPS_A_PAGE).get_page(request.GET.get("page"))
    dismissals = []
    for dismissal in page:
        present = dismissal.pictures.exclude(image=None).select_related("image")
        pictures = present.order_by("-side", "pk")[:PICTURES_A_GROUP]
        dismissals.append((dismissal, [picture.image for picture in pictures]))
    return {"page": page, "dismissals": dismissals}


@require_safe
@staff_only
def progress(request: HttpRequest, key: int) -> HttpResponse:
    return JsonResponse(_progress(get_object_or_404(Job, pk=key)))


def _progress(running: Job) -> dict[str, Any]:
    is_ours = running.kind == job.FindDuplicatesJob.name
    text = "Looking for duplicates" if is_ours else "Preparing the pictures"
    if running.total and running.done < running.total:
        text += f": {running.done:,} of {running.total:,}"
    return {
        "active": running.is_active,
        "done": running.done,
        "total": running.total,
        "text": f"{text}. {holdup(running)}".strip(),
    }


@require_POST
@deciders_only
def decide(request: HttpRequest, key: int) -> HttpResponse:
    form = request.POST
    try:
        if "hide" in form:
            count = decisions.hide_copies(key, _picture(form.get("keep", "")))
            messages.success(request, f"Hid {count:,} cop{pluralize(count, 'y,ies')} from results.")
        elif "unhide" in form:
            decisions.show_copies(key)
            messages.success(request, "The copies show in results again.")
        elif "dismiss" in form:
            decisions.dismiss(key, _picture(form["dismiss"]) if form["dismiss"] else None)
            messages.success(request, "Marked as not duplicates.")
        else:
            raise InvalidInputError("Choose what to do with the group.")
    except InvalidInputError as error:
        messages.error(request, str(error))
    return _back(request)


@require_POST
@deciders_only
def undo(request: HttpRequest, key: int) -> HttpResponse:
    decisions.undo_dismissal(key)
    messages.success(request, "They are up for review again.")
    return _back(request)


@require_safe
@staff_only
def export(request: HttpRequest) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, "duplicates.csv")}
    content = listing.as_csv(listing.all_groups())
    return HttpResponse(content, "text/csv; charset=utf-8", headers=headers)


def _picture(text: object) -> int:
    return parse_ids(str(text))[0]


def _back(request: HttpRequest) -> HttpResponse:
    """To the tab and page that the form was on."""
    query = urlencode({name: request.GET[name] for name in ("show", "page") if name in request.GET})
    return redirect(reverse("imagesearch:duplicates") + (query and f"?{query}"))
