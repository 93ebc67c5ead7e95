"""What `_card.html` shows of each result."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from django.urls import reverse
from django.utils.safestring import SafeString

from imagesearch.histogram import BIN_COLOURS, unpack_many
from imagesearch.matching import DEFAULT
from imagesearch.models import Image
from imagesearch.palette.parse import colour_name
from imagesearch.search import Result, SearchRequest
from imagesearch.search.filtered import is_browsing
from imagesearch.search.parameters import MAX_EXAMPLES
from imagesearch.search.query import ResolvedRequest
from imagesearch.views import charts

# Width over height in tenths; static/pictures/pictures.css has a class for each.
NARROWEST, WIDEST = 7, 20
LONGEST_LABEL = 160
# The listing of all pictures has no parameter, so its links to the details page carry this one.
FROM_ALL_PICTURES = "all"


@dataclass
class Card:
    image: Image
    anchor: str
    name: str
    alt: str
    # The CSS classes that give the tile its width.
    shape: str
    thumbnail_url: str
    search_url: str
    details_url: str
    histogram: SafeString
    caption: str
    # The outline of the part that matches, unless all of the picture does.
    part: SafeString
    # How many files have this content, if several do.
    identical: int | None
    # The same search with this picture as a counter-example, if its way takes any.
    unlike_url: str
    # That link leads back to this position in the list.
    position: int


def cards(
    results: Sequence[Result], asked: SearchRequest, resolved: ResolvedRequest | None = None
) -> list[Card]:
    """Make the cards of the page that `asked` describes. `resolved` is what found the results."""
    if not results:
        return []
    root, unlike = reverse("home"), _unlike_link(asked, resolved)
    # Clicking a result searches by it, in the same way if that can be done.
    way = asked.way
    match = f"match={way.name}&" if way.name != DEFAULT and "picture" in way.accepts else ""
    rank = f"rank={asked.rank}&" if asked.rank else ""
    search = f"{reverse('imagesearch:search')}?{match}{rank}image="
    if resolved and is_browsing(resolved) and resolved.asked.filters:
        search = f"{resolved.asked.but().dropping('order').url}&image="
    came_from = detail_query(asked)
    shares = unpack_many([bytes(result.image.soft) for result in results])
    made = []
    for result, outline, tallest_bin in zip(
        results, charts.outlines(shares), shares.argmax(axis=1).tolist(), strict=True
    ):
        image, shape = result.image, _shape(result.image)
        made.append(
            Card(
                image=image,
                anchor=f"r{image.pk}",
                name=str(image)[:LONGEST_LABEL],
                alt=f"{alt_text(image)} Main colour: {_bin_name(tallest_bin)}.",
                shape=shape,
                thumbnail_url=root + image.thumbnail,
                search_url=f"{search}{image.pk}",
                details_url=reverse("imagesearch:detail", args=[image.pk]) + came_from,
                histogram=SafeString(charts.histogram(outline)),
                caption=_caption(result, resolved),
                part=SafeString(_part(result, shape)),
                identical=result.identical if result.identical != 1 else None,
                unlike_url=unlike and f"{unlike}{image.pk}#n{result.position}",
                position=result.position,
            )
        )
    return made


def detail_query(asked: SearchRequest) -> str:
    """Make the query string that tells the details page which results it was opened from."""
    return asked.query_string or f"?{FROM_ALL_PICTURES}"


def alt_text(image: Image) -> str:
    name, caption = str(image).rstrip("."), image.caption.rstrip(".")
    return (f"{name}. {caption}" if caption and caption != name else name)[:LONGEST_LABEL] + "."


def _part(result: Result, shape: str) -> str:
    if not result.box:
        return ""
    size = result.image.width, result.image.height
    return charts.part_outline(result.box, size, cropped=" " not in shape)


def _shape(image: Image) -> str:
    tenths = round(10 * image.width / image.height)
    # Only pictures with transparency are kept as WebP.
    if image.thumbnail.endswith(".webp"):
        return f"a{min(max(tenths, 10), 13)} cutout"
    shown = min(max(tenths, NARROWEST), WIDEST)
    # Filling the tile would crop away much of a panorama.
    return f"a{shown}" if 0.8 < tenths / shown < 1.25 else f"a{shown} extreme"


def _caption(result: Result, resolved: ResolvedRequest | None) -> str:
    by_date = resolved and resolved.asked.order != "best"
    if resolved and resolved.query and not by_date:
        return resolved.way.caption(resolved.query, result)
    if day := result.image.taken_at:
        return result.image.date_text or f"{day.day} {day:%b} {day.year}"
    return "No date" if by_date else f"{result.image.width} × {result.image.height}"


def _unlike_link(asked: SearchRequest, resolved: ResolvedRequest | None) -> str:
    """Return the link of "Not like this", to which a card adds its picture's id."""
    if not (resolved and resolved.query and "examples" in resolved.way.accepts):
        return ""
    if asked.unlike.startswith("board:") or asked.unlike.count(",") + 1 >= MAX_EXAMPLES:
        return ""
    return f"{asked.dropping('unlike').url}&unlike={asked.unlike}{asked.unlike and ','}"


@cache
def _bin_name(bin_: int) -> str:
    return colour_name(BIN_COLOURS[bin_])
