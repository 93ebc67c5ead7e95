"""A search as its URL holds it."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self
from urllib.parse import urlencode

from django.http import QueryDict
from django.urls import reverse

from imagesearch.features import Region, parse_region
from imagesearch.palette.parse import (
    ANYTHING_ELSE,
    Palette,
    format_palette,
    make_palette,
    parse_palette,
)
from imagesearch.search import MAX_RESULTS, MAX_TEXT_LENGTH, Filters
from sparsesearch.errors import InvalidInputError

PAGE_SIZE = 60
LAST_PAGE = -(-MAX_RESULTS // PAGE_SIZE)
EDGES = ("left", "top", "width", "height")
WHOLE: Region = (0, 0, 1, 1)
# Only forms sent without JavaScript have these. Their answer is a redirect to the usual URL.
_PLAIN_PALETTE = {"color", "share", "new", "add", "remove"}
PLAIN_FIELDS = {*_PLAIN_PALETTE, *EDGES}

_KEY = re.compile(r"[0-9]{1,18}")


@dataclass(frozen=True)
class Search:
    """One field for each URL parameter. `page` counts the pages shown, from the first on."""

    image: int | None = None
    upload: str = ""
    colors: Palette = field(default_factory=list)
    region: Region | None = None
    text: str = ""
    # A source's key, then "/" and a sub-folder if there is one.
    folder: str = ""
    orientation: str = ""
    min_similarity: float | None = None
    page: int = 1
    board: int | None = None

    @property
    def filters(self) -> Filters:
        source, _, folder = self.folder.partition("/")
        key = int(source) if source else None
        return Filters(key, folder, self.orientation, self.min_similarity)

    @property
    def parameters(self) -> dict[str, str]:
        values = vars(self) | {
            "colors": format_palette(self.colors),
            "region": ",".join(f"{share:g}" for share in self.region or ()),
            "page": self.page if self.page > 1 else None,
        }
        return {name: str(value) for name, value in values.items() if value}

    @property
    def query_string(self) -> str:
        """With its question mark, unless it is empty."""
        query = urlencode(self.parameters, safe=",:")
        return query and f"?{query}"

    @property
    def url(self) -> str:
        page = "imagesearch:palette" if self.colors else "imagesearch:search"
        return reverse(page) + self.query_string

    def but(self, **changes: Any) -> Self:
        """A changed search, which starts again from its first page."""
        return replace(self, **{"page": 1, **changes})


def read_search(query: QueryDict) -> tuple[Search, list[str]]:
    """The search that the sound parameters make, and what is wrong with the others."""
    values: dict[str, Any] = {}
    problems = []
    for name, read in _READERS.items():
        text = query.get(name, "")
        try:
            if text.strip():
                values[name] = read(text)
        except InvalidInputError as error:
            problems.append(str(error))
    try:
        if query.keys() & _PLAIN_PALETTE:
            values["colors"] = _plain_rows(query)
            values["colors"] = _with_new_colours(values["colors"], query)
        if query.keys() & EDGES:
            values["region"] = _plain_region(query)
    except InvalidInputError as error:
        problems.append(str(error))

    for name in [name for name in ("image", "upload", "colors") if values.get(name)][1:]:
        problems.append("Search by one of image, upload and colors at a time.")
        del values[name]
    if values.get("region") and not values.keys() & {"image", "upload"}:
        problems.append("A region needs a picture to be a part of.")
        del values["region"]
    return Search(**values), problems


def _image(text: str) -> int:
    if not _KEY.fullmatch(text) or not int(text):
        raise InvalidInputError("The image must be a picture’s number, as in image=12.")
    return int(text)


def _upload(text: str) -> str:
    if not re.fullmatch(r"[\w-]{1,32}", text, re.ASCII):
        raise InvalidInputError("The link to the upload is damaged. Upload the picture again.")
    return text


def _region(text: str) -> Region | None:
    region = parse_region(text)
    return None if region == WHOLE else region


def _text(text: str) -> str:
    if len(text) > MAX_TEXT_LENGTH:
        raise InvalidInputError(f"The words are too long: the limit is {MAX_TEXT_LENGTH} letters.")
    return " ".join(text.replace("\0", " ").split())


def _folder(text: str) -> str:
    source, slash, folder = text.partition("/")
    if not _KEY.fullmatch(source) or "\0" in folder:
        raise InvalidInputError("That is not a folder or collection. Choose one from the menu.")
    return f"{int(source)}{slash}{folder}".removesuffix("/")


def _orientation(text: str) -> str:
    return Filters(orientation=text).orientation


def _min_similarity(text: str) -> float | None:
    least = _number(text, "The minimum similarity must be a number from 0 to 1.")
    return Filters(min_similarity=least).min_similarity or None


def _page(text: str) -> int:
    if not _KEY.fullmatch(text) or not 1 <= int(text) <= LAST_PAGE:
        raise InvalidInputError(f"The page must be a whole number from 1 to {LAST_PAGE}.")
    return int(text)


_READERS: dict[str, Callable[[str], Any]] = {
    "image": _image,
    "upload": _upload,
    "colors": parse_palette,
    "region": _region,
    "text": _text,
    "folder": _folder,
    "orientation": _orientation,
    "min_similarity": _min_similarity,
    "page": _page,
}


def _plain_rows(query: QueryDict) -> Palette:
    colours, shares = query.getlist("color"), query.getlist("share")
    if len(colours) != len(shares):
        raise InvalidInputError("Every color needs a share.")
    rows = [
        (colour, _number(share, "A share is a percentage, such as 40.") / 100 if share else None)
        for position, (colour, share) in enumerate(zip(colours, shares, strict=True))
        if colour.strip() and str(position) != query.get("remove")
    ]
    entries = [(_colour_or_none(colour), share) for colour, share in rows]
    if not any(colour for colour, _ in entries):
        return []
    if "remove" in query:
        # The others grow to fill the gap, which would otherwise become "anything else".
        total = sum(share or 0 for _, share in entries) or 1
        entries = [(colour, share and share / total) for colour, share in entries]
    return make_palette(entries)


def _with_new_colours(palette: Palette, query: QueryDict) -> Palette:
    for text in filter(str.strip, [query.get("new", ""), query.get("add", "")]):
        room = 1 / (len(palette) + 1)
        shrunk = [(colour, share * (1 - room)) for colour, share in palette]
        palette = make_palette([*shrunk, (_colour_or_none(text), room)])
    return palette


def _colour_or_none(text: str) -> str | None:
    return None if text.strip().lower() == ANYTHING_ELSE else text


def _plain_region(query: QueryDict) -> Region | None:
    problem = "A part’s left, top, width and height are percentages of the picture."
    left, top, width, height = (_number(query.get(edge, ""), problem) / 100 for edge in EDGES)
    return _region(f"{left},{top},{min(width, 1 - left)},{min(height, 1 - top)}")


def _number(text: str, problem: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InvalidInputError(problem) from None
