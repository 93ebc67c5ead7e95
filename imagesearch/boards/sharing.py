"""The page on which a board's owner makes, changes and revokes its link."""

from datetime import date, datetime, time

from django import forms
from django.conf import settings
from django.contrib.auth.decorators import login_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from imagesearch.boards.views import own_board
from imagesearch.ids import is_id
from imagesearch.models.boards import Board, ShareLink
from imagesearch.models.viewer import Audience
from sparsesearch.django.paging import chunks

# Later dates overflow when they are converted between time zones.
LATEST_END = date(9998, 12, 31)


class ShareForm(forms.Form):
    last_day = forms.DateField(required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d"))
    allows_originals = forms.BooleanField(required=False)
    # The ids of the restricted pictures that the page warned of. Agreeing covers no others.
    restricted = forms.CharField(required=False)
    shares_restricted = forms.BooleanField(required=False)

    def clean_restricted(self) -> list[int]:
        return [int(key) for key in self.cleaned_data["restricted"].split(",") if is_id(key)]

    def clean_last_day(self) -> date | None:
        day: date | None = self.cleaned_data["last_day"]
        if day and day < timezone.localdate():
            raise forms.ValidationError("That day has passed. Choose a later one, or none.")
        return day and min(day, LATEST_END)

    def link_fields(self) -> dict[str, datetime | bool | None]:
        """Get the link's fields. It ends with its last day, in the owner's time zone."""
        day = self.cleaned_data["last_day"]
        return {
            "ends_at": day and timezone.make_aware(datetime.combine(day, time.max)),
            "allows_originals": self.cleaned_data["allows_originals"],
        }


@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
@login_required
def share(request: HttpRequest, key: int) -> HttpResponse:
    """Show the board's link. POST makes it, or changes it and keeps its address."""
    board = own_board(request, key)
    link = ShareLink.objects.filter(board=board).first()
    initial = {
        "last_day": link and link.ends_at and timezone.localdate(link.ends_at),
        "allows_originals": link and link.allows_originals,
        "shares_restricted": link and not board.count_withheld(),
    }
    form = ShareForm(request.POST if request.method == "POST" else None, initial=initial)
    # The page sends the token that it showed. Its choices were not made for any other link.
    token = link.token if link else ""
    is_stale = request.POST.get("link", token) != token
    if is_stale:
        form = ShareForm(initial=initial)
    elif form.is_valid():
        with transaction.atomic():
            agreed = form.cleaned_data["restricted"] * form.cleaned_data["shares_restricted"]
            _share_restricted(board, agreed)
            ShareLink.objects.update_or_create(board=board, defaults=form.link_fields())
        return redirect(f"{request.path}?saved" if link else request.path)
    restricted = board.items_in_order().exclude(image__audience=Audience.EVERYONE)
    context = {
        "restricted": restricted.values_list("image", "image__thumbnail", "image__name"),
        "board": board,
        "link": link,
        "address": link and request.build_absolute_uri(link.get_absolute_url()),
        "form": form,
        "is_stale": is_stale,
        "saved": "saved" in request.GET,
        "revoked": "revoked" in request.GET,
        "is_local_only": settings.SPARSESEARCH_LOCAL_ONLY,
    }
    status = 409 if is_stale else 400 if form.errors else 200
    return render(request, "imagesearch/boards/share.html", context, status=status)


def _share_restricted(board: Board, ids: list[int]) -> None:
    """Let the link show these restricted pictures, as restricted as they are now, and no others."""
    board.items.exclude(shared_up_to=Audience.EVERYONE).update(shared_up_to=Audience.EVERYONE)
    for some in chunks(ids):
        for audience in (Audience.LOGINS, Audience.STAFF):
            board.items.filter(image__in=some, image__audience=audience).update(
                shared_up_to=audience
            )


@require_POST
@login_required
def revoke(request: HttpRequest, key: int) -> HttpResponse:
    ShareLink.objects.filter(board=own_board(request, key)).delete()
    return redirect(reverse("imagesearch:board-share", args=[key]) + "?revoked")
