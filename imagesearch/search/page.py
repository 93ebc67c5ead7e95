"""What the results page adds to a search.

Its word box also finds the pictures that the words describe, and colour words may become a palette.
A section that cannot be searched leaves the rest of the page standing.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from django.http import HttpRequest

from imagesearch import matching
from imagesearch.search.limits import TooManySearchesError, check_limit
from imagesearch.search.query import ResolvedRequest
from imagesearch.search.request import LAYOUT, SearchRequest
from imagesearch.search.results import Results
from imagesearch.search.section import Section
from imagesearch.search.words import split_colours
from sparsesearch.django.errors import IndexUnavailableError
from sparsesearch.errors import InvalidInputError


class WayOffError(InvalidInputError):
    """The way to match is not turned on."""


class WayBuildingError(IndexUnavailableError):
    """The index of the way to match is being built."""


class PageSection(Section):
    """A section that keeps its `error` and is then empty, and whose listings have no end."""

    lists_all = True

    def __init__(self, resolved: ResolvedRequest, request: HttpRequest) -> None:
        super().__init__(resolved)
        self._request = request

    @property
    def end(self) -> int | None:
        return super().end if self.resolved.query else None

    def ids(self, limit: int, offset: int = 0) -> list[int]:
        with self._keeping_errors():
            return [] if self.error else super().ids(limit, offset)
        return []

    def count(self) -> int | None:
        with self._keeping_errors():
            return None if self.error else super().count()
        return None

    def _check_way(self) -> None:
        if problem := self.resolved.way.unavailable():
            raise WayOffError(problem)
        check_limit(self._request, self.resolved)

    @contextmanager
    def _keeping_errors(self) -> Iterator[None]:
        try:
            yield
        except (InvalidInputError, TooManySearchesError, matching.WayUnavailableError) as error:
            self.error = error
        except IndexUnavailableError:
            way = self.resolved.way
            if not self.resolved.query or way.name == matching.DEFAULT:
                raise
            # The page stays, so that its switch can lead back to colours.
            self.error = WayBuildingError(f"The index for “{way.label}” is being built.")


def page_results(resolved: ResolvedRequest, request: HttpRequest) -> Results:
    """Make the results of a page. Its cards, its counts and "Edit all" all come from them."""
    typed = resolved.asked
    main, described = PageSection(resolved, request), None
    # A prefix asks for names alone.
    has_sentence = any(map(str.isalnum, typed.text)) and "*" not in typed.text
    if has_sentence and (way := word_box_way(typed)):
        match = LAYOUT if typed.match == LAYOUT else way.name
        sentence = typed.but(text="", describe=typed.text, match=match)
        described = PageSection(resolved.but(sentence), request)

    # "yellow tulips", if no picture has both words, becomes tulips by a yellow palette.
    palette, colour_words, rest = split_colours(typed.text)
    if palette and not resolved.query and main.count() == 0:
        guess = PageSection(resolved.but(replace(typed, colors=palette, text=rest)), request)
        if guess.pictures.count or guess.pictures.unmatched_words():
            return Results(guess, described, collapse=True, colour_words=colour_words)
    return Results(main, described, collapse=True)


def word_box_way(asked: SearchRequest) -> matching.Way | None:
    """Return the way that reads the word box as a description, if one is on and suits the query."""
    if asked.describe or ((asked.image or asked.upload) and asked.match != LAYOUT):
        return None
    way = matching.sentence_way()
    if way is None or way.unavailable():
        return None
    takes_colours, takes_examples = way.mixes_colour, "examples" in way.accepts
    has_colours = asked.colors or asked.layout or asked.match == LAYOUT
    suits = (takes_colours or not has_colours) and (takes_examples or not asked.like)
    return way if suits else None
