"""The controls round the results: menus, the chips of active filters, and the switches."""

from datetime import date, timedelta
from typing import Any

from django.urls import reverse

from imagesearch import matching
from imagesearch.models import ORIENTATIONS
from imagesearch.palette.tones import TONES
from imagesearch.search import SearchRequest
from imagesearch.search.filtered import is_browsing
from imagesearch.search.page import word_box_way
from imagesearch.search.request import LAYOUT, ORDERS
from imagesearch.search.results import Page
from imagesearch.search.typed_dates import find_date
from imagesearch.tags import MEGAPIXELS, RATINGS
from imagesearch.views.folders import Folders
from imagesearch.views.page import PageSearch
from searchtables.periods import Period

Context = dict[str, Any]

SIMILARITIES = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95)

_SHAPES = {"": "Any shape"} | {shape: shape.capitalize() for shape in ORIENTATIONS}
_RATINGS = {"": "Any rating"} | {str(n): "★" * n + " or more" * (n < 5) for n in RATINGS}
_SIZES = {"": "Any size"} | {str(n): f"{n} megapixel{'s' * (n > 1)} or more" for n in MEGAPIXELS}
_TONES = {"": "Any tone"} | {tone: tone.capitalize() for tone in TONES}
_MONOCHROME = {"": "Colour or black and white", "yes": "Black and white", "no": "In colour"}
_RANKS = {
    "similarity": ("Similarity", "Tokens find the candidates, and their similarity ranks them."),
    "tokens": ("Shared tokens", "The paper’s order: by the tokens shared with the query."),
}
# The parameters that have no field of their own, and so go in hidden ones.
_HIDDEN = {
    *("image", "upload", "layout", "describe", "like", "unlike", "match", "order"),
    *("rank", "without", "board", "keyword", "camera", "author", "medium"),
}
# Their chips show only on a phone, where the row of menus is folded away.
_IN_MENUS = {"folder", "orientation", "min_similarity"}


def context(
    page: PageSearch, shown: Page, folders: Folders, *, browsing: bool, editing: bool
) -> Context:
    asked, path = page.asked, page.request.path
    chosen = dict(asked.parameters)
    is_canvas_alone = not (browsing or editing or page.resolved.picture or page.resolved.examples)
    has_layout = is_canvas_alone or asked.layout or asked.match == LAYOUT

    def menu(name: str, label: str, choices: dict[str, str]) -> Context:
        return {"name": name, "label": label, "choices": choices, "chosen": chosen.get(name, "")}

    menus = [
        menu("folder", "Folder", folders.choices()),
        menu("orientation", "Orientation", _SHAPES),
    ]
    if not browsing:
        levels = sorted({*SIMILARITIES, asked.min_similarity or SIMILARITIES[0]})
        choices = {"": "Any similarity"} | {f"{at:g}": _at_least(at) for at in levels}
        menus.append(menu("min_similarity", "Minimum similarity", choices))
    return {
        "menus": menus,
        "more_menus": [
            menu("tone", "Tone", _TONES),
            menu("min_rating", "Rating", _RATINGS),
            menu("min_megapixels", "Size", _SIZES),
            menu("monochrome", "Black and white", _MONOCHROME),
        ],
        "hidden_fields": [(name, value) for name, value in asked.parameters if name in _HIDDEN],
        "chips": _date_chip(page)
        + _chips(page, folders.chosen_name if asked.text or not browsing else ""),
        "has_switch": not (browsing or asked.describe or is_canvas_alone),
        "switch": not browsing and _switch(page),
        "like_url": more_like_these(page, shown).url,
        "orders": _orders(page, shown),
        "ranks": _ranks(page, shown),
        "tree": browsing and folders.tree(path + asked.but(folder="").query_string),
        "slider": _layout_slider(page) if has_layout else _slider(page, editing),
    }


def switched(asked: SearchRequest, way: matching.Way) -> SearchRequest:
    """Return the same search by another way to match. A minimum similarity does not carry over."""
    changes: Context = {"match": "" if way.name == matching.DEFAULT else way.name}
    if way is not asked.way:
        changes["min_similarity"] = None
    if not way.has_token_order:
        changes["rank"] = ""
    if not way.mixes_colour and (asked.image or asked.upload or asked.like):
        changes |= {"colors": [], "layout": None, "colour_weight": None}
    return asked.but(**changes)


