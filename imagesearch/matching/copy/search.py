"""Search for the copies of a picture: shortlist from the indexes, then align each candidate."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from imagesearch.features import Features
from imagesearch.histogram import soft_histogram
from imagesearch.matching.base import Found, Scope, ThumbnailWay, Vectors
from imagesearch.matching.colour import colour_vector, nearest_vectors
from imagesearch.matching.copy import vectors
from imagesearch.matching.copy.alignment import align
from imagesearch.matching.copy.descriptor import Descriptor, describe
from imagesearch.matching.copy.differences import Match, explain
from imagesearch.matching.query import ColourQuery
from imagesearch.matching.thumbnail import AnyPicture, BadThumbnailError, Thumbnail
from imagesearch.models import COLLECTION, Image
from sparsesearch.django.indexes import live_index

# The least score of a match.
COPY_SCORE = 0.88

# Candidates from each list. The next size is tried if a list was mostly copies.
_SEARCH_SIZES = (12, 60, 250)
_GROUPING_SIZES = (5, 20)
# A grey picture's colours find nothing, so its edges must list this many times as many.
_GREY_BREADTH = 4
# From this many pictures, searching for edges in every orientation takes a fifth of the time.
_LARGE_LIBRARY = 100_000
# The least colour similarity of a copy that is only turned.
_SAME_COLOURS = 0.99
_BLACK = (0, 0, 0)


@dataclass(frozen=True)
class Wanted:
    """The picture whose copies are sought."""

    picture: AnyPicture
    descriptor: Descriptor
    # A region's size is not that of a file, so no copy is called smaller or larger.
    is_region: bool = False


class CopySearch:
    """One or more searches. Unless `thorough` they are shallow, as a whole library's must be."""

    def __init__(self, way: ThumbnailWay, *, thorough: bool, least: float = COPY_SCORE) -> None:
        self.way, self.thorough, self.least = way, thorough, least
        self.own, self.colour = live_index(way.collection), live_index(COLLECTION)
        self.documents = len(self.own.index)
        self.sizes = _SEARCH_SIZES if thorough else _GROUPING_SIZES

    def run(self, wanted: Wanted, colours: ColourQuery, scope: Scope) -> list[Match]:
        """The matches, best first."""
        matches = self._search(wanted, colours, scope)
        if flattened := on_black(wanted.picture):
            matches += self._search(replace(wanted, descriptor=flattened), colours, scope)
        elif wanted.descriptor.has_black_corners:
            matches += self._transparent_originals(wanted, colours, scope)
        by_id: dict[int, Match] = {}
        for match in sorted(matches, key=lambda each: (-each.similarity, each.id)):
            by_id.setdefault(match.id, match)
        return list(by_id.values())

    def _search(self, wanted: Wanted, colours: ColourQuery, scope: Scope) -> list[Match]:
        tried: set[int] = set()
        found: dict[int, Match] = {}
        for size in self.sizes:
            lists = self._shortlists(wanted.descriptor, colours, scope, size)
            # A picture that only its colours found shares no tokens in this way's index.
            shared = {each.id: 0 for each in lists[0]}
            shared |= {each.id: each.shared_tokens for listed in lists[1:] for each in listed}
            # Identical files have one descriptor, which is aligned once for all of them.
            twins: dict[bytes, list[int]] = defaultdict(list)
            for id_, stored in sorted(self.way.stored(shared.keys() - tried).items()):
                twins[stored].append(id_)
            tried.update(shared)
            owners = list(twins.values())
            for match in self._aligned(wanted, dict(enumerate(Descriptor.unpack_many(twins)))):
                for id_ in owners[match.id]:
                    found[id_] = replace(match, id=id_, shared_tokens=shared[id_])
            if not any(sum(each.id in found for each in listed) > size / 2 for listed in lists):
                break
        return list(found.values())

    def _shortlists(
        self, descriptor: Descriptor, colours: ColourQuery, scope: Scope, size: int
    ) -> list[list[Found]]:
        by_colour = self._by_colour(colours, scope, size)
        turns = self.thorough and _needs_turns(self.documents, by_colour)
        by_edges, by_window = vectors.queries(descriptor, thorough=self.thorough, turns=turns)
        lists = [
            by_colour,
            self.way.nearest(self.own, by_window, scope, 2 * size, size),
            self._by_edges(by_edges, scope, size),
        ]
        if descriptor.is_grey and size == self.sizes[0]:
            many, rows = _GREY_BREADTH * size, vectors.grey_queries(descriptor)
            lists.append(self.way.nearest(self.own, rows, scope, many, many, retry=False))
        return lists

    def _by_edges(self, rows: Vectors, scope: Scope, size: int) -> list[Found]:
        k = max(4, size - 2)
        # A copy is among the very first by shared tokens, and there are many rows to search for.
        candidates = min(max(100, 10 * k, self.documents // 1000), 1000)
        return self.way.nearest(self.own, rows, scope, k, size, retry=False, candidates=candidates)

    def _by_colour(self, colours: ColourQuery, scope: Scope, size: int) -> list[Found]:
        return nearest_vectors(self.colour, colour_vector(colours, self.colour), scope, size)

    def _transparent_originals(
        self, wanted: Wanted, colours: ColourQuery, scope: Scope
    ) -> Iterable[Match]:
        """Find the transparent pictures that the query may be a copy of, flattened on black.

        Their histograms lack that ground, so the query's is searched without its black.
        """
        kept = soft_histogram(np.array([_BLACK], np.uint8), np.ones(1)) == 0
        soft, hard = colours.soft * kept, colours.hard * kept
        if not (soft.any() and hard.any()):
            return []
        listed = self._by_colour(ColourQuery(soft, hard), scope, self.sizes[0])
        rows = Image.objects.filter(pk__in=[each.id for each in listed])
        images = rows.filter(thumbnail__endswith=".webp").only("thumbnail", "width", "height")
        return self._aligned(wanted, {each.pk: made for each in images if (made := on_black(each))})

    def _aligned(self, wanted: Wanted, candidates: dict[int, Descriptor]) -> Iterator[Match]:
        return aligned(wanted, candidates, self.least, patience=6 if self.thorough else 2)


def aligned(
    wanted: Wanted, candidates: dict[int, Descriptor], least: float, patience: int
) -> Iterator[Match]:
    """Yield the candidates that align with the wanted picture, and how each differs from it."""
    query = wanted.descriptor
    for id_, alignment in align(query, candidates, least, patience).items():
        yield explain(id_, query, candidates[id_], alignment, sizes=not wanted.is_region)


def on_black(picture: AnyPicture) -> Descriptor | None:
    """Describe a transparent picture as if it lay on black. None for any other picture."""
    if isinstance(picture, Features):
        name = picture.thumbnail_suffix
    else:
        name = picture.thumbnail if isinstance(picture, Image) else picture.preview
    # Only WebP thumbnails can be transparent, so the others need not be read.
    if name.endswith(".webp"):
        with suppress(BadThumbnailError):
            if (sample := Thumbnail(picture).sample).mode == "RGBA":
                return Descriptor.unpack(describe(sample, picture.width, picture.height, _BLACK))
    return None


def _needs_turns(documents: int, by_colour: list[Found]) -> bool:
    """Whether to search for turned edges. In a large library, colours may have listed them all."""
    may_be_more = bool(by_colour) and by_colour[-1].similarity >= _SAME_COLOURS
    return may_be_more or documents < _LARGE_LIBRARY * vectors.PER_PICTURE
