"""A search as its URL holds it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from typing import Any, Self
from urllib.parse import quote_plus

from django.http import QueryDict

from imagesearch import matching
from imagesearch.features import Region
from imagesearch.palette.parse import Palette, format_palette
from imagesearch.search import Filters
from imagesearch.search.words import split_exclusions
from imagesearch.views import plain
from imagesearch.views.links import url_of
from imagesearch.views.parameters import LAST_PAGE, PAGE_SIZE, READERS, read_keywords, unless_whole
from imagesearch.views.plain import EDGES
from sparsesearch.errors import InvalidInputError

# Only forms sent without JavaScript have these. Their answer is a redirect to the usual URL.
PLAIN_FIELDS = {*plain.PALETTE_FIELDS, *EDGES}

_ALIASES = {"colors": "colours", "colour_weight": "color_weight"}
_WRITERS: dict[str, Callable[[Any], str]] = {
    "colors": format_palette,
    "colour_weight": "{:g}".format,
    "region": lambda region: ",".join(f"{share:g}" for share in region),
}


@lru_cache(maxsize=256)
def _quoted(value: str) -> str:
    """A page's links repeat the same few values."""
    return quote_plus(value, ",:")


@dataclass(frozen=True)
class Search:
    """One field for each URL parameter. `page` pages are shown together, after `start` results."""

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
    start: int = 0
    # Several pictures to search by: "12,40,7" or "board:3".
    like: str = ""
    # Empty for the default way to match.
    match: str = ""
    colour_weight: float | None = None
    board: int | None = None
    taken_from: date | None = None
    taken_to: date | None = None
    keyword: tuple[str, ...] = ()
    camera: str = ""
    min_rating: int | None = None
    min_megapixels: int | None = None
    # "yes", "no" or empty.
    monochrome: str = ""

    @property
    def words(self) -> str:
        """The text without its `-word` terms, which are in `filters`."""
        return self.text and split_exclusions(self.text)[0]

    @property
    def filters(self) -> Filters:
        source, _, folder = self.folder.partition("/")
        return Filters(
            int(source) if source else None,
            folder,
            self.orientation,
            self.min_similarity,
            taken_from=self.taken_from,
            taken_to=self.taken_to,
            keywords=self.keyword,
            camera=self.camera,
            min_rating=self.min_rating,
            min_megapixels=self.min_megapixels,
            monochrome=self.monochrome == "yes" if self.monochrome else None,
            board=self.board,
            without=self.text and split_exclusions(self.text)[1],
        )

    @property
    def unfiltered(self) -> "Search":
        """The query alone, with no words and no filters."""
        kept = ("image", "upload", "colors", "region", "like", "match", "colour_weight")
        return Search(**{name: getattr(self, name) for name in kept})

    @property
    def parameters(self) -> list[tuple[str, str]]:
        """Those that are not at their default, in the order of the fields."""
        pairs = []
        for name, value in vars(self).items():
            if not value and (name != "colour_weight" or value is None):
                continue
            if name == "keyword":
                pairs += [(name, keyword) for keyword in value]
            elif (name, value) != ("page", 1):
                pairs.append((name, _WRITERS.get(name, str)(value)))
        return pairs

    @property
    def query_string(self) -> str:
        """With its question mark, unless it is empty."""
        query = "&".join([f"{name}={_quoted(value)}" for name, value in self.parameters])
        return query and f"?{query}"

    @property
    def url(self) -> str:
        page = "imagesearch:palette" if self.colors else "imagesearch:search"
        return url_of(page) + self.query_string

    def but(self, **changes: Any) -> Self:
        """A changed search, which starts again from its first page."""
        changed = object.__new__(type(self))  # `replace` is slow for a page's many links.
        vars(changed).update(vars(self), **{"page": 1, "start": 0, **changes})
        return changed

    def showing(self, position: int) -> Self:
        """The same search, paged on as far as the result at `position`, counted from 0."""
        windows, within = divmod(position, LAST_PAGE * PAGE_SIZE)
        return self.but(start=windows * LAST_PAGE * PAGE_SIZE, page=within // PAGE_SIZE + 1)


def read_search(query: QueryDict) -> tuple[Search, list[str]]:
    """The search that the valid parameters make, and what is wrong with the others."""
    values: dict[str, Any] = {}
    problems = []
    given = set(query)
    for name, read in READERS.items():
        spelling = name if name in given else _ALIASES.get(name)
        if spelling in given and (text := query.get(spelling or name, "")).strip():
            try:
                values[name] = read(text)
            except InvalidInputError as error:
                problems.append(str(error))
    try:
        if "keyword" in given:
            values["keyword"] = read_keywords(query.getlist("keyword"))
        if given & plain.PALETTE_FIELDS:
            values["colors"] = plain.read_rows(query)
            values["colors"] = plain.with_new_colours(values["colors"], query)
        if given.intersection(EDGES):
            values["region"] = unless_whole(plain.read_region(query))
    except InvalidInputError as error:
        problems.append(str(error))
    problems += _drop_conflicts(values)
    return Search(**values), problems


def _drop_conflicts(values: dict[str, Any]) -> list[str]:
    """Remove the parameters that contradict others, and say why."""
    problems = []
    way = matching.get_way(values.get("match", ""))
    queries = [name for name in ("image", "upload", "like", "colors") if values.get(name)]
    if way.mixes_colour and queries[1:] == ["colors"] and queries[0] != "like":
        queries.pop()
    for name in queries[1:]:
        problems.append("Search by one of image, upload and colors at a time.")
        del values[name]
    has_picture = values.keys() & {"image", "upload"}
    if values.get("region") and not has_picture:
        problems.append("A region needs a picture to be a part of.")
        del values["region"]
    if values.get("match") and way.needs_picture and not has_picture:
        problems.append(f"Matching by “{way.label}” needs one picture to search by.")
        del values["match"]
    if not (way.mixes_colour and has_picture):
        values.pop("colour_weight", None)
    try:
        if "taken_to" in values:
            Filters(taken_from=values.get("taken_from"), taken_to=values["taken_to"])
    except InvalidInputError as error:
        problems.append(str(error))
        del values["taken_to"]
    return problems
