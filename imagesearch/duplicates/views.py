"""The staff page that lists duplicates, and its forms."""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.utils.cache import add_never_cache_headers
from django.utils.http import content_disposition_header, urlencode
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from imagesearch.duplicates import decisions, folders, job, listing
from imagesearch.duplicates.copied_folders import copied_folders
from imagesearch.ids import is_id, parse_ids
from imagesearch.models import Image, Source
from imagesearch.models.duplicates import Dismissal, DuplicateGroup, HiddenCopy
from imagesearch.paths import to_readable
from sparsesearch.django.models import Job
from sparsesearch.django.status import holdup
from sparsesearch.errors import InvalidInputError

GROUPS_A_PAGE = 20
PICTURES_A_GROUP = 12
DECIDING_PERMISSION = "imagesearch.change_image"
TABS = {"": "Copies", "similar": "Look-alikes", "hidden": "Hidden", "dismissed": "Not duplicates"}

_MOST_SUGGESTIONS = 300

View = Callable[..., HttpResponse]


def staff_only(view: View) -> View:
    """Admit only staff to a view, since these pages show paths on the server."""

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
    """Admit only staff who may change pictures, since a decision changes everybody's results."""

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
    """List the groups, and start the job if anything is new. POST starts it even after trouble."""
    running = job.refresh(insist=request.method == "POST")
    if request.method == "POST":
        return _back(request)
    tab = request.GET.get("show", "")
    tab = tab if tab in TABS else ""
    folder = request.GET.get("folder", "").strip()
    absent = listing.absent_sources()
    rows = listing.in_folder(listing.outside(absent), folder)
    copies = [row for row in rows if not row.similar]
    lists: dict[str, list[Any]] = {
        "": [row for row in copies if not row.resolved],
        "similar": [row for row in rows if row.similar and not row.resolved],
        "hidden": [row for row in rows if row.resolved],
        "dismissed": list(Dismissal.objects.order_by("-pk")),
    }
    page = Paginator(lists[tab], GROUPS_A_PAGE).get_page(request.GET.get("page"))
    accepted = HiddenCopy.objects.exclude(accepted_at=None).values("accepted_at")
    context: dict[str, Any] = {
        "job": running,
        "progress": running and _progress(running),
        "may_decide": request.user.has_perm(DECIDING_PERMISSION),
        "tab": tab,
        "tabs": [(name, label, len(lists[name])) for name, label in TABS.items()],
        "page": page,
        "folder": folder,
        "absent_sources": absent,
        "preferred": folders.preferred(),
        "folder_names": _folder_names(),
        "any_found": any(lists.values()),
        "totals": {
            "groups": len(copies),
            "extra": sum(row.count - 1 for row in copies),
            "bytes": sum(row.saving for row in copies),
        },
        "identical": sum(row.identical and not row.resolved for row in copies),
        "newest": max((row.pk for row in rows), default=0),
        "accepted": accepted.annotate(copies=Count("pk")).order_by("accepted_at").last(),
        "copied_folders": copied_folders() if not tab and page.number == 1 else [],
    }
    if tab == "dismissed":
        context["dismissals"] = [(each, _dismissed_pictures(each)) for each in page]
    else:
        context["groups"] = list(listing.read_groups(page))
        context["withheld"] = len(page) - len(context["groups"])
    return render(request, "imagesearch/duplicates/page.html", context)


def _folder_names() -> list[str]:
    """Folders to suggest while staff type."""
    names = []
    for name, below in Source.objects.filter(removed=False).values_list("name", "folders"):
        names += [name, *(f"{name}/{to_readable(each)}" for each in below)]
    return sorted(names, key=lambda name: name.count("/"))[:_MOST_SUGGESTIONS]


def _dismissed_pictures(dismissal: Dismissal) -> list[Image]:
    """The pictures to list. If one was taken out of a group, that is the only one."""
    rows = list(dismissal.pictures.select_related("image").order_by("-side", "pk"))
    if dismissal.is_of_one:
        rows = [row for row in rows if row.side]
    # A picture that was removed and added again has a new row.
    found = (
        row.image or Image.objects.filter(pixel_key=row.pixel_key, digest=row.digest).first()
        for row in rows[:PICTURES_A_GROUP]
    )
    return [image for image in found if image]


