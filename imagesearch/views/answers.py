"""Run the search that a URL asks for. The results page and the details page share it."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from django.http import HttpRequest

from imagesearch import matching
from imagesearch.boards import find_board
from imagesearch.models.boards import Board
from imagesearch.search import Results, search
from imagesearch.search.queries import make_query
from imagesearch.search.words import split_colours
from imagesearch.views.forms import Search, read_search
from imagesearch.views.queries import PageQuery, find_query
from sparsesearch.django.errors import IndexUnavailableError
from sparsesearch.errors import InvalidInputError

NOTHING = Results(None, [], has_more=False)


@dataclass
class PageSearch:
    """A faulty parameter is named in `problems` and left out, so the rest is not lost."""

    asked: Search
    problems: list[str]
    query: PageQuery = field(default_factory=PageQuery)
    board: Board | None = None
    is_building: bool = False

    @classmethod
    def read(cls, request: HttpRequest) -> "PageSearch":
        """The parameters and the board, but not yet the query."""
        page = cls(*read_search(request.GET))
        if page.asked.board:
            try:
                page.board = find_board(request.user, page.asked.board)
            except InvalidInputError as error:
                page.drop(error, board=None)
        return page

    def find_query(self, request: HttpRequest) -> None:
        """Raises GoneError."""
        try:
            self.query = find_query(self.asked, request.user)
        except InvalidInputError as error:
            self.drop(error, region=None, like="")
            self.query = find_query(self.asked, request.user)

    def drop(self, problem: object, **defaults: object) -> None:
        self.problems.append(str(problem))
        self.asked = self.asked.but(**defaults)

    @cached_property
    def way(self) -> matching.Way:
        return matching.get_way(self.asked.match)

    @cached_property
    def unavailable(self) -> str:
        """The line that says how to get the chosen way to match, if it cannot be used."""
        return self.way.unavailable() if self.query.query else ""

    def run(self, k: int, offset: int) -> Results:
        if self.unavailable:
            return NOTHING
        try:
            return search(
                self.query.query,
                self.asked.words,
                self.asked.filters,
                k=k,
                offset=offset,
                exclude=self.query.own_ids,
                match=self.asked.match,
                collapse=True,
                list_all=True,
            )
        except InvalidInputError as error:
            self.problems.append(str(error))
        except IndexUnavailableError:
            if not (self.asked.match and self.query.query):
                raise
            # The page stays, so that its switch can lead back to colours.
            self.unavailable = f"The index for “{self.way.label}” is being built."
            self.is_building = True
        return NOTHING

    def with_colour_words_as_palette(self) -> "tuple[PageSearch, list[str]] | None":
        """For "yellow tulips", a search for tulips by a yellow palette, and ["yellow"]."""
        if self.query.query is not None:
            return None
        palette, names, rest = split_colours(self.asked.text)
        if not palette:
            return None
        asked = replace(self.asked, colors=palette, text=rest)
        return PageSearch(asked, [], PageQuery(make_query(None, palette)), self.board), names
