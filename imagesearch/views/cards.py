"""The walls of thumbnails. Built as strings: a template loop takes several times as long."""

import calendar
from collections.abc import Sequence
from functools import cache, lru_cache
from html import escape

from django.utils.safestring import SafeString

from imagesearch.histogram import BIN_COLOURS, unpack_many
from imagesearch.models import Image
from imagesearch.palette.parse import colour_name
from imagesearch.search import Result
from imagesearch.views import charts
from imagesearch.views.forms import Search
from imagesearch.views.links import details_root, url_of

# Width over height in tenths; static/pictures/pictures.css has a class for each.
NARROWEST, WIDEST = 7, 20
LONGEST_LABEL = 160
# The listing of all pictures has no parameter, so its links to the details page carry this one.
FROM_ALL_PICTURES = "all"

_MONTHS = list(calendar.month_abbr)


def tiles(images: Sequence[Image]) -> SafeString:
    """List items that hold a picture alone."""
    if not images:
        return SafeString()
    root, search = url_of("home"), url_of("imagesearch:search")
    tallest = unpack_many([bytes(image.soft) for image in images]).argmax(axis=1).tolist()
    return SafeString(
        "".join(
            f'<li class="{_shape(image)}">{_picture(image, bin_, root, f"{search}?")}</a></li>'
            for image, bin_ in zip(images, tallest, strict=True)
        )
    )


def cards(results: Sequence[Result], asked: Search, query_digest: str = "") -> SafeString:
    """List items with a picture, its histogram and its score."""
    if not results:
        return SafeString()
    root = url_of("home")
    # Clicking a result searches by it, in the same way.
    search = f"{url_of('imagesearch:search')}?{asked.match and f'match={asked.match}&amp;'}"
    details = details_root()
    query = escape(detail_query(asked))
    shares = unpack_many([bytes(result.image.soft) for result in results])
    items = []
    for result, outline, bin_ in zip(
        results, charts.outlines(shares), shares.argmax(axis=1).tolist(), strict=True
    ):
        image = result.image
        shape, name = _shape(image), escape(str(image)[:LONGEST_LABEL])
        items.append(
            f'<li id="r{image.id}" class="hit {shape}">'
            f"{_picture(image, bin_, root, search, name)}{_marks(result, shape)}</a>"
            f'<a class="about" href="{details}{image.id}/{query}" title="Details">'
            f"{charts.histogram(outline)}<b>{name}</b>"
            f"<small>{_score(result, asked, query_digest)}</small></a></li>"
        )
    return SafeString("".join(items))


def detail_query(asked: Search) -> str:
    """The query string that tells the details page which results it was opened from."""
    return asked.query_string or f"?{FROM_ALL_PICTURES}"


def alt_text(image: Image) -> str:
    name, caption = str(image).rstrip("."), image.caption.rstrip(".")
    return (f"{name}. {caption}" if caption and caption != name else name)[:LONGEST_LABEL] + "."


def _picture(image: Image, tallest_bin: int, root: str, search: str, name: str = "") -> str:
    """The link is left open. `name` is the picture's, if it has been escaped already."""
    alt = f"{name.rstrip('.')}." if name and not image.caption else escape(alt_text(image))
    return (
        f'<a class="picture" href="{search}image={image.id}">'
        f'<img src="{root}{escape(image.thumbnail)}" loading="lazy" '
        f'alt="{alt} Main colour: {_bin_name(tallest_bin)}.">'
    )


def _marks(result: Result, shape: str) -> str:
    """The outline of a copy's matching part, and the number of identical files."""
    marks = ""
    if result.box:
        size = result.image.width, result.image.height
        marks = charts.part_outline(result.box, size, cropped=" " not in shape)
    if result.identical and result.identical > 1:
        marks += f'<span class="identical">{result.identical:,} identical</span>'
    return marks


def _shape(image: Image) -> str:
    # Only pictures with transparency are kept as WebP.
    return _tile_class(round(10 * image.width / image.height), image.thumbnail.endswith(".webp"))


@lru_cache(maxsize=256)
def _tile_class(tenths: int, is_cutout: bool) -> str:
    if is_cutout:
        return f"a{min(max(tenths, 10), 13)} cutout"
    shown = min(max(tenths, NARROWEST), WIDEST)
    # Filling the tile would crop away much of a panorama.
    return f"a{shown}" if 0.8 < tenths / shown < 1.25 else f"a{shown} extreme"


def _score(result: Result, asked: Search, query_digest: str) -> str:
    image = result.image
    if result.similarity is None:
        if day := image.taken_at:
            return f"{day.day} {_MONTHS[day.month]} {day.year}"
        return f"{image.width} × {image.height}"
    if asked.match == "copy":
        if query_digest and image.digest == query_digest:
            return "Identical file"
        return escape(", ".join(result.differences) or "no visible difference").capitalize()
    plural = "" if result.shared_tokens == 1 else "s"
    return f"{result.similarity:.0%} · {result.shared_tokens} <span>shared </span>token{plural}"


@cache
def _bin_name(bin_: int) -> str:
    return colour_name(BIN_COLOURS[bin_])
