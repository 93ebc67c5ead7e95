"""Put the pictures of one search in order: ranked by a way to match, or else listed."""

from functools import cached_property

from imagesearch import matching
from imagesearch.matching import MAX_RESULTS, Found, Query, tones
from imagesearch.models import COLLECTION
from imagesearch.models.viewer import current_viewer
from imagesearch.search.filtered import FilteredPictures
from imagesearch.search.query import ResolvedRequest
from imagesearch.search.request import SearchRequest
from sparsesearch import Filter
from sparsesearch.django.indexes import live_index
from sparsesearch.errors import InvalidInputError, SparseSearchError


class Section:
    """The ids of the pictures that one search finds, read only as far as they are asked for.

    This class answers programs. `PageSection` has what the results page does differently.
    """

    # Whether a search with no query, words or filters lists every picture.
    lists_all = False
    # Why it could not be searched. Only a `PageSection` keeps the error instead of raising it.
    error: SparseSearchError | None = None

    def __init__(self, resolved: ResolvedRequest) -> None:
        self.resolved = resolved
        self.pictures = FilteredPictures(resolved)
        # The ranking so far, in order. It stays empty for words and filters alone.
        self.found: dict[int, Found] = {}
        self._depth = 0

    def ids(self, limit: int, offset: int = 0) -> list[int]:
        """List up to `limit` ids after the first `offset`, identical files included."""
        if (end := self.end) is not None:
            limit = min(limit, end - offset)
        if limit < 1 or self._asks_for_nothing:
            return []
        if (query := self.resolved.query) is None:
            return self.pictures.ids(limit, offset)
        if self._depth < offset + limit:
            self._rank(query, offset + limit)
        return list(self.found)[offset : offset + limit]

    @property
    def end(self) -> int | None:
        """The most pictures that it gives, or None if it gives all that pass."""
        return MAX_RESULTS if self.resolved.query or self.pictures.has_words else None

    def count(self) -> int | None:
        """Count the matching files. None for a ranking that goes on to the less similar."""
        if (query := self.resolved.query) is None:
            return 0 if self._asks_for_nothing else self.pictures.count
        return len(self.ids(MAX_RESULTS)) if query.sentence and not query.closest else None

    def notices(self) -> list[str]:
        """List what the person should know, such as that some pictures are not ready yet."""
        way, query = self.resolved.way, self.resolved.query
        asked = self.resolved.asked
        notices = _unmeasured(asked)
        if query is None or self.error or not self._depth:
            return notices
        return [*notices, *way.notices(query), *_unused_by_dates(asked), *_unprepared(way)]

    @cached_property
    def _asks_for_nothing(self) -> bool:
        """Whether there is nothing to go by. A text of punctuation alone matches no picture."""
        asked = self.resolved.asked
        if self.resolved.query or self.pictures.has_words:
            return False
        return bool(asked.text) or not (self.lists_all or asked.filters)

    def _check_way(self) -> None:
        """Raise an error if the way to match cannot be used."""
        if problem := self.resolved.way.unavailable():
            raise InvalidInputError(problem)

    def _rank(self, query: Query, depth: int) -> None:
        asked, way, pictures = self.resolved.asked, self.resolved.way, self.pictures
        if not self._depth:
            self._check_way()
        if query.sentence or pictures.needs_checking or asked.order != "best":
            depth = MAX_RESULTS
        ranked = way.find(query, pictures.scope, depth, asked.min_similarity)
        found = {each.id: each for each in ranked}
        ids = list(found)
        if pictures.needs_checking:
            ids = pictures.passing(ids)
        if asked.order != "best":
            ids = pictures.by_date(ids)
        self.found, self._depth = {key: found[key] for key in ids}, depth


def _unused_by_dates(asked: SearchRequest) -> list[str]:
    """Say so if a palette or a painting would only order the matches, and dates do instead."""
    unused = "palette" if asked.colors else "painting" if asked.layout else ""
    if not (unused and asked.order != "best" and (asked.text or asked.describe)):
        return []
    return [f"The results are sorted by date. The {unused} only counts when the order is “best”."]


def _unmeasured(asked: SearchRequest) -> list[str]:
    """Say so if a tone is asked for while older pictures have none yet."""
    if not (asked.tone and tones.unmeasured().exists()):
        return []
    return ["The tones of some pictures are still being measured, so they are left out for now."]


def _unprepared(way: matching.Way) -> list[str]:
    """Say how many pictures the way can find, if that is not all of them."""
    if not isinstance(way, matching.ThumbnailWay):
        return []
    is_preparing = matching.running_backfill(way)
    if not (is_preparing or way.slow):
        return []
    # The indexes know their sizes, whereas counting rows would slow every search.
    visible = Filter(without_tags=current_viewer().hidden_tags)
    ready = live_index(way.collection).index.count(where=visible) // way.vectors_per_picture
    total = live_index(COLLECTION).index.count(where=visible)
    if ready >= total:
        return []
    rest = "The others are still being prepared" if is_preparing else "The others are not searched"
    return [f"{ready:,} of {total:,} pictures are ready for this search. {rest}."]
