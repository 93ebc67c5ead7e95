"""What the results page adds to a search.

Its word box also finds the pictures that the words describe, and colour words may become a palette.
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
    typed = resolved.asked
    main, described = PageSection(resolved, request), None
    if by_description := _as_description(resolved):
        described = PageSection(by_description, request)
        if (typed.colors or typed.layout) and not typed.like:
            return MixedResults(main, described)

    # "yellow tulips", if no picture has both words, becomes tulips by a yellow palette.
    palette, colour_words, rest = split_colours(typed.text)
    if palette and not resolved.query and main.count() == 0:
        guess = PageSection(resolved.but(replace(typed, colors=palette, text=rest)), request)
        if guess.pictures.count or guess.pictures.unmatched_words():
            return Results(guess, described, collapse=True, colour_words=colour_words)
    return Results(main, described, collapse=True)


def _as_description(resolved: ResolvedRequest) -> ResolvedRequest | None:
    """Make the search for the pictures that the word box describes. A prefix describes none."""
    typed = resolved.asked
    has_sentence = any(map(str.isalnum, typed.text)) and "*" not in typed.text
    if not (has_sentence and (way := word_box_way(typed))):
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
    way = matching.sentence_way()
    if way is None or way.unavailable():
        return None
    takes_colours, takes_examples = way.mixes_colour, "examples" in way.accepts
    has_colours = asked.colors or asked.layout or asked.match == LAYOUT
    suits = (takes_colours or not has_colours) and (takes_examples or not asked.like)
    return way if suits else None