def more_like_these(page: PageSearch, shown: Page) -> SearchRequest:
    """Return the search to which ticked pictures are added: this way, these words and filters."""
    found, asked = page.results, page.asked
    if found.colour_words and shown and found.section_of(shown[0].image.pk) is found.main:
        asked = found.main.resolved.asked
    way = asked.way if "examples" in asked.way.accepts else matching.get_way("")
    if not asked.describe:
        asked = switched(asked, way)
    if not way.mixes_colour:
        asked = asked.dropping("colors", "layout", "colour_weight")
    return asked.but().dropping("image", "upload", "region", "like", "order", "closest")


def period_name(first: date | None, last: date | None) -> str:
    """Name a span of days, as in "2019", "May 2019", "From 4 May 2019" or "2010 to 2019"."""
    starts_month = first is None or first.day == 1
    ends_month = last is None or last == date.max or (last + timedelta(1)).day == 1
    whole_years = (first is None or first.month == 1) and (last is None or last.month == 12)

    def name(day: date) -> str:
        if not (starts_month and ends_month):
            return f"{day.day} {day:%b} {day.year}"
        return str(day.year) if whole_years else f"{day:%b} {day.year}"

    if first and last:
        return " to ".join(dict.fromkeys([name(first), name(last)]))
    return f"From {name(first)}" if first else f"Up to {name(last)}" if last else ""


def when(period: Period) -> str:
    """Name a month or a day, as in "in May 2019" or "on 4 May 2019"."""
    return f"{'on' if period.first == period.last else 'in'} {period_name(*period)}"


def _switch(page: PageSearch) -> list[Context]:
    """List the ways to match. One that cannot take this query has no link."""
    asked, resolved = page.asked, page.resolved
    # Beside examples and a sentence, the way to match only ranks the pictures found by name.
    if (
        asked.like
        and asked.match != LAYOUT
        and page.results.described
        and not page.results.main.found
    ):
        return []
    given = {"picture": resolved.picture, "examples": resolved.examples}
    needed = {name for name, part in given.items() if part} or {"palette"}
    links = []
    for way in matching.all_ways():
        if set(way.accepts).isdisjoint(["picture", "palette"]):
            continue
        # Only staff can turn a way on.
        if not (page.request.user.is_staff or way is asked.way) and way.unavailable():
            continue
        other = switched(asked, way)
        # An empty palette editor stays open.
        url = other.url if other.has_query else page.request.path + other.query_string
        links.append(
            {"way": way, "url": needed <= set(way.accepts) and url, "is_current": way is asked.way}
        )
    return links


def _orders(page: PageSearch, shown: Page) -> list[Context]:
    """List the orders for results that end. The closest pictures never do, so they have none."""
    asked, last = page.asked, shown and page.results.section_of(shown[-1].image.pk)
    is_described = last and last.resolved.asked.describe and not asked.closest
    labels, current = {order: order.capitalize() for order in ORDERS}, asked.order
    if shown and is_browsing(page.results.main.resolved):
        labels = {"best": "Newest", "oldest": "Oldest"}
        current = current if current in labels else "best"
    elif not (is_described or asked.order != "best"):
        return []
    return [
        {
            "label": label,
            "url": page.request.path + asked.but(order=order).query_string,
            "is_current": order == current,
        }
        for order, label in labels.items()
    ]


def _ranks(page: PageSearch, shown: Page) -> list[Context]:
    """List the two rankings, if the search has both."""
    asked = page.asked
    has_both = asked.has_query and asked.way.has_token_order and not page.results.described
    if not (has_both and asked.order == "best" and (shown or asked.rank)):
        return []
    current = asked.rank or ("tokens" if shown[0].by_tokens else "similarity")
    return [
        {
            "label": label,
            "title": title,
            "url": page.request.path + asked.but(rank=rank).query_string,
            "is_current": rank == current,
        }
        for rank, (label, title) in _RANKS.items()
    ]


