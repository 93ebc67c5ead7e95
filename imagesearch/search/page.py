"""What the results page adds to a search.

Its word box also finds the pictures that the words describe. A date among the words becomes a
filter, and colour words may become a palette or a tone.
A section that cannot be searched leaves the rest of the page standing.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from django.http import HttpRequest

from imagesearch import matching
from imagesearch.matching import MAX_RESULTS
from imagesearch.matching.foreground import ForegroundWay
from imagesearch.matching.result import Result
from imagesearch.search.colour_words import read_colour_words
from imagesearch.search.filtered import is_browsing
from imagesearch.search.limits import TooManySearchesError, check_limit
from imagesearch.search.query import ResolvedRequest
from imagesearch.search.request import LAYOUT, SearchRequest
from imagesearch.search.results import Results
from imagesearch.search.section import Section
from imagesearch.search.typed_dates import find_date
from imagesearch.search.words import is_sentence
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

    def count_below_minimum(self) -> int:
        """Count a sentence's matches if the minimum similarity has left out all of them."""
        asked = self.resolved.asked
        if self.error or not (asked.describe and asked.min_similarity) or self.ids(1):
            return 0
        any_similarity = replace(self.resolved, asked=asked.dropping("min_similarity"))
        return len(Section(any_similarity).ids(MAX_RESULTS))

    def _check_way(self) -> None:
        if problem := self.resolved.way.unavailable():
            raise WayOffError(self._for_viewer(problem, "is not offered on this site."))
        check_limit(self._request, self.resolved)

    def _for_viewer(self, problem: str, plain: str) -> str:
        """Give staff the problem, which may advise a command, and others the `plain` fact."""
        if self._request.user.is_staff:
            return problem
        return f"Matching by {self.resolved.way.label.lower()} {plain}"

    @contextmanager
    def _keeping_errors(self) -> Iterator[None]:
        try:
            yield
        except (InvalidInputError, TooManySearchesError) as error:
            self.error = error
        except matching.WayUnavailableError as error:
            message = self._for_viewer(str(error), "is unavailable just now. Try again shortly.")
            self.error = matching.WayUnavailableError(message)
        except IndexUnavailableError:
            way = self.resolved.way
            if not self.resolved.query or way.name == matching.DEFAULT:
                raise
            # The page stays, so that its switch can lead back to colours.
            self.error = WayBuildingError(f"The index for “{way.label}” is being built.")


class WordsFirstSection(PageSection):
    """The pictures that have a typed date as words, and then those taken on that date."""

    lists_all = False  # It is never the plain listing of its filters.

    def __init__(self, dated: ResolvedRequest, request: HttpRequest, by_words: Section) -> None:
        super().__init__(dated, request)
        self._by_words, self._by_date = by_words, PageSection(dated, request)
        # Of the ids listed so far, those that were found by the words.
        self.with_the_words: set[int] = set()

    def ids(self, limit: int, offset: int = 0) -> list[int]:
        by_words, by_date, end = self._by_words, self._by_date, offset + limit
        first = by_words.ids(end)
        rest = by_date.ids(end) if len(first) < end else []
        self.with_the_words.update(first)
        self.found, self.error = by_date.found | by_words.found, by_date.error or by_words.error
        return list(dict.fromkeys(first + rest))[offset:end]

    def count(self) -> int | None:
        by_words, by_date = self._by_words.count(), self._by_date.count()
        if by_words is None or by_date is None:
            return None
        return len(self.ids(by_words + by_date))

    def notices(self) -> list[str]:
        return self._by_words.notices()


class MixedResults(Results):
    """The results of words beside a palette or a painting, in one ranking.

    A name that has the words counts as a perfect match of them, and is mixed with the colours as
    a description's score is. So a name in the wrong colours comes after the good results.
    """

    def __init__(self, named: Section, described: Section) -> None:
        super().__init__(named, described, collapse=True)
        self._scores: dict[int, float] = {}

    def ids(self, limit: int) -> list[int]:
        named, described = self.sections
        if not self._scores and named.ids(MAX_RESULTS) and described.ids(MAX_RESULTS):
            self._mix(named, described)
        return list(self._scores)[:limit] if self._scores else super().ids(limit)

    def count(self) -> int | None:
        return None if self.sections[-1].count() is None else len(self.ids(2 * MAX_RESULTS))

    def score(self, result: Result) -> float | None:
        return self._scores.get(result.image.pk, result.similarity)

    def _mix(self, named: Section, described: Section) -> None:
        asked = described.resolved.asked
        if (weight := asked.colour_weight) is None:
            weight = asked.way.default_colour_weight(has_palette=True)
        scores = {key: each.similarity for key, each in described.found.items()}
        scores |= {key: 1 - weight + weight * each.similarity for key, each in named.found.items()}
        ids = sorted(scores, key=lambda key: (-scores[key], key))
        if asked.order != "best":
            ids = named.pictures.by_date(ids)
        self._scores = {key: scores[key] for key in ids}
        self._only_described, self.is_mixed = scores.keys() - named.found.keys(), True


