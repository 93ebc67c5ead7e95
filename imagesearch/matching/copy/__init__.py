"""Match copies of a picture: resized, cropped, turned, recoloured, framed or watermarked.

The indexes give a shortlist (`vectors`). Each candidate is then aligned with the query
(`alignment`) and kept only if their detail agrees (`detail`).
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from imagesearch.histogram import unpack
from imagesearch.matching.base import Found, Query, Scope, ThumbnailWay, Vectors, best
from imagesearch.matching.colour import colour_vector, nearest_vectors
from imagesearch.matching.copy import vectors
from imagesearch.matching.copy.alignment import align
from imagesearch.matching.copy.descriptor import Descriptor, describe
from imagesearch.matching.copy.differences import explain
from imagesearch.matching.thumbnail import Thumbnail
from imagesearch.models import COLLECTION, Image
from imagesearch.query import ColourQuery
from sparsesearch import Filter
from sparsesearch.django.indexes import LiveIndex, live_index
from sparsesearch.django.paging import chunks

if TYPE_CHECKING:
    from imagesearch.search import Result

# The least score of a search result, and of a pair that is sure enough for a group of duplicates.
COPY_SCORE = 0.88
DUPLICATE_SCORE = 0.93

# Candidates from each of three lists. The next size is tried if a list was mostly copies.
_SEARCH_SIZES = (12, 60, 250)
_GROUPING_SIZES = (5, 20)
# From this many pictures, searching for edges in every orientation takes a fifth of the time.
_LARGE_LIBRARY = 100_000
# The least colour similarity of a copy that is only turned.
_SAME_COLOURS = 0.99


class CopyWay(ThumbnailWay):
    name = "copy"
    label = "Same picture"
    description = "Copies of this picture, even if resized, cropped, turned or recoloured."
    no_results = "There is no copy of this picture in the library."
    nouns = ("copy", "copies")

    dimension = vectors.DIMENSION
    vectors_per_picture = vectors.PER_PICTURE

    def describe(self, thumbnail: Thumbnail) -> bytes:
        return describe(thumbnail.sample, thumbnail.picture.width, thumbnail.picture.height)

    def vectors(self, descriptors: Sequence[bytes]) -> Vectors:
        return vectors.indexed(Descriptor.unpack_many(descriptors))

    def find(self, query: Query, scope: Scope, depth: int, least: float | None) -> list[Found]:
        indexes = live_index(self.collection), live_index(COLLECTION)
        descriptor = Descriptor.unpack(self.query_descriptor(query))
        found = self.search(
            indexes, descriptor, query.require_colours(), scope, sizes=not query.is_region
        )
        return best(found, depth, least)

    def heading(self, name: str) -> str:
        return f"Copies of {name}"

    def caption(self, query: Query, result: "Result") -> str:
        digest = query.picture.digest if isinstance(query.picture, Image) else ""
        if digest and digest == result.image.digest:
            return "Identical file"
        return (", ".join(result.differences) or "no visible difference").capitalize()

    def why(self, query: Query, result: "Result") -> str:
        if not result.differences:
            return self.description
        return f"How it differs from the query: {', '.join(result.differences)}."

    def search(
        self,
        indexes: tuple[LiveIndex, LiveIndex],
        descriptor: Descriptor,
        colours: ColourQuery,
        scope: Scope,
        *,
        least: float = COPY_SCORE,
        thorough: bool = True,
        sizes: bool = True,
    ) -> list[Found]:
        own, colour = indexes
        tried: set[int] = set()
        found: dict[int, Found] = {}
        for size in _SEARCH_SIZES if thorough else _GROUPING_SIZES:
            by_colour = nearest_vectors(colour, colour_vector(colours, colour), scope, size)
            turns = thorough and _needs_turns(own, by_colour)
            by_edges, by_window = vectors.queries(descriptor, thorough=thorough, turns=turns)
            lists = [
                self.nearest(own, by_edges, scope, max(4, size - 2), size, retry=False),
                self.nearest(own, by_window[None], scope, 2 * size, size),
                by_colour,
            ]
            # A picture that only its colours found shares no tokens in this way's index.
            shared = {each.id: 0 for each in lists[2]}
            shared |= {each.id: each.shared_tokens for each in lists[1] + lists[0]}
            # Identical files have one descriptor, which is aligned once for all of them.
            twins: dict[bytes, list[int]] = defaultdict(list)
            for id_, stored in sorted(self.stored(shared.keys() - tried).items()):
                twins[stored].append(id_)
            tried.update(shared)
            candidates, owners = dict(enumerate(Descriptor.unpack_many(twins))), [*twins.values()]
            for n, alignment in align(descriptor, candidates, least, 6 if thorough else 2).items():
                explanation = explain(descriptor, candidates[n], alignment, sizes=sizes)
                for id_ in owners[n]:
                    found[id_] = Found(id_, alignment.score, shared[id_], *explanation)
            if not any(sum(each.id in found for each in listed) > size / 2 for listed in lists):
                break
        return list(found.values())


def _needs_turns(own: LiveIndex, by_colour: list[Found]) -> bool:
    """In a large library, leave turned copies to the colour index if it has listed them all."""
    may_be_more = bool(by_colour) and by_colour[-1].similarity >= _SAME_COLOURS
    return may_be_more or len(own.index) < _LARGE_LIBRARY * vectors.PER_PICTURE


def copies_of(ids: Iterable[int], least: float = DUPLICATE_SCORE) -> dict[int, list[Found]]:
    """The edited copies of stored pictures, best first: a quicker, shallower search.

    Of identical files one is listed, or none if they are identical to the picture itself.
    """
    way = CopyWay()
    indexes = live_index(way.collection), live_index(COLLECTION)
    copies: dict[int, list[Found]] = {}
    for some in chunks(ids):
        stored = way.stored(some)
        found: dict[int, list[Found]] = {id_: [] for id_ in some}
        histograms = Image.objects.filter(pk__in=stored).values_list("pk", "soft", "hard")
        for id_, soft, hard in histograms:
            descriptor = Descriptor.unpack(stored[id_])
            colours = ColourQuery(unpack(soft), unpack(hard))
            scope = Scope(where=Filter(exclude=[str(id_)]))
            found[id_] = way.search(
                indexes, descriptor, colours, scope, least=least, thorough=False
            )
        copies |= _one_for_each_file(found)
    return copies


def _one_for_each_file(found: dict[int, list[Found]]) -> dict[int, list[Found]]:
    digests: dict[int, str] = {}
    for some in chunks({*found, *(each.id for listed in found.values() for each in listed)}):
        digests.update(Image.objects.filter(pk__in=some).values_list("pk", "digest"))
    distinct = {}
    for id_, listed in found.items():
        first: dict[str, Found] = {}
        for each in best(listed, len(listed), None):
            if each.id in digests and digests[each.id] != digests.get(id_):
                first.setdefault(digests[each.id], each)
        distinct[id_] = list(first.values())
    return distinct


def verify(first: int, second: int, least: float = DUPLICATE_SCORE) -> Found | None:
    """The second stored picture as a copy of the first, if it is one."""
    stored = CopyWay().stored([first, second])
    if first not in stored or second not in stored:
        return None
    query, copy = Descriptor.unpack(stored[first]), Descriptor.unpack(stored[second])
    alignment = align(query, {second: copy}, least, 2).get(second)
    if alignment is None:
        return None
    return Found(second, alignment.score, 0, *explain(query, copy, alignment, sizes=True))