@require_safe
@staff_only
def compare(request: HttpRequest, key: int, other: int) -> HttpResponse:
    """Show a picture of a group, enlarged, beside the group's first."""
    group = next(listing.read_groups(DuplicateGroup.objects.filter(pk=key)), None)
    others = group.choices[1:] if group else []
    chosen = next((copy for copy in others if copy.image.pk == other), None)
    if group is None or chosen is None:
        messages.error(request, "That group has changed since the page was loaded. Look again.")
        return _back(request)
    first = group.choices[0]
    context = {
        "row": group.row,
        "pair": listing.with_own_areas(first, chosen),
        "others": others[:PICTURES_A_GROUP],
    }
    return render(request, "imagesearch/duplicates/compare.html", context)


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
        elif "hide_one" in form:
            decisions.hide_look_alike(key, _picture(form["hide_one"]))
            messages.success(request, "Hid the picture from results.")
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
def accept_identical(request: HttpRequest) -> HttpResponse:
    """Hide the extra copies of all identical groups that the page has counted, or undo that."""
    form = request.POST
    try:
        if "undo" in form:
            count = decisions.undo_accepting(_moment(form["undo"]))
            messages.success(request, f"Showing {count:,} cop{pluralize(count, 'y,ies')} again.")
        elif is_id(newest := form.get("newest", "")):
            rows = DuplicateGroup.objects.filter(identical=True, pk__lte=int(newest))
            rows_shown = listing.in_folder(rows, request.GET.get("folder", "").strip())
            chosen = {_picture(each) for each in form.getlist("keep")}
            count = decisions.accept_identical([row.pk for row in rows_shown], chosen)
            messages.success(request, f"Hid {count:,} cop{pluralize(count, 'y,ies')} from results.")
        else:
            raise InvalidInputError("Reload the page, and try again.")
    except InvalidInputError as error:
        messages.error(request, str(error))
    return _back(request)


def _moment(text: object) -> datetime:
    try:
        return datetime.fromisoformat(str(text)).astimezone(UTC)
    except (ValueError, OverflowError):
        raise InvalidInputError("There is nothing to undo.") from None


@require_POST
@deciders_only
def prefer(request: HttpRequest) -> HttpResponse:
    try:
        if "forget" in request.POST:
            decisions.stop_preferring(str(request.POST["forget"]))
        else:
            name = decisions.prefer(request.POST.get("prefer", ""))
            if decided := listing.decided_against(name):
                messages.warning(
                    request,
                    f"Pictures in “{name}” are now preferred in groups that are still to be "
                    f"decided. {decided:,} decided group{pluralize(decided, ' keeps,s keep')} "
                    "another picture: to change that, undo Accept or show the copies again.",
                )
            else:
                messages.success(request, f"Pictures in “{name}” are now suggested as keepers.")
    except InvalidInputError as error:
        messages.error(request, str(error))
    return _back(request)


@require_POST
@deciders_only
def show_one(request: HttpRequest, key: int) -> HttpResponse:
    """Show one hidden picture again, from its own page or from its group."""
    image = get_object_or_404(Image, pk=key)
    decisions.show_picture(image.pk)
    if "show" in request.GET:
        return _back(request)
    return redirect("imagesearch:detail", image.pk)


@require_POST
@deciders_only
def undo(request: HttpRequest, key: int) -> HttpResponse:
    decisions.undo_dismissal(key)
    messages.success(request, "They are up for review again.")
    return _back(request)


@require_safe
@staff_only
def export(request: HttpRequest) -> HttpResponse:
    """Send the groups of copies as CSV, narrowed to a folder as the page is."""
    headers = {"Content-Disposition": content_disposition_header(True, "duplicates.csv")}
    content = listing.as_csv(listing.all_groups(folder=request.GET.get("folder", "").strip()))
    return HttpResponse(content, "text/csv; charset=utf-8", headers=headers)


def _picture(text: object) -> int:
    return parse_ids(str(text))[0]


def _back(request: HttpRequest) -> HttpResponse:
    """Redirect to the tab, folder and page that the form was on."""
    query = urlencode(
        {name: request.GET[name] for name in ("show", "folder", "page") if name in request.GET}
    )
    return redirect(reverse("imagesearch:duplicates") + (query and f"?{query}"))
