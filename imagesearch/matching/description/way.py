"""Find the pictures that show what a sentence says, optionally in a palette's colours."""

import numpy as np
from django.utils.text import Truncator

from imagesearch.matching.base import Found, Query, Scope, Vectors, best, nearest_hits, unit
from imagesearch.matching.colour import nearest_vectors
from imagesearch.matching.description import cutoff, model, sentences
from imagesearch.matching.description.networks import DIMENSION, MAX_TOKENS
from imagesearch.matching.pretrained.way import ModelWay
from imagesearch.matching.result import Result
from imagesearch.matching.thumbnail import Thumbnail
from imagesearch.models.viewer import current_viewer
from sparsesearch import Filter
from sparsesearch.django.indexes import LiveIndex, live_index

# The weight of examples, and of counter-examples, where the sentence's is 1.
_EXAMPLES_WEIGHT = 2


class DescriptionWay(ModelWay):
    name = "description"
    label = "Description"
    description = "Pictures that show what the words say."
    no_results = "No picture seems to show that."
    accepts = frozenset({"sentence", "examples"})
    dimension = DIMENSION
    batch_size = 8  # A second or two, after which other jobs get their turn.

    model = model.MODEL
    feature = "Search by description"
    pitch = (
        "Type “a dog” or “bees on a flower”, in any common language, and find the pictures that "
        "show it, whatever their files are called."
    )
    enable_url_name = "admin:imagesearch_descriptions"
    # Only matches are ranked, so colour can weigh more than it does for a subject.
    palette_weight = 0.7

    def describe(self, thumbnail: Thumbnail) -> bytes:
        return self.descriptor(model.picture_network().embed(thumbnail.image))

    def sentence_vector(self, sentence: str) -> Vectors:
        return sentences.embed(sentence).vector

    def find(self, query: Query, scope: Scope, depth: int, least: float | None) -> list[Found]:
        """Find the pictures that match the sentence, and order them by colours and examples.

        With neither of those, the similarity is the sentence's cosine.
        """
        if not query.sentence:
            return super().find(query, scope, depth, least)
        live, wanted = live_index(self.collection), self.sentence_vector(query.sentence)
        # The best of all that the viewer may see, so that a filter can only take matches away.
        visible = Filter(without_tags=current_viewer().hidden_tags)
        nearest = live.index.search(wanted, 1, where=visible)
        top = nearest[0].similarity if nearest else 0.0
        floor = -1.0 if query.closest else cutoff.least_cosine(top)
        if floor is None:
            return []
        if not (query.examples or query.counter_examples or self.colour_weight(query)):
            return nearest_vectors(live, wanted, scope, depth, max(floor, least or -1.0))

        pool = nearest_vectors(live, wanted, scope, self.shortlist_size, floor)
        others: dict[int, Vectors] = {}
        if len(pool) == self.shortlist_size:  # More pictures may match than the shortlist holds.
            ids = self._other_candidates(query, scope, live) - {each.id for each in pool}
            others = self.vectors_of(ids)
            cosines = {id_: float(row @ wanted) for id_, row in others.items()}
            pool += [Found(id_, cosine, 0) for id_, cosine in cosines.items() if cosine >= floor]
        # These cosines are near 0.1. As shares of the best they can be mixed with other scores.
        for each in pool:
            each.similarity = min(1.0, each.similarity / max(top, cutoff.LEAST_BEST))
        mixed = self.mixed_with_colour(query, self._mixed_with_examples(query, pool))
        return self.with_shared_tokens(best(mixed, depth, least), wanted, others)

    def _other_candidates(self, query: Query, scope: Scope, live: LiveIndex) -> set[int]:
        """Find the pictures nearest to the query's colours and to its examples."""
        ids = self.nearest_by_colour(query, scope) if self.colour_weight(query) else set()
        if query.examples:
            liked = unit(self.example_vectors(query.examples).mean(axis=0))
            ids |= {int(hit.id) for hit in nearest_hits(live, liked, scope, self.shortlist_size)}
        return ids

    def _mixed_with_examples(self, query: Query, pool: list[Found]) -> list[Found]:
        """Average each score with the likeness to examples and unlikeness to counter-examples."""
        if not pool or not (query.examples or query.counter_examples):
            return pool
        vectors = self.vectors_of(each.id for each in pool)
        pool = [each for each in pool if each.id in vectors]
        rows = np.array([vectors[each.id] for each in pool]).reshape(-1, DIMENSION)
        scores, weights = [np.array([each.similarity for each in pool])], [1]
        if query.examples:
            scores.append(rows @ unit(self.example_vectors(query.examples).mean(axis=0)))
            weights.append(_EXAMPLES_WEIGHT)
        if query.counter_examples:
            scores.append(1 - (rows @ self.example_vectors(query.counter_examples).T).max(axis=1))
            weights.append(_EXAMPLES_WEIGHT)
        means = np.average(scores, axis=0, weights=weights).tolist()
        return [
            Found(each.id, mean, each.shared_tokens) for each, mean in zip(pool, means, strict=True)
        ]

    def is_costly(self, query: Query) -> bool:
        return bool(query.sentence) and not sentences.is_cached(query.sentence)

    def notices(self, query: Query) -> list[str]:
        if query.sentence and sentences.embed(query.sentence).was_cut:
            return [
                f"The description was cut: the model reads only its first {MAX_TOKENS} tokens, "
                "or about 50 words."
            ]
        return []

    def heading(self, name: str) -> str:
        return f"Pictures that look like {Truncator(name).chars(80, '…”')}"

    def caption(self, query: Query, result: Result) -> str:
        """Write a score, since a percentage would mislead: a cosine of 12% is a good match."""
        if not query.sentence:
            return super().caption(query, result)
        return f"Score {result.similarity:.2f}"

    def why(self, query: Query, result: Result) -> str:
        if not query.sentence:
            return "The model sees much the same in it as in the examples."
        if query.closest:
            return f"The model finds it among the closest to “{query.sentence}”."
        return f"The model finds that it probably shows “{query.sentence}”."
