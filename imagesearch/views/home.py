"""The home page, and the upload that starts there."""

import random
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from imagesearch import adding
from imagesearch.decode.formats import SUFFIXES
from imagesearch.features import UnreadableImageError
from imagesearch.models import Image
from imagesearch.search import MAX_TEXT_LENGTH, Result, SearchRequest, uploads
from imagesearch.views.cards import cards
from imagesearch.views.swatches import STARTERS
from sparsesearch.django.scripts import is_from_script
from sparsesearch.errors import InvalidInputError

WALL_SIZE = 60
# Browsers know no media type for most camera RAW files.
ACCEPTED = ",".join(["image/*", *sorted(SUFFIXES)])


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    return _home(request)


def upload(request: HttpRequest) -> HttpResponse:
    """Keep a posted picture, and lead to its results. The URL holds the search that it joins."""
    if request.method != "POST":
        return redirect("home")
    file = request.FILES.get("image")
    if file is None:
        return _refuse(request, "No picture was sent. Choose a file first.")
    try:
        kept = uploads.keep(file, file.name or "The file")
    except UnreadableImageError as error:
        return _refuse(request, f"{str(error).rstrip('.')}. Try another file.")
    # "New picture" keeps the way to match, the words and the filters of the page that it is on.
    earlier = request.GET.copy()
    for name in ("image", "upload", "region", "like", "unlike", "describe", "closest", "order"):
        earlier.pop(name, None)
    asked, _ = SearchRequest.read(earlier, "page", upload=kept.token)
    url = asked.but().url
    return JsonResponse({"url": url}) if is_from_script(request) else redirect(url)


def ask_for_picture(
    request: HttpRequest, asked: SearchRequest, heading: str, message: str, status: int, **more: Any
) -> HttpResponse:
    """Render the page that asks for another picture, with which the search then goes on."""
    context = {
        **common_context(),
        "asked": asked,
        "heading": heading,
        "message": message,
        "rest_url": SearchRequest.read(QueryDict(asked.query_string[1:]), "page")[0].url,
    }
    return render(request, "imagesearch/gone.html", context | more, status=status)


def _refuse(request: HttpRequest, problem: str) -> HttpResponse:
    """Say why a file was refused, without losing the search that it was meant for."""
    if is_from_script(request):
        raise InvalidInputError(problem)
    asked, _ = SearchRequest.read(request.GET, "page")
    if not asked.query_string:
        return _home(request, problem)
    heading = "That file cannot be used"
    return ask_for_picture(request, asked, heading, problem, 400, back_url=asked.url, is_fault=True)


def common_context() -> dict[str, Any]:
    """Make the context of the upload form, the word field and the starter palettes."""
    return {
        "accepted": ACCEPTED,
        "longest_text": MAX_TEXT_LENGTH,
        "starters": STARTERS,
        "suggestions_url": reverse("imagesearch:suggestions"),
    }


def shuffled(seed: str) -> list[Image]:
    """Pick pictures by random keys, since ORDER BY RANDOM() would read the whole table."""
    keys = Image.objects.order_by("pk").values_list("pk", flat=True)
    first, last = keys.first(), keys.last()
    if first is None or last is None:
        return []
    dice = random.Random(seed)
    drawn = dice.sample(range(first, last + 1), min(3 * WALL_SIZE, last + 1 - first))
    shown = (
        "name",
        "title",
        "caption",
        "thumbnail",
        "width",
        "height",
        "soft",
        "taken_at",
        "date_text",
    )
    images = Image.objects.shown().only(*shown).order_by("pk")
    found = set(images.filter(pk__in=drawn))
    # Deletions leave gaps among the keys. Then fill up from a run, wrapping round at the end.
    for start in (drawn[0], first):
        if len(found) < WALL_SIZE:
            found.update(images.filter(pk__gte=start)[:WALL_SIZE])
    return dice.sample(sorted(found, key=lambda image: image.pk), min(WALL_SIZE, len(found)))


def _home(request: HttpRequest, upload_problem: str = "") -> HttpResponse:
    images = shuffled(request.GET.get("shuffle") or str(random.random()))
    context = {
        **common_context(),
        "tiles": cards([Result(image) for image in images], SearchRequest()),
        "invite": adding.invites(request),
        "next_shuffle": random.randrange(10**9),
        "lifetime": uploads.lifetime_in_words(),
        "upload_problem": upload_problem,
    }
    return render(request, "imagesearch/home.html", context, status=400 if upload_problem else 200)
