"""Run a search: rank or list the ids, then load one page of pictures."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from imagesearch import matching
from imagesearch.matching import MAX_RESULTS, Found, Query, Way
from imagesearch.matching.query import ColourQuery
from imagesearch.matching.result import Result
from imagesearch.models import COLLECTION, Image
from imagesearch.search import identical
from imagesearch.search.filtered import FilteredPictures
from imagesearch.search.filters import Filters
from imagesearch.search.query import ResolvedRequest
from imagesearch.search.request import MAX_OFFSET
from imagesearch.search.results import Results
from sparsesearch.django.indexes import live_index
from sparsesearch.errors import InvalidInputError

# What lists of results show. Reading any other field costs a query.
_FIELDS = (
    *("source_id", "path", "name", "title", "caption"),
    *("width", "height", "thumbnail", "soft", "taken_at", "digest"),
)


def run(resolved: ResolvedRequest, *, list_all: bool = False) -> Results:
    """Answer a request. The page, the API and the command all come through here."""
    asked, way, query = resolved.asked, resolved.way, resolved.query
    found = search(
        query,
        asked.text,
        asked.filters,
        k=asked.k,
        offset=asked.offset,
        exclude=resolved.own_ids,
        match=way.name,
        collapse=asked.collapse,
        list_all=list_all,
        order=asked.order,
    )
    return replace(found, notices=_notices(way, query)) if query else found


def search(
    query: ColourQuery | Query | None = None,
    text: str = "",
    filters: Filters | None = None,
    *,
    k: int = 10,
    offset: int = 0,
    exclude: Iterable[int] = (),
    match: str = matching.DEFAULT,
    collapse: bool = False,
    list_all: bool = False,
    order: str = "best",
) -> Results:
    """Find the `k` best pictures after the first `offset`, for a query, words or both.

    Filters alone list pictures, newest first. With no filter either, nothing is found unless
    `list_all` is set. The pictures whose keys are in `exclude` are left out. With `collapse`,
    identical files make one result. `order` may also be "newest" or "oldest".
    """
    filters, way = filters or Filters(), matching.get_way(match)
    if k < 1 or offset < 0:
        raise InvalidInputError("Ask for at least one result, from an offset of 0 or more.")
    if offset > MAX_OFFSET:
        raise InvalidInputError(f"The offset must be at most {MAX_OFFSET:,}.")
    pictures = FilteredPictures(text, filters, exclude, order)
    if isinstance(query, ColourQuery):
        query = Query(query)
    if not (query or pictures.has_words) and (text.strip() or not (list_all or filters.narrows)):
        return Results(None, [], has_more=False, count=0)

    ranking = Ranking(way, query, pictures) if query else None
    end = MAX_RESULTS if query or pictures.has_words else 2 * MAX_OFFSET
    # One more than was asked for tells whether there is another page.
    ids = _page_of_ids((ranking or pictures).ids, offset, min(k + 1, end - offset), end, collapse)
    placed = list(enumerate(ids[:k], offset))
    return Results(
        query.colours if query else None,
        _load(placed, ranking.found if ranking else {}, collapse=collapse),
        has_more=len(ids) > k,
        count=(ranking or pictures).count(),
        unmatched_words=[] if ids or offset else pictures.unmatched_words(),
    )


def browse(pictures: FilteredPictures, k: int, start: int) -> Results:
    """List pictures, newest first and collapsed, at a cost that does not grow with `start`.

    For that, `start` and the results' positions count files, identical ones included.
    """
    placed = identical.first_of_each(
        lambda depth: pictures.ids(depth, start),
        k + 1,
        MAX_OFFSET,
        lambda digests: pictures.newer_twins(digests) if start else (),
    )
    results = _load([(start + place, key) for place, key in placed[:k]], {}, collapse=True)
    return Results(None, results, has_more=len(placed) > k, count=pictures.count())


class Ranking:
    """The pictures that match a query, in order. `found` keeps the scores of those listed."""

    def __init__(self, way: Way, query: Query, pictures: FilteredPictures) -> None:
        self.way, self.query, self.pictures = way, query, pictures
        self.found: dict[int, Found] = {}
        self._depth = 0

    def ids(self, limit: int, offset: int = 0) -> list[int]:
        if self._depth < min(offset + limit, MAX_RESULTS):
            self._rank(offset + limit)
        return list(self.found)[offset : offset + limit]

    def count(self) -> int | None:
        """Count the matches of a sentence, which end. Other rankings go on to the unlike."""
        if self.query.sentence and not self.query.closest:
            return len(self.ids(MAX_RESULTS))
        return None

    def _rank(self, depth: int) -> None:
        pictures = self.pictures
        if self.query.sentence or pictures.needs_checking or pictures.order != "best":
            depth = MAX_RESULTS
        least = pictures.filters.min_similarity
        ranked = matching.find(self.way, self.query, pictures.scope, depth, least)
        found = {each.id: each for each in ranked}
        ids = list(found)
        if pictures.needs_checking:
            ids = pictures.passing(ids)
        if pictures.order != "best":
            ids = pictures.by_date(ids)
        self.found, self._depth = {key: found[key] for key in ids}, depth


def _page_of_ids(
    ids: Callable[[int, int], list[int]], offset: int, limit: int, end: int, collapse: bool
) -> list[int]:
    if limit < 1:
        return []
    if not collapse:
        return ids(limit, offset)
    firsts = identical.first_of_each(lambda depth: ids(depth, 0), offset + limit, end)
    return [key for _, key in firsts[offset:]]


def _load(
    placed: Sequence[tuple[int, int]], found: dict[int, Found], *, collapse: bool
) -> list[Result]:
    """Make the results for pairs of position and id."""
    images = {
        image.pk: image
        for image in Image.objects.filter(pk__in=[key for _, key in placed]).only(*_FIELDS)
    }
    counts = identical.count_files(image.digest for image in images.values()) if collapse else {}
    results = []
    for position, key in placed:
        # A picture deleted a moment ago may still be in the index.
        if (image := images.get(key)) is None:
            continue
        files = counts.get(image.digest, 1) if collapse else None
        if each := found.get(key):
            scores = each.similarity, each.shared_tokens, each.differences, each.box, each.query_box
            results.append(Result(image, *scores, identical=files, position=position))
        else:
            results.append(Result(image, identical=files, position=position))
    return results


def _notices(way: Way, query: Query) -> list[str]:
    notices = way.notices(query)
    if not isinstance(way, matching.ThumbnailWay):
        return notices
    is_preparing = matching.running_backfill(way)
    if not (is_preparing or way.slow):
        return notices
    # The indexes know their sizes, whereas counting rows would slow every search.
    ready = len(live_index(way.collection).index) // way.vectors_per_picture
    total = len(live_index(COLLECTION).index)
    if ready >= total:
        return notices
    rest = "The others are still being prepared" if is_preparing else "The others are not searched"
    return [*notices, f"{ready:,} of {total:,} pictures are ready for this search. {rest}."]
