"""Ranks a snapshot's texts by BM25. Deleted documents count for nothing, merged away or not."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sparsesearch.arrays import Floats
from sparsesearch.engines.base import BM25_B, TextMatch
from sparsesearch.engines.whoosh.counting import Part
from sparsesearch.engines.whoosh.terms import Docs

Postings = tuple[Docs, NDArray[np.unsignedinteger]]


class TextRanker:
    def __init__(self, parts: Sequence[Part], k1: float) -> None:
        self._k1 = k1
        self._parts = parts
        lengths = [part.block.contents.text_terms.lengths for part in parts]
        live = [own[part.live()] for own, part in zip(lengths, parts, strict=True) if len(own)]
        self._texts = sum(map(np.count_nonzero, live))
        mean = sum(int(own.sum()) for own in live) / self._texts if self._texts else 1
        # What each document's length adds below the line of the BM25 fraction.
        self._norms = [
            (k1 * (1 - BM25_B + BM25_B * own / mean)).astype(np.float32) for own in lengths
        ]

    def best(
        self, terms: Mapping[str, int], subsets: Sequence[Docs] | None, limit: int
    ) -> list[TextMatch]:
        """`subsets` has the selected live documents of each part; None selects all."""
        ordered = sorted(terms)  # the order of a sum changes its last bit
        postings = [
            list(map(part.block.contents.text_terms.postings, ordered)) for part in self._parts
        ]
        weights = [
            terms[term] * self._rarity([own[column][0] for own in postings])
            for column, term in enumerate(ordered)
        ]
        best: list[tuple[float, bytes, int, int]] = []
        for number, part in enumerate(self._parts):
            scores = _scores(postings[number], weights, self._norms[number], part.block.size)
            scores[part.deleted] = 0
            # Once there are enough, only a document as good as the last of them is of interest.
            is_match = scores >= -best[-1][0] if len(best) == limit else scores > 0
            if subsets is None:
                docs = np.flatnonzero(is_match)
            else:
                docs = subsets[number][is_match.take(subsets[number])].astype(np.intp)
            if len(docs) > limit:
                docs = docs[part.block.first_rows(docs, -scores[docs], limit)]
            found = zip(docs.tolist(), scores[docs].tolist(), strict=True)
            best += [(-score, part.block.ids[doc], number, doc) for doc, score in found]
            best = sorted(best)[:limit]
        return [
            TextMatch(name.decode(), -negated, self._parts[number].block.contents.metadata[doc])
            for negated, name, number, doc in best
        ]

    def _rarity(self, docs_of_parts: Sequence[Docs]) -> float:
        """A term's inverse document frequency, times BM25's constant factor."""
        holders = sum(
            np.count_nonzero(part.is_live.take(docs)) if len(part.deleted) else len(docs)
            for part, docs in zip(self._parts, docs_of_parts, strict=True)
        )
        return (self._k1 + 1) * math.log(1 + (self._texts - holders + 0.5) / (holders + 0.5))


def _scores(
    postings: Sequence[Postings], weights: Sequence[float], norms: Floats, size: int
) -> Floats:
    docs = np.concatenate([docs for docs, _ in postings], dtype=np.intp)
    counts = np.concatenate([counts for _, counts in postings], dtype=np.float32)
    shares = np.array(weights, np.float32).repeat([len(docs) for docs, _ in postings])
    shares *= counts
    counts += norms.take(docs)
    shares /= counts
    scores = np.zeros(size, np.float32)
    np.add.at(scores, docs, shares)
    return scores
