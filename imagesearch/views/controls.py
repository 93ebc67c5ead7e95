"""The controls round the results: menus, the chips of active filters, and the match switch.

They are built as strings, because template loops would take a good part of the page's time.
"""

from datetime import date, timedelta
from functools import lru_cache
from html import escape
from typing import Any

from django.utils.safestring import SafeString

from imagesearch import matching
from imagesearch.documents import MEGAPIXELS, RATINGS
from imagesearch.models import ORIENTATIONS
from imagesearch.views.answers import PageSearch
from imagesearch.views.folders import Folders
from imagesearch.views.forms import Search
from imagesearch.views.links import url_of

SIMILARITIES = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95)

_SHAPES = {"": "Any shape"} | {shape: shape.capitalize() for shape in ORIENTATIONS}
_RATINGS = {"": "Any rating"} | {str(n): "★" * n + " or more" * (n < 5) for n in RATINGS}
_SIZES = {"": "Any size"} | {str(n): f"{n} megapixel{'s' * (n > 1)} or more" for n in MEGAPIXELS}
_TONES = {"": "Colour or black and white", "yes": "Black and white", "no": "In colour"}
# The parameters that have no field of their own, and so go in hidden ones.
_HIDDEN = {"image", "upload", "like", "match", "board", "keyword", "camera"}

# Their chips show only on a phone, where the row of menus is folded away.
_IN_MENUS = {"folder", "orientation", "min_similarity"}


def context(
    path: str, page: PageSearch, folders: Folders, *, browsing: bool, editing: bool
) -> dict[str, Any]:
    asked = page.asked
    menus = _menu("folder", "Folder", folders.choices(), asked.folder)
    menus += _fixed_menus(asked.orientation, asked.min_similarity, browsing)
    hidden = "".join(
        f'<input type="hidden" name="{name}" value="{escape(value)}">'
        for name, value in asked.parameters
        if name in _HIDDEN
    )
    has_switch = (page.query.picture or not browsing) and not asked.like
    return {
        "menus": SafeString(menus),
        "hidden_fields": SafeString(hidden),
        "more_menus": _more_menus(asked.min_rating, asked.min_megapixels, asked.monochrome),
        "chips": _chips(path, page, folders.chosen_name if asked.text or not browsing else ""),
        "switch": has_switch and _switch(page),
        "tree": browsing and folders.tree(path + asked.but(folder="").query_string),
        "slider": page.way.mixes_colour and not page.unavailable and _slider(page, editing),
    }


def switched(asked: Search, way: matching.Way) -> Search:
    """The same search by another way to match. A minimum similarity does not carry over."""
    changes: dict[str, Any] = {"match": "" if way.name == matching.DEFAULT else way.name}
    if changes["match"] != asked.match:
        changes["min_similarity"] = None
    if not way.mixes_colour and (asked.image or asked.upload):
        changes |= {"colors": [], "colour_weight": None}
    return asked.but(**changes)


def period_name(first: date | None, last: date | None) -> str:
    """Such as "2019", "May 2019", "From 4 May 2019" or "2010 to 2019"."""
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


def _switch(page: PageSearch) -> SafeString:
    links = []
    for way in matching.all_ways():
        label, hint = escape(way.label.replace("'", "’")), escape(way.description)
        if way.needs_picture and not page.query.picture:
            links.append(f'<a role="link" aria-disabled="true" title="Needs a picture">{label}</a>')
        else:
            current = ' aria-current="true"' * (way is page.way)
            url = escape(switched(page.asked, way).url)
            links.append(f'<a href="{url}" title="{hint}"{current}>{label}</a>')
    return SafeString("".join(links))


def _slider(page: PageSearch, editing: bool) -> dict[str, Any]:
    asked = page.asked
    weight = asked.colour_weight
    if weight is None:
        weight = page.way.default_colour_weight(has_palette=editing)
    # With or without a palette the slider starts afresh: at 0, a new palette would do nothing.
    afresh = asked.but(colors=[], colour_weight=None)
    return {
        "label": page.way.label,
        "weight": f"{weight:g}",
        "editor_url": url_of("imagesearch:palette") + afresh.query_string,
        "own_colours_url": afresh.url,
    }


def _chips(path: str, page: PageSearch, folder: str) -> SafeString:
    """For each active filter, a link that removes it."""
    asked, least = page.asked, page.asked.min_similarity
    active: list[tuple[str, dict[str, Any]]] = [
        (folder, {"folder": ""}),
        (asked.orientation.capitalize(), {"orientation": ""}),
        (_at_least(least) if least else "", {"min_similarity": None}),
        (f"Board: {page.board}" if page.board else "", {"board": None}),
        *(
            (word, {"keyword": tuple(k for k in asked.keyword if k != word)})
            for word in asked.keyword
        ),
        (asked.camera, {"camera": ""}),
        (period_name(asked.taken_from, asked.taken_to), {"taken_from": None, "taken_to": None}),
        (_RATINGS[str(asked.min_rating)] if asked.min_rating else "", {"min_rating": None}),
        (
            _SIZES[str(asked.min_megapixels)] if asked.min_megapixels else "",
            {"min_megapixels": None},
        ),
        (asked.monochrome and _TONES[asked.monochrome], {"monochrome": ""}),
    ]
    return SafeString(
        "".join(
            f'<a class="chip removable{" in-menu" * (cleared.keys() <= _IN_MENUS)}" '
            f'href="{escape(path + asked.but(**cleared).query_string)}" '
            f'title="Remove this filter"><span>{escape(label)}</span></a>'
            for label, cleared in active
            if label
        )
    )


def _at_least(similarity: float) -> str:
    return f"At least {similarity * 100:g}%"


@lru_cache(maxsize=256)
def _fixed_menus(orientation: str, least: float | None, browsing: bool) -> str:
    shapes = _menu("orientation", "Orientation", _SHAPES, orientation)
    if browsing:
        return shapes
    levels = sorted({*SIMILARITIES, least or SIMILARITIES[0]})
    choices = {"": "Any similarity"} | {str(at): _at_least(at) for at in levels}
    return shapes + _menu("min_similarity", "Minimum similarity", choices, str(least))


@lru_cache(maxsize=256)
def _more_menus(rating: int | None, megapixels: int | None, monochrome: str) -> SafeString:
    return SafeString(
        _menu("min_rating", "Rating", _RATINGS, str(rating))
        + _menu("min_megapixels", "Size", _SIZES, str(megapixels))
        + _menu("monochrome", "Black and white", _TONES, monochrome)
    )


def _menu(name: str, label: str, choices: dict[str, str], chosen: str) -> str:
    options = "".join(
        f'<option value="{escape(value)}"{" selected" * (value == chosen)}>{escape(text)}</option>'
        for value, text in choices.items()
    )
    return (
        f'<select id="{name}-menu" form="search" name="{name}" aria-label="{label}" '
        f"data-filter data-live>{options}</select>"
    )
