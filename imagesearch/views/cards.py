"""The walls of thumbnails. Built as strings: a template loop takes several times as long."""

from collections.abc import Sequence
from functools import cache
from html import escape

from django.urls import reverse
from django.utils.safestring import SafeString

from imagesearch.histogram import BIN_COLOURS, unpack_many
from imagesearch.models import Image
from imagesearch.palette.parse import colour_name
from imagesearch.search import Result
from imagesearch.views import charts
from imagesearch.views.forms import Search

# Width over height in tenths; static/pictures/pictures.css has a class for each.
NARROWEST, WIDEST = 7, 20
LONGEST_LABEL = 160


def tiles(images: Sequence[Image]) -> SafeString:
    """List items that hold a picture alone."""
    if not images:
        return SafeString()
    root, search = reverse("home"), reverse("imagesearch:search")
    tallest = unpack_many([bytes(image.soft) for image in images]).argmax(axis=1).tolist()
    return SafeString(
        "".join(
            f'<li class="{_shape(image)}">{_picture(image, bin_, root, search)}</li>'
            for image, bin_ in zip(images, tallest, strict=True)
        )
    )


def cards(results: Sequence[Result], asked: Search) -> SafeString:
    """List items with a picture, its histogram and its score."""
    if not results:
        return SafeString()
    root, search = reverse("home"), reverse("imagesearch:search")
    details = reverse("imagesearch:detail", args=[0]).removesuffix("0/")
    query = escape(asked.query_string)
    shares = unpack_many([bytes(result.image.soft) for result in results])
    items = []
    for result, outline, bin_ in zip(
        results, charts.outlines(shares), shares.argmax(axis=1).tolist(), strict=True
    ):
        image = result.image
        items.append(
            f'<li id="r{image.pk}" class="hit {_shape(image)}">'
            f"{_picture(image, bin_, root, search)}"
            f'<a class="about" href="{details}{image.pk}/{query}" title="Details">'
            f"{charts.histogram(outline)}<b>{escape(str(image)[:LONGEST_LABEL])}</b>"
            f"<small>{_score(result)}</small></a></li>"
        )
    return SafeString("".join(items))


def alt_text(image: Image) -> str:
    phrases = dict.fromkeys(text.rstrip(".") for text in (str(image), image.caption) if text)
    return ". ".join(phrases)[:LONGEST_LABEL] + "."


def _picture(image: Image, tallest_bin: int, root: str, search: str) -> str:
    return (
        f'<a class="picture" href="{search}?image={image.pk}">'
        f'<img src="{root}{escape(image.thumbnail)}" loading="lazy" '
        f'alt="{escape(alt_text(image))} Main colour: {_bin_name(tallest_bin)}."></a>'
    )


def _shape(image: Image) -> str:
    tenths = round(10 * image.width / image.height)
    if image.thumbnail.endswith(".webp"):  # Only pictures with transparency are kept so.
        return f"a{min(max(tenths, 10), 13)} cutout"
    shown = min(max(tenths, NARROWEST), WIDEST)
    # Filling the tile would crop away much of a panorama.
    return f"a{shown}" if 0.8 < tenths / shown < 1.25 else f"a{shown} extreme"


def _score(result: Result) -> str:
    if result.similarity is None:
        return f"{result.image.width} × {result.image.height}"
    plural = "" if result.shared_tokens == 1 else "s"
    return f"{result.similarity:.0%} · {result.shared_tokens} <span>shared </span>token{plural}"


@cache
def _bin_name(bin_: int) -> str:
    return colour_name(BIN_COLOURS[bin_])
