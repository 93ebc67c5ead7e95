"""One picture, and why it matched the search that led to it."""

from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from imagesearch.features import PREVIEW_SIDE
from imagesearch.histogram import unpack
from imagesearch.models import Image
from imagesearch.search import compare
from imagesearch.views.cards import alt_text
from imagesearch.views.forms import read_search
from imagesearch.views.subjects import GoneError, find_subject
from sparsesearch.errors import InvalidInputError

# Small pictures are shown enlarged, but not to a blur.
MOST_ENLARGEMENT = 1.75


@require_safe
def detail(request: HttpRequest, key: int) -> HttpResponse:
    image = Image.objects.select_related("source").filter(pk=key).first()
    if image is None:
        message = "That picture is not in the collection. It may have been removed."
        return render(request, "404.html", {"message": message}, status=404)
    scale = min(MOST_ENLARGEMENT, PREVIEW_SIDE / max(image.width, image.height))
    context: dict[str, Any] = {
        "image": image,
        "alt_text": alt_text(image),
        "shares": unpack(image.soft),
        "preview_url": reverse("imagesearch:preview", args=[image.pk, image.digest]),
        "size": [max(1, round(side * scale)) for side in (image.width, image.height)],
        "source_host": _web_host(image.source_url),
    }
    asked, problems = read_search(request.GET)
    try:
        subject = find_subject(asked)
    except GoneError as error:
        context["notice"] = f"{error.heading}, so there is nothing to compare with. {error}"
    except InvalidInputError as error:
        problems.append(str(error))
    else:
        if subject.query:
            context |= {"match": compare(subject.query, image), "subject": subject, "asked": asked}
        if subject.query or asked.text:
            context["results_url"] = f"{asked.url}#r{image.pk}"
    context["problem"] = " ".join(problems)
    return render(request, "imagesearch/detail.html", context, status=400 if problems else 200)


def _web_host(url: str) -> str | None:
    """Credits come from files, so an address is linked only if it is plainly a web page."""
    with suppress(ValueError):
        if url.lower().startswith(("http://", "https://")):
            return urlsplit(url).hostname
    return None
