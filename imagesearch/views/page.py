"""The search that a page's URL asks for. The results page and the details page share it.

The page adds three things to a request: a faulty parameter is left out and not fatal, colour words
may become a palette, and the word box also finds pictures that look like its words.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from http import HTTPStatus

from django.http import HttpRequest, QueryDict

from imagesearch import matching
from imagesearch.search import MAX_RESULTS, Result, Results, SearchRequest
from imagesearch.search.filtered import FilteredPictures
from imagesearch.search.limits import TooManySearchesError, check_limit
from imagesearch.search.parameters import ParameterError
from imagesearch.search.query import ResolvedRequest, resolve
from imagesearch.search.run import browse, run
from imagesearch.search.words import split_colours
from imagesearch.views import plain
from sparsesearch.django.errors import IndexUnavailableError
from sparsesearch.errors import InvalidInputError

NOTHING = Results(None, [], has_more=False)
RETRY_SECONDS = 10


@dataclass
class Section:
    """One list of results on the page, and the search that made it."""

    resolved: ResolvedRequest
    found: Results = NOTHING
    # Why its way to match could not answer, and the status that an otherwise empty page then gets.
    trouble: str = ""
    status: int = HTTPStatus.OK
    retry_after: int = RETRY_SECONDS
    is_building: bool = False


@dataclass
class PageResults:
    main: Section
    # The pictures that look like the words of the box. They follow those named by the words.
    look_alikes: Section | None = None
    # The words that became the palette of `main`.
    colour_words: list[str] = field(default_factory=list)

    @property
    def sections(self) -> list[Section]:
        return [self.main, self.look_alikes] if self.look_alikes else [self.main]

    @property
    def results(self) -> list[Result]:
        return [result for section in self.sections for result in section.found.results]

    @property
    def has_more(self) -> bool:
        return any(section.found.has_more for section in self.sections)


class PageSearch:
    """Faulty parameters are named in `problems` and left out, so that the rest is not lost."""

    def __init__(self, request: HttpRequest, parameters: QueryDict | None = None) -> None:
        self.request = request
        given = request.GET if parameters is None else parameters
        known, self.problems = plain.read(given)
        self.asked, faults = SearchRequest.read(given, "page", **known)
        self.problems += map(str, faults)

    def drop(self, name: str, problem: object) -> None:
        self.problems.append(str(problem))
        self.asked = self.asked.dropping(name)

    @cached_property
    def resolved(self) -> ResolvedRequest:
        """Raises GoneError."""
        while True:
            try:
                return resolve(self.asked.as_typed(), self.request.user)
            except ParameterError as error:
                self.drop(error.name, error)

    @cached_property
    def sentence_way(self) -> matching.Way | None:
        """The way that finds look-alikes for the word box, if one is on and suits the query."""
        asked = self.asked
        if asked.describe or asked.image or asked.upload:
            return None
        way = matching.sentence_way()
        if way is None or way.unavailable():
            return None
        suits = (way.mixes_colour or not asked.colors) and (
            "examples" in way.accepts or not asked.like
        )
        return way if suits else None

    def run(self, k: int, start: int) -> PageResults:
        """Find `k` results after the first `start`."""
        described = self._described()
        if described is None:
            return self._named(k, start)
        page = self._named(start + k, 0)
        named = page.main.found
        page.main.found = replace(named, results=named.results[start:])
        if named.has_more:
            return page

        # They are dropped afterwards, since leaving them out would change where the matches stop.
        section = self._section(described, min(start + k, MAX_RESULTS), 0)
        contents = {result.image.digest or result.image.pk for result in named.results}
        others = [
            r for r in section.found.results if (r.image.digest or r.image.pk) not in contents
        ]
        placed = [
            replace(result, position=position)
            for position, result in enumerate(others, len(named.results))
        ]
        section.found = replace(
            section.found,
            results=[result for result in placed if start <= result.position < start + k],
            has_more=section.found.has_more or len(named.results) + len(placed) > start + k,
        )
        page.look_alikes = section
        return page

    def all_ids(self, limit: int) -> list[int]:
        """List the ids of up to `limit` results, identical files included."""
        ids = self._ids(self.resolved, limit)
        if not ids and (guess := self._with_colour_words()):
            ids = self._ids(guess[0], limit)
        if described := self._described():
            ids += self._ids(described, limit)
        return list(dict.fromkeys(ids))[:limit]

    def _ids(self, resolved: ResolvedRequest, limit: int) -> list[int]:
        if resolved.query:
            check_limit(self.request, resolved)
            everything = replace(resolved, asked=replace(resolved.asked, k=MAX_RESULTS))
            return [result.image.pk for result in run(everything).results]
        pictures = filtered_pictures(resolved)
        return pictures.ids(limit) if pictures.has_words or not pictures.text else []

    def _named(self, k: int, start: int) -> PageResults:
        section = self._section(self.resolved, k, start)
        if section.found.count == 0 and (guess := self._with_colour_words()):
            by_colour = self._section(guess[0], k, start)
            if by_colour.found.results or by_colour.found.unmatched_words:
                return PageResults(by_colour, colour_words=guess[1])
        return PageResults(section)

    def _section(self, resolved: ResolvedRequest, k: int, start: int) -> Section:
        way, query = resolved.way, resolved.query
        if query and (off := way.unavailable()):
            return Section(resolved, trouble=off)
        try:
            if query is None and (pictures := filtered_pictures(resolved)).is_plain_listing:
                return Section(resolved, browse(pictures, k, start))
            check_limit(self.request, resolved)
            paged = replace(resolved.asked, k=k, offset=start, collapse=True)
            return Section(resolved, run(replace(resolved, asked=paged), list_all=True))
        except InvalidInputError as error:
            self.problems.append(str(error))
            return Section(resolved)
        except TooManySearchesError as error:
            status = HTTPStatus.TOO_MANY_REQUESTS
            return Section(resolved, NOTHING, str(error), status, error.retry_after)
        except matching.WayUnavailableError as error:
            return Section(resolved, NOTHING, str(error), HTTPStatus.SERVICE_UNAVAILABLE)
        except IndexUnavailableError:
            if not query or way.name == matching.DEFAULT:
                raise
            # The page stays, so that its switch can lead back to colours.
            trouble = f"The index for “{way.label}” is being built."
            return Section(resolved, trouble=trouble, is_building=True)

    def _described(self) -> ResolvedRequest | None:
        """Make the search for pictures that look like the words, unless they ask for a prefix."""
        typed = self.resolved.asked
        if not any(map(str.isalnum, typed.text)) or "*" in typed.text or not self.sentence_way:
            return None
        return self.resolved.but(
            typed.but(text="", describe=typed.text, match=self.sentence_way.name)
        )

    def _with_colour_words(self) -> tuple[ResolvedRequest, list[str]] | None:
        """For "yellow tulips", make a search for tulips by a yellow palette, and ["yellow"]."""
        typed = self.resolved.asked
        palette, names, rest = split_colours(typed.text)
        if self.resolved.query or not palette:
            return None
        return self.resolved.but(replace(typed, colors=palette, text=rest)), names


def filtered_pictures(resolved: ResolvedRequest) -> FilteredPictures:
    asked = resolved.asked
    return FilteredPictures(asked.text, asked.filters, resolved.own_ids, asked.order)


def all_result_ids(request: HttpRequest, parameters: QueryDict, limit: int = 10_000) -> list[int]:
    """List the ids of all that a results page finds, on any page. Raises InvalidInputError."""
    page = PageSearch(request, parameters)
    ids = page.all_ids(limit)
    # With a filter left out, the ids would be those of a wider search than was asked for.
    if page.problems:
        raise InvalidInputError(" ".join(page.problems))
    return ids
