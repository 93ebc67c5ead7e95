"""One search as the page, the API and the command all take it.

A field of `SearchRequest` is at once a URL parameter, an entry in the API's schema and a flag.
`read` checks every value, and the code that runs a search checks none again.
"""

# ruff: noqa: RUF009  # `_field` and `_filter` return a dataclass field.

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cached_property
from typing import Any, Literal, Self
from urllib.parse import urlencode

from django.urls import reverse
from django.utils.datastructures import MultiValueDict

from imagesearch import matching
from imagesearch.features import Region
from imagesearch.matching import MAX_RESULTS
from imagesearch.matching.layout import LayoutWay
from imagesearch.models import ORIENTATIONS
from imagesearch.palette.painting import MAX_AREAS, Painting
from imagesearch.palette.parse import Palette
from imagesearch.palette.tones import TONES
from imagesearch.search import parameters as kinds
from imagesearch.search.parameters import MAX_ID, Kind, ParameterError
from imagesearch.search.words import MAX_TEXT_LENGTH, split_exclusions
from imagesearch.tags import MEGAPIXELS, RATINGS
from sparsesearch.errors import InvalidInputError

# Listings have no end, but an offset must fit every database and engine.
MAX_OFFSET = 10**9
MAX_KEYWORDS = 20
PAGE_SIZE = 60
LAST_PAGE = -(-MAX_RESULTS // PAGE_SIZE)
ORDERS = ("best", "newest", "oldest")
LAYOUT = LayoutWay.name
RANKS = ("similarity", "tokens")
WHOLE: Region = (0, 0, 1, 1)

# A "program" is a client of the API, or the command.
Client = Literal["page", "program"]


@dataclass(frozen=True)
class Parameter:
    """How a field of `SearchRequest` is read, written and documented."""

    kind: Kind
    help: str
    default: Any = None
    metavar: str = ""
    aliases: tuple[str, ...] = ()
    repeats: bool = False
    # Only paging and uploads differ between the page and programs.
    only: Client | None = None
    # A filter leaves pictures out whatever their similarity. `filters.py` applies it.
    is_filter: bool = False


def _field(kind: Kind, help: str, default: Any = None, metavar: str = "", **rest: Any) -> Any:
    metadata = {"parameter": Parameter(kind, help, default, metavar, **rest)}
    if default == []:
        return field(default_factory=list, metadata=metadata)
    return field(default=default, metadata=metadata)


def _filter(kind: Kind, help: str, default: Any = None, metavar: str = "", **rest: Any) -> Any:
    return _field(kind, help, default, metavar, is_filter=True, **rest)


@dataclass(frozen=True)
class SearchRequest:
    """The parameters of a search. Make one with `read`, unless the values are known to be sound."""

    image: int | None = _field(
        kinds.whole(1, MAX_ID, "The image must be a picture’s number, as in image=12."),
        "Find pictures like this one of the library, and leave it out.",
        metavar="ID",
    )
    upload: str = _field(kinds.TOKEN, "The token of an uploaded picture.", "", only="page")
    colors: Palette = _field(
        kinds.PALETTE,
        "Up to five colours with percentages, such as `#d02020:60,white:40`. "
        "What is missing from 100 may be anything.",
        [],
        aliases=("colours",),
    )
    layout: Painting | None = _field(
        kinds.PAINTING,
        f"A painting of up to {MAX_AREAS} areas, such as `#4a90e0@0,0,1,0.4;empty@0,0.6,0.5,0.4`. "
        "Each is a colour or `empty`, then left, top, width and height, from 0 to 1.",
        metavar="AREAS",
    )
    region: Region | None = _field(
        kinds.REGION,
        "Use only this part of the picture: `x,y,width,height`, each from 0 to 1.",
        metavar="X,Y,W,H",
    )
    text: str = _field(
        kinds.words("text", MAX_TEXT_LENGTH),
        "Words that names, keywords or folders must all match. `light*` matches a prefix, "
        '`tulips or roses` either word, and `"Julie"` the word as written.',
        "",
        "WORDS",
    )
    describe: str = _field(
        kinds.words("description", MAX_TEXT_LENGTH),
        "Find the pictures that show this, such as `bees on a flower`.",
        "",
        "WORDS",
    )
    without: str = _filter(
        kinds.words("text", MAX_TEXT_LENGTH),
        "Leave out pictures that have any of these words.",
        "",
        "WORDS",
    )
    # `read` joins it to `folder`, so afterwards it is always None.
    source: int | None = _filter(
        kinds.whole(1, MAX_ID, "The source must be a number, as in source=3."),
        "Only pictures from this source.",
    )
    folder: str = _filter(
        kinds.PATH,
        "Only this folder of `source`. With no `source`, start with its id: `3` or `3/2024/rome`.",
        "",
        "PATH",
    )
    orientation: str = _filter(
        kinds.choice("orientation", ORIENTATIONS), "Only pictures of this shape.", ""
    )
    min_similarity: float | None = _field(
        kinds.share("minimum similarity"), "Only this similarity or more.", metavar="S"
    )
    page: int = _field(
        kinds.whole(1, LAST_PAGE, f"The page must be a whole number from 1 to {LAST_PAGE}."),
        "Show this many pages together.",
        1,
        only="page",
    )
    start: int = _field(
        kinds.whole(0, MAX_OFFSET // 2, "The start must be the number of results to skip."),
        "Skip this many results first.",
        0,
        only="page",
    )
    like: str = _field(
        kinds.PICTURES, "Find more like these pictures: `12,40,7` or `board:3`.", "", "IDS"
    )
    unlike: str = _field(
        kinds.PICTURES, "Leave these pictures out, and rank their like lower.", "", "IDS"
    )
    # Empty for the default way.
    match: str = _field(kinds.WAY, "The way to match.", "", "WAY")
    colour_weight: float | None = _field(
        kinds.share("colour weight"),
        "With `describe` or `match=subject`, how much colour counts: from 0 (not at all) to 1.",
        metavar="W",
        aliases=("color_weight",),
    )
    closest: bool = _field(
        kinds.yes_or_no("Closest"),
        "With `describe`, give the closest pictures even if they probably do not show it.",
        False,
    )
    order: str = _field(kinds.choice("order", ORDERS), "The order of the results.", "best")
    # Empty for the index's own order.
    rank: str = _field(
        kinds.choice("rank", RANKS),
        "`tokens` is the paper's order, by the tokens shared with the query. "
        "The default is `similarity`, except on a site with the `paper` preset.",
        "",
    )
    board: int | None = _filter(
        kinds.whole(0, MAX_ID, "The board must be a number, as in board=3."),
        "Only pictures on this board.",
        metavar="ID",
    )
    taken_from: date | None = _filter(
        kinds.FIRST_DAY, "The first day: `2019-05-04`, `2019-05` or `2019`.", metavar="DATE"
    )
    taken_to: date | None = _filter(
        kinds.LAST_DAY, "The last day, month or year, which is included.", metavar="DATE"
    )
    keyword: tuple[str, ...] = _filter(
        kinds.NAME, "A whole keyword. Repeat it to require several.", (), repeats=True
    )
    camera: str = _filter(kinds.NAME, "Only pictures from this camera.", "", "NAME")
    author: str = _filter(kinds.NAME, "Only pictures by this maker or author.", "", "NAME")
    medium: str = _filter(kinds.NAME, "Only pictures in this medium.", "", "NAME")
    min_rating: int | None = _filter(
        kinds.threshold(RATINGS, "The minimum rating must be from 1 to 5."),
        "Only this many stars or more.",
    )
    min_megapixels: int | None = _filter(
        kinds.threshold(
            MEGAPIXELS,
            f"The minimum size in megapixels must be one of {', '.join(map(str, MEGAPIXELS))}.",
        ),
        "Only this size or more.",
    )
    monochrome: bool | None = _filter(
        kinds.yes_or_no("Monochrome"), "Only black and white pictures, or none of them."
    )
    tone: str = _filter(kinds.choice("tone", TONES), "Only pictures in this tone.", "")
    as_words: bool = _field(
        kinds.yes_or_no("As words"),
        "Never read `text` as colours or a tone.",
        False,
        only="page",
    )
    collapse: bool = _field(
        kinds.yes_or_no("Collapse"),
        "Give identical files once, with their number.",
        False,
        only="program",
    )
    k: int = _field(
        kinds.whole(1, MAX_RESULTS, f"The number of results must be from 1 to {MAX_RESULTS}."),
        "How many results.",
        10,
        "N",
        only="program",
    )
    offset: int = _field(
        kinds.whole(0, MAX_OFFSET, f"The offset must be from 0 to {MAX_OFFSET:,}."),
        f"Results to skip. They end at {MAX_RESULTS:,}, except for filters alone.",
        0,
        "N",
        only="program",
    )

    @classmethod
    def read(
        cls,
        given: "MultiValueDict[str, str]",
        client: Client,
        *,
        has_file: bool = False,
        **known: Any,
    ) -> tuple[Self, list[ParameterError]]:
        """Return the search that the sound parameters make, and the faults of the others.

        `has_file` says that a picture comes with the request. `known` values are read already.
        """
        values: dict[str, Any] = {}
        problems = []
        for name, parameter in parameters_for(client):
            spelling = next((each for each in (name, *parameter.aliases) if each in given), name)
            texts = given.getlist(spelling)[0 if parameter.repeats else -1 :]
            try:
                if read := [parameter.kind.read(text) for text in texts if text.strip()]:
                    values[name] = (
                        tuple(dict.fromkeys(filter(None, read))) if parameter.repeats else read[0]
                    )
            except InvalidInputError as error:
                problems.append(ParameterError(name, error))
        asked = cls(**values | known)
        while conflict := next(asked._conflicts(has_file), None):
            problems.append(conflict)
            asked = asked.dropping(conflict.name)
        return asked._tidied(has_file), problems

    @cached_property
    def way(self) -> matching.Way:
        """The way that finds the pictures. Beside a description, a layout only orders them."""
        if self.describe and self.match in ("", LAYOUT):
            return matching.sentence_way() or matching.get_way("")
        return matching.get_way(self.match or (LAYOUT if self.layout else ""))

    @property
    def has_query(self) -> bool:
        """Whether it names something to rank by, besides a file that may come with it."""
        pictures = self.image or self.upload or self.like
        return bool(pictures or self.colors or self.layout or self.describe)

    @cached_property
    def filters(self) -> set[str]:
        """The names of the filters that are set."""
        return {name for name in FILTERS if getattr(self, name) != PARAMETERS[name].default}

    @property
    def source_and_folder(self) -> tuple[int | None, str]:
        """The key of the chosen source, and the folder's path within it."""
        if self.source:
            return self.source, self.folder
        key, _, path = self.folder.partition("/")
        return int(key) if key else None, path

    @property
    def unfiltered(self) -> Self:
        """The query alone, with no words and no filters."""
        words = "text", "as_words", "closest"
        return self.but().dropping(*FILTERS, *words, "min_similarity", "unlike", "order")

    def as_typed(self) -> Self:
        """Read `text` as the page's word box does, where `-word` excludes."""
        text, unwanted = split_exclusions(self.text)
        without = f"{unwanted} {self.without}".strip()[:MAX_TEXT_LENGTH]
        return replace(self, text=text, without=without)

    @property
    def parameters(self) -> list[tuple[str, str]]:
        """The page's URL parameters that are not at their default."""
        return [
            (name, parameter.kind.write(each))
            for name, parameter in parameters_for("page")
            if (value := getattr(self, name)) != parameter.default
            for each in (value if parameter.repeats else [value])
        ]

    @cached_property
    def query_string(self) -> str:
        """The parameters with their question mark, or nothing if there are none."""
        query = urlencode(self.parameters, safe=",:@")
        return query and f"?{query}"

    @property
    def url(self) -> str:
        page = "paint" if self.layout else "palette" if self.colors else "search"
        return reverse(f"imagesearch:{page}") + self.query_string

    def but(self, **changes: Any) -> Self:
        """Return a changed search, which starts again from its first page."""
        return replace(self, **{"page": 1, "start": 0, **changes})

    def dropping(self, *names: str) -> Self:
        """Return the search with those parameters back at their defaults."""
        return replace(self, **{name: PARAMETERS[name].default for name in names})

    def showing(self, position: int) -> Self:
        """Return the search paged on as far as the result at `position`, counted from 0."""
        windows, within = divmod(position, LAST_PAGE * PAGE_SIZE)
        return self.but(start=windows * LAST_PAGE * PAGE_SIZE, page=within // PAGE_SIZE + 1)

    def _conflicts(self, has_file: bool) -> Iterator[ParameterError]:
        """Yield the parameters that contradict others. Each names the one to leave out."""
        pictures = sum(map(bool, (has_file, self.image, self.upload)))
        if pictures > 1:
            yield ParameterError("image", "Give only one of an uploaded file and a stored image.")
        if self.region and not pictures:
            yield ParameterError("region", "A region needs a picture to be a part of.")
        yield from self._unaccepted(has_picture=bool(pictures))
        if self.folder and not (self.source or _is_source(self.folder.partition("/")[0])):
            yield ParameterError(
                "folder", "That is not a folder. Start with its source’s number, as in 3/2024/rome."
            )
        if len(self.keyword) > MAX_KEYWORDS:
            yield ParameterError("keyword", f"Filter by at most {MAX_KEYWORDS} keywords.")
        if self.taken_from and self.taken_to and self.taken_from > self.taken_to:
            yield ParameterError(
                "taken_to",
                f"The dates are the wrong way round: {self.taken_from} is after {self.taken_to}.",
            )
        if self.offset >= MAX_RESULTS and (has_file or self.has_query or self.text):
            yield ParameterError(
                "offset", f"Only filters alone list more than {MAX_RESULTS} results."
            )

    def _unaccepted(self, *, has_picture: bool) -> Iterator[ParameterError]:
        """Yield the parts of the query that the way to match would have to ignore."""
        way = self.way
        chosen_by = "match" if self.match else "describe"
        matching_by = f"Matching by “{way.label}”"
        if self.describe and "sentence" not in way.accepts:
            yield ParameterError(chosen_by, f"{matching_by} takes no description.")
        if has_picture and "picture" not in way.accepts and self.match != LAYOUT:
            yield ParameterError(chosen_by, f"{matching_by} takes no picture. Give it as “like”.")
        if self.like and "examples" not in way.accepts:
            yield ParameterError(chosen_by, f"{matching_by} takes no example pictures.")
        if self.rank == "tokens" and not way.has_token_order and (has_picture or self.has_query):
            able = " or ".join(each.name for each in matching.all_ways() if each.has_token_order)
            yield ParameterError("rank", f"Shared tokens rank only when matching by {able}.")
        if self.layout:
            yield from self._unaccepted_with_layout(has_picture=has_picture)
        if not self.colors:
            return
        if self.match == LAYOUT and self.describe:
            yield ParameterError("colors", "Give a layout or colours, not both.")
        if not (has_picture or self.like or self.describe):
            if "palette" not in way.accepts:
                needed = "a picture" if "picture" in way.accepts else "a description"
                yield ParameterError("match", f"{matching_by} needs {needed}, not only colours.")
        elif not way.mixes_colour:
            mixing = " or ".join(each.name for each in matching.all_ways() if each.mixes_colour)
            given = "a description" if self.describe else "a picture"
            yield ParameterError(
                "colors",
                f"Give {given} or colours, not both. They combine only when matching by {mixing}.",
            )

    def _unaccepted_with_layout(self, *, has_picture: bool) -> Iterator[ParameterError]:
        way, has_pictures = self.way, has_picture or self.like
        if self.colors:
            yield ParameterError("colors", "Give a layout or colours, not both.")
        if has_pictures and (way.name == LAYOUT or self.match == LAYOUT):
            yield ParameterError("layout", "Give a layout or a picture, not both.")
        if way.name == LAYOUT:
            return
        if not way.mixes_colour:
            yield ParameterError("match", f"Matching by “{way.label}” takes no layout.")
        if not (has_pictures or self.describe):
            needed = "a picture" if "picture" in way.accepts else "a description"
            yield ParameterError(
                "match", f"Matching by “{way.label}” needs {needed}, not only a layout."
            )

    def _tidied(self, has_file: bool) -> Self:
        """Give each search one spelling, and leave out what can have no effect."""
        source, path = self.source_and_folder
        is_ranked = has_file or self.has_query
        # The page's word box also searches by description, and the slider then applies.
        takes_weight = self.way.mixes_colour or self.text
        # A painting, or a description with no picture, needs no `match=layout`.
        has_pictures = has_file or self.image or self.upload or self.like
        takes_match = has_pictures if self.match == LAYOUT else is_ranked
        return replace(
            self,
            source=None,
            folder=f"{source}/{path}".removesuffix("/") if source else "",
            region=None if self.region == WHOLE else self.region,
            min_similarity=self.min_similarity or None,
            board=self.board or None,
            match=self.match if takes_match or "palette" in self.way.accepts else "",
            rank=self.rank if is_ranked and self.way.has_token_order else "",
            colour_weight=self.colour_weight if is_ranked and takes_weight else None,
        )


PARAMETERS: dict[str, Parameter] = {
    each.name: each.metadata["parameter"] for each in fields(SearchRequest)
}
FILTERS = [name for name, parameter in PARAMETERS.items() if parameter.is_filter]


def parameters_for(client: Client) -> list[tuple[str, Parameter]]:
    return [(name, each) for name, each in PARAMETERS.items() if each.only in (None, client)]


def _is_source(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= 19 and 0 < int(text) <= MAX_ID