def _slider(page: PageSearch, editing: bool) -> Context | None:
    asked = page.asked
    # Beside a palette it is ready for words to be typed, and shows once there are some.
    way = (word_box_way(asked) if editing and not asked.way.mixes_colour else None) or asked.way
    is_for_words = "sentence" in way.accepts
    if not way.mixes_colour or way.unavailable() or (is_for_words and not editing):
        return None
    weight = asked.colour_weight
    if weight is None:
        weight = way.default_colour_weight(has_palette=editing)
    # With or without a palette the slider starts afresh: at 0, a new palette would do nothing.
    afresh = asked.but(colors=[], colour_weight=None)
    slider = {"label": "Words" if is_for_words else way.label, "weight": f"{weight:g}"}
    if not editing:
        editor = reverse("imagesearch:palette") + afresh.query_string
        return slider | {"url": editor, "action": "In other colours…"}
    if not is_for_words:
        whose = "pictures’" if asked.like else "picture’s"
        return slider | {"url": afresh.url, "action": f"Use the {whose} colours"}
    is_in_use = asked.colors and (asked.text or asked.describe)
    return slider | ({"url": afresh.url, "action": "In any colours"} if is_in_use else {})


def _layout_slider(page: PageSearch) -> Context | None:
    """Make the slider between a layout and a description or subject. It shows with its link."""
    asked = page.asked
    way = asked.way if asked.way.mixes_colour else word_box_way(asked)
    if way is None or way.unavailable():
        return None
    weight = asked.colour_weight
    if weight is None:
        weight = way.default_colour_weight(has_palette=True)
    label = "Words" if "sentence" in way.accepts else way.label
    slider = {"label": label, "other": "Layout", "weight": f"{weight:g}"}
    has_layout = asked.layout or asked.match == LAYOUT
    if not (has_layout and (asked.text or asked.way.mixes_colour)):
        return slider
    without = asked.but().dropping("layout", "colour_weight")
    if asked.match == LAYOUT:
        without = without.dropping("match", "image", "upload", "region", "like")
    return slider | {"url": without.url, "action": "In any layout"}


def _date_chip(page: PageSearch) -> list[Context]:
    """Make the chip of a date in the word box. It turns the date back into words, by quotes."""
    asked = page.asked
    if not (page.results.typed_date and (typed := find_date(asked.text))):
        return []
    as_words = asked.but(text=typed.text_with(f'"{typed.words}"'))
    return [
        {
            "label": f"Taken {when(typed.period)}",
            "url": page.request.path + as_words.query_string,
            "title": f"Search for the words “{typed.words}” instead",
        }
    ]


def _chips(page: PageSearch, folder: str) -> list[Context]:
    """For each active filter, make a link that removes it."""
    asked, board, unwanted = page.asked, page.resolved.board, page.resolved.counter_examples
    active: list[tuple[object, Context]] = [
        (folder, {"folder": ""}),
        (asked.orientation.capitalize(), {"orientation": ""}),
        (asked.min_similarity and _at_least(asked.min_similarity), {"min_similarity": None}),
        (board and f"Board: {board}", {"board": None}),
        *(
            (word, {"keyword": tuple(k for k in asked.keyword if k != word)})
            for word in asked.keyword
        ),
        (asked.camera, {"camera": ""}),
        (asked.author, {"author": ""}),
        (asked.medium, {"medium": ""}),
        (period_name(asked.taken_from, asked.taken_to), {"taken_from": None, "taken_to": None}),
        (asked.tone.capitalize(), {"tone": ""}),
        (asked.min_rating and _RATINGS[str(asked.min_rating)], {"min_rating": None}),
        (asked.min_megapixels and _SIZES[str(asked.min_megapixels)], {"min_megapixels": None}),
        (
            asked.monochrome is not None and _MONOCHROME["yes" if asked.monochrome else "no"],
            {"monochrome": None},
        ),
        (asked.without and f"Without {asked.without}", {"without": ""}),
        (unwanted and unwanted.images and f"Not like {unwanted.name}", {"unlike": ""}),
        (asked.closest and "The closest, even if unlikely", {"closest": False}),
    ]
    return [
        {
            "label": label,
            "url": page.request.path + asked.but(**cleared).query_string,
            "is_in_menu": cleared.keys() <= _IN_MENUS,
        }
        for label, cleared in active
        if label
    ]


def _at_least(similarity: float) -> str:
    return f"At least {similarity * 100:g}%"
