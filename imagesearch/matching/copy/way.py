"""The way to match that finds copies, and the check of two pictures against each other."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from imagesearch.matching.base import Found, Query, Scope, ThumbnailWay, Vectors, best
from imagesearch.matching.copy import inspection, vectors
from imagesearch.matching.copy.descriptor import Descriptor, describe
from imagesearch.matching.copy.differences import Match
from imagesearch.matching.copy.search import COPY_SCORE, CopySearch, Wanted, aligned, on_black
from imagesearch.matching.query import ColourQuery
from imagesearch.matching.result import Result
from imagesearch.matching.thumbnail import BadThumbnailError, Thumbnail
from imagesearch.models import Image
from sparsesearch import Filter
from sparsesearch.django.paging import chunks

# Inspecting a match takes about as long as the search, so only the best are inspected.
_MOST_INSPECTED = 24


class CopyWay(ThumbnailWay):
    name = "copy"
    label = "Same picture"
    description = "Copies of this picture, even if resized, cropped, turned or recoloured."
    no_results = "No copy was found."
    nouns = ("copy", "copies")

    dimension = vectors.DIMENSION
    vectors_per_picture = vectors.PER_PICTURE

    def describe(self, thumbnail: Thumbnail) -> bytes:
        return describe(thumbnail.sample, thumbnail.picture.width, thumbnail.picture.height)

    def vectors(self, descriptors: Sequence[bytes]) -> Vectors:
        return vectors.indexed(Descriptor.unpack_many(descriptors))

    def find(self, query: Query, scope: Scope, depth: int, least: float | None) -> list[Found]:
        descriptor = Descriptor.unpack(self.query_descriptor(query))
        assert query.picture is not None
        wanted = Wanted(query.picture, descriptor, query.is_region)
        matches = CopySearch(self, thorough=True).run(wanted, query.require_colours(), scope)
        _inspect(Thumbnail(query.picture), matches[: min(depth, _MOST_INSPECTED)])
        return best(matches, depth, least)

    def heading(self, name: str) -> str:
        return f"Copies of {name}"

    def caption(self, query: Query, result: Result) -> str:
        digest = query.picture.digest if isinstance(query.picture, Image) else ""
        if digest and digest == result.image.digest:
            return "Identical file"
        return (", ".join(result.differences) or "no visible difference").capitalize()

    def why(self, query: Query, result: Result) -> str:
        if not result.differences:
            return self.description
        return f"How it differs from the query: {', '.join(result.differences)}."


def _inspect(query: Thumbnail, matches: Sequence[Match]) -> None:
    """Correct the differences of each match by what its thumbnail shows."""
    images = Image.objects.only(*inspection.FIELDS).in_bulk([match.id for match in matches])
    for match in matches:
        if image := images.get(match.id):
            with suppress(BadThumbnailError):
                match.differences = inspection.inspect(query, Thumbnail(image), match).differences


def copies_of(ids: Iterable[int], least: float = COPY_SCORE) -> dict[int, list[Match]]:
    """The matches of stored pictures, best first and not yet inspected: a shallower search.

    Of identical files one is listed, or none if they are identical to the picture itself.
    """
    way = CopyWay()
    search = CopySearch(way, thorough=False, least=least)
    copies: dict[int, list[Match]] = {}
    for some in chunks(ids):
        stored = way.stored(some)
        found: dict[int, list[Match]] = {id_: [] for id_ in some}
        for image in Image.objects.filter(pk__in=stored).only("soft", "hard", *inspection.FIELDS):
            wanted = Wanted(image, Descriptor.unpack(stored[image.pk]))
            scope = Scope(where=Filter(exclude=[str(image.pk)]))
            found[image.pk] = search.run(wanted, ColourQuery.of_picture(image), scope)
        copies |= _one_for_each_file(found)
    return copies


def _one_for_each_file(found: dict[int, list[Match]]) -> dict[int, list[Match]]:
    digests: dict[int, str] = {}
    for some in chunks({*found, *(each.id for listed in found.values() for each in listed)}):
        digests.update(Image.objects.filter(pk__in=some).values_list("pk", "digest"))
    distinct = {}
    for id_, listed in found.items():
        first: dict[str, Match] = {}
        for each in listed:
            if each.id in digests and digests[each.id] != digests.get(id_):
                first.setdefault(digests[each.id], each)
        distinct[id_] = list(first.values())
    return distinct


def verify(first: int, second: int, least: float = COPY_SCORE) -> Match | None:
    """Align one stored picture with another. None if they do not match."""
    stored = CopyWay().stored([first, second])
    images = Image.with_missing.only(*inspection.FIELDS).in_bulk(stored)
    if first not in images or second not in images:
        return None
    query, copy = Descriptor.unpack(stored[first]), Descriptor.unpack(stored[second])
    pairs = [(query, copy)]
    if copy.has_black_corners and (flattened := on_black(images[first])):
        pairs.append((flattened, copy))
    if query.has_black_corners and (flattened := on_black(images[second])):
        pairs.append((query, flattened))
    matches = (
        match
        for one, other in pairs
        for match in aligned(Wanted(images[first], one), {second: other}, least, 2)
    )
    return max(matches, key=lambda match: match.similarity, default=None)
