"""Turn a request into a query: load the pictures and boards that it names."""

from dataclasses import dataclass, replace
from functools import cached_property

from django.urls import reverse

from imagesearch import previews
from imagesearch.features import Features, describe
from imagesearch.matching import Query, Way
from imagesearch.matching.layout import LayoutWay
from imagesearch.matching.query import ColourQuery
from imagesearch.matching.thumbnail import AnyPicture
from imagesearch.models import Image, UploadedQuery
from imagesearch.models.boards import Board, Visitor, find_board
from imagesearch.search import uploads
from imagesearch.search.examples import Examples
from imagesearch.search.parameters import ParameterError
from imagesearch.search.request import LAYOUT, SearchRequest
from sparsesearch.django.errors import outage
from sparsesearch.errors import InvalidInputError


class GoneError(InvalidInputError):
    """The picture to search by is no longer there. `heading` and `advice` are for the page."""

    def __init__(self, asked: SearchRequest) -> None:
        super().__init__(f"There is no image {asked.image}, or no copy of it is left.")
        self.heading = "That picture is not in the library"
        self.advice = (
            "It may have been removed since this link was made. "
            "If you have a copy, search with that."
        )
        if asked.upload:
            self.heading = "This upload has expired"
            self.advice = (
                "Pictures that people search with are deleted after "
                f"{uploads.lifetime_in_words()}. Choose the picture again to repeat the search."
            )


@dataclass(frozen=True)
class ResolvedRequest:
    """A request with all that it names. `query` is None for words and filters alone."""

    asked: SearchRequest
    query: Query | None = None
    # The whole picture, even if the query is a region of it.
    picture: Image | UploadedQuery | None = None
    examples: Examples | None = None
    counter_examples: Examples | None = None
    board: Board | None = None

    @property
    def way(self) -> Way:
        return self.asked.way

    @property
    def name(self) -> str:
        """What headings call the query."""
        if self.asked.describe:
            return f"“{self.asked.describe}”"
        if self.examples and not self.picture:
            return self.examples.name
        name = f"“{self.picture}”" if isinstance(self.picture, Image) else "your picture"
        return f"{name} and {self.examples.name}" if self.examples else name

    @property
    def url(self) -> str:
        """Where the page loads the query's picture from."""
        if isinstance(self.picture, UploadedQuery):
            return reverse("imagesearch:uploaded", args=[self.picture.token])
        return reverse("home") + self.picture.thumbnail if self.picture else ""

    @cached_property
    def own_ids(self) -> list[int]:
        """The pictures searched by, which are left out of the results."""
        ids = [self.picture.pk] if isinstance(self.picture, Image) else []
        for examples in filter(None, (self.examples, self.counter_examples)):
            ids += examples.ids
        return ids

    def without_query(self) -> "ResolvedRequest":
        """Keep the words and the filters, and leave no picture out for being searched by."""
        return replace(self, query=None, picture=None, examples=None, counter_examples=None)

    def but(self, asked: SearchRequest) -> "ResolvedRequest":
        """Use the same pictures for a request with other words, colours or a sentence."""
        changed = replace(self, asked=asked)
        return replace(changed, query=_query(changed, self.query.picture if self.query else None))


def resolve(
    asked: SearchRequest,
    user: Visitor = None,
    *,
    any_board: bool = False,
    file: Features | None = None,
) -> ResolvedRequest:
    """Load what a request names. Raises GoneError or ParameterError.

    Only the user's own boards can be named, unless `any_board` is set. `file` describes a picture
    that came with the request, already cut to its region.
    """

    def board(name: str, key: int | str) -> Board:
        try:
            if not any_board:
                return find_board(user, key)
            return Board.objects.get(pk=key)
        except Board.DoesNotExist:
            raise ParameterError(name, f"There is no such board as {key}.") from None
        except InvalidInputError as error:
            raise ParameterError(name, error) from None

    def examples(name: str, text: str) -> Examples | None:
        if not text.startswith("board:"):
            return Examples.listed(text) if text else None
        try:
            return Examples.on_board(board(name, text.removeprefix("board:")))
        except InvalidInputError as error:
            raise ParameterError(name, error) from None

    resolved = ResolvedRequest(
        asked,
        picture=_stored_picture(asked),
        examples=examples("like", asked.like),
        counter_examples=examples("unlike", asked.unlike),
        board=board("board", asked.board) if asked.board else None,
    )
    if resolved.examples and not resolved.examples.images:
        raise ParameterError("like", "Those pictures are no longer in the library.")
    return replace(resolved, query=_query(resolved, file or _cut_to_region(resolved)))


def _stored_picture(asked: SearchRequest) -> Image | UploadedQuery | None:
    picture: Image | UploadedQuery | None
    if asked.image:
        picture = Image.objects.defer("layers").filter(pk=asked.image).first()
    elif asked.upload:
        picture = uploads.find(asked.upload)
    else:
        return None
    if picture is None:
        raise GoneError(asked)
    return picture


def _cut_to_region(resolved: ResolvedRequest) -> AnyPicture | None:
    picture, region = resolved.picture, resolved.asked.region
    if not (picture and region):
        return picture
    try:
        return describe(previews.read(picture, wait=False), resolved.name, region=region)
    except FileNotFoundError as error:
        if outage(error):
            raise
        raise GoneError(resolved.asked) from None
    except InvalidInputError as error:
        raise ParameterError("region", error) from None


def _query(resolved: ResolvedRequest, picture: AnyPicture | None) -> Query | None:
    asked, way = resolved.asked, resolved.way
    examples = resolved.examples.images if resolved.examples else ()
    pictures = [*examples, picture] if picture else [*examples]
    painting = asked.layout
    if pictures and asked.match == LAYOUT and asked.describe:
        # The pictures only give the layout in which to order the description's matches.
        painting = LayoutWay().painting_of(Query(picture=picture, examples=examples))
        picture, examples = None, ()
    if painting:
        colours = ColourQuery.of_painting(painting)
    elif asked.colors:
        colours = ColourQuery.of_palette(asked.colors)
    elif pictures:
        colours = ColourQuery.of_pictures(pictures)
    elif asked.describe:
        colours = None
    else:
        return None
    # A way that takes no examples cannot steer away from any. They are still left out.
    unwanted = resolved.counter_examples if "examples" in way.accepts else None
    return Query(
        colours,
        picture,
        asked.colour_weight if way.mixes_colour and (colours or painting) else None,
        is_region=asked.region is not None,
        examples=examples,
        counter_examples=unwanted.images if unwanted else (),
        sentence=asked.describe,
        closest=asked.closest,
        rerank=asked.rank == "similarity" if asked.rank and way.has_token_order else None,
        painting=painting,
    )