def page_results(resolved: ResolvedRequest, request: HttpRequest) -> Results:
    """Make the results of a page. Its cards, its counts and "Edit all" all come from them."""
    asked = resolved.asked
    if (typed_date := find_date(asked.text)) is None:
        return _results_from(PageSection(resolved, request), request)
    first, last = typed_date.period
    dated = replace(
        resolved,
        asked=replace(
            asked,
            text=typed_date.text_with(""),
            taken_from=max(first, asked.taken_from or first),
            taken_to=min(last, asked.taken_to or last),
        ),
    )
    worded = replace(asked, text=typed_date.text_with(typed_date.words))
    if is_browsing(dated) and asked.order == "best":  # which in Browse is newest first
        worded = replace(worded, order="newest")
    by_words = PageSection(replace(resolved, asked=worded), request)
    if not by_words.pictures.count:
        main = PageSection(dated, request)
    elif by_words.pictures.of(SearchRequest(taken_from=first, taken_to=last)).count:
        main = WordsFirstSection(dated, request, by_words)
    else:  # Some pictures have it as words and none as a date, so it may be a code: 1987.12.4.
        return _results_from(by_words, request)
    results = _results_from(main, request)
    results.typed_date = typed_date
    return results


def _results_from(main: PageSection, request: HttpRequest) -> Results:
    """Add what the words describe to `main`, or read their colours if it finds nothing."""
    resolved, typed = main.resolved, main.resolved.asked
    by_description = _as_description(resolved)
    described = PageSection(by_description, request) if by_description else None
    is_mixed = described and (typed.colors or typed.layout) and not typed.like

    # "yellow tulips", if no picture has both words, becomes tulips by a yellow palette.
    words = None if typed.as_words else read_colour_words(typed)
    if words and not main.pictures.count:
        guess = PageSection(resolved.but(words.asked), request)
        # A tone alone describes nothing: a model would take "pastel" for a pastry.
        if not (words.colours or words.asked.text):
            return Results(guess, collapse=True, colour_words=words)
        if not is_mixed and (guess.pictures.count or guess.pictures.unmatched_words()):
            return Results(guess, described, collapse=True, colour_words=words)
    if described and is_mixed:
        return MixedResults(main, described)
    return Results(main, described, collapse=True)


def _as_description(resolved: ResolvedRequest) -> ResolvedRequest | None:
    """Make the search for the pictures that the word box describes, if it describes any."""
    typed = resolved.asked
    if not (is_sentence(typed.text) and (way := word_box_way(typed))):
        return None
    sentence = typed.but(
        text="",
        describe=typed.text,
        match=LAYOUT if typed.match == LAYOUT else way.name,
        # With words alone, the page shows no similarities to hold to a minimum.
        min_similarity=typed.min_similarity if resolved.query else None,
    )
    described = resolved.but(sentence)
    if described.query and typed.match == ForegroundWay.name:
        return replace(described, query=replace(described.query, object_colours=True))
    return described


def word_box_way(asked: SearchRequest) -> matching.Way | None:
    """Return the way that reads the word box as a description, if one is on and suits the query."""
    if asked.describe or ((asked.image or asked.upload) and asked.match != LAYOUT):
        return None
    # A description's matches have no order by tokens.
    way = None if asked.rank == "tokens" else matching.sentence_way()
    if way is None or way.unavailable():
        return None
    takes_colours, takes_examples = way.mixes_colour, "examples" in way.accepts
    has_colours = asked.colors or asked.layout or asked.match == LAYOUT
    suits = (takes_colours or not has_colours) and (takes_examples or not asked.like)
    return way if suits else None
