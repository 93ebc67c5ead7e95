"""Match by what a picture shows, optionally mixed with its colours."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from imagesearch.matching.base import MAX_RESULTS, Found, Query, Scope, ThumbnailWay, Vectors, best
from imagesearch.matching.colour import ColourWay, colour_scores
from imagesearch.matching.subject import model
from imagesearch.matching.subject.network import DIMENSION
from imagesearch.matching.thumbnail import Thumbnail
from sparsesearch.django.indexes import live_index

NEEDS_EXTRA = (
    "To match by subject, run “pip install '.[subjects]'”, then “sparsesearch enable_subjects”."
)
NOT_ENABLED = "To match by subject, turn it on in the admin or run “sparsesearch enable_subjects”."

_STORED_TYPE = "<f2"
# More at once no longer fit the processor's cache, and are no faster.
_PICTURES_PER_PASS = 4


class SubjectWay(ThumbnailWay):
    name = "subject"
    label = "Subject"
    description = "Pictures of the same kind of thing, whatever their colours."
    dimension = DIMENSION
    optional = slow = mixes_colour = True
    batch_size = 16  # Under a second, after which other jobs get their turn.

    def unavailable(self) -> str:
        if not model.is_installed():
            return NEEDS_EXTRA
        return "" if self.is_enabled() else NOT_ENABLED

    def default_colour_weight(self, *, has_palette: bool) -> float:
        # Much above this, other subjects in exactly those colours start to win.
        return 0.35 if has_palette else 0.0

    def describe(self, thumbnail: Thumbnail) -> bytes:
        return self.describe_many([thumbnail])[0]

    def describe_many(self, thumbnails: Sequence[Thumbnail]) -> list[bytes]:
        images = [thumbnail.image for thumbnail in thumbnails]
        return [
            vector.astype(_STORED_TYPE).tobytes()
            for start in range(0, len(images), _PICTURES_PER_PASS)
            for vector in model.network().embed(images[start : start + _PICTURES_PER_PASS])
        ]

    def vectors(self, descriptors: Sequence[bytes]) -> Vectors:
        rows = np.frombuffer(b"".join(descriptors), _STORED_TYPE).reshape(-1, DIMENSION)
        units = rows.astype(np.float32)
        units /= np.linalg.norm(units, axis=1, keepdims=True)
        return units

    def find(self, query: Query, scope: Scope, depth: int, least: float | None) -> list[Found]:
        """The similarity is a weighted mean of the subject's cosine and the colours' score."""
        weight = query.colour_weight
        if weight is None:
            weight = self.default_colour_weight(has_palette=bool(query.colours.palette))
        by_subject = self.shortlist(query, scope)
        if not weight:
            return best(by_subject, depth, least)

        # The best mix may be outside the nearest by subject, so add the nearest by colour.
        by_colour = {found.id for found in ColourWay().find(query, scope, MAX_RESULTS, None)}
        stored = self.stored(by_colour - {found.id for found in by_subject})
        others = dict(zip(stored, self.vectors(list(stored.values())), strict=True))
        wanted = self.vectors([self.query_descriptor(query)])[0]
        pool = by_subject + [Found(id_, float(row @ wanted), 0) for id_, row in others.items()]

        colours = colour_scores(query.colours, [found.id for found in pool])
        mixed = (
            Found(
                found.id,
                (1 - weight) * found.similarity + weight * colours[found.id],
                found.shared_tokens,
            )
            for found in pool
            if found.id in colours  # else it was deleted meanwhile
        )
        return self._with_shared_tokens(best(mixed, depth, least), wanted, others)

    def _with_shared_tokens(
        self, ranked: list[Found], wanted: Vectors, uncounted: dict[int, Vectors]
    ) -> list[Found]:
        """Count shared tokens for the hits that did not come from the subject index."""
        index = live_index(self.collection).index
        tokens = set(index.tokens(wanted, query=True).tolist())

        def counted(found: Found) -> Found:
            own = index.tokens(uncounted[found.id]).tolist()
            return replace(found, shared_tokens=len(tokens.intersection(own)))

        return [counted(found) if found.id in uncounted else found for found in ranked]
