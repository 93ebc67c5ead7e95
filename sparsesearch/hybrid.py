"""Ranking by words, and its fusion with the ranking by vectors."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sparsesearch import contents
from sparsesearch.engines.base import TextMatch
from sparsesearch.errors import InvalidInputError
from sparsesearch.ranking import Hit
from sparsesearch.text import Analyser
from sparsesearch.text.folding import checked

# With a filter's conditions, this stays under OpenSearch's 1,024 clauses.
MAX_QUERY_TERMS = 750
MAX_QUERY_LENGTH = 100_000
# Reciprocal rank fusion: a side gives weight / (RANK_CONSTANT + rank).
RANK_CONSTANT = 60
# The two sides add up for documents that both rank this high.
FUSED_DEPTH = 100


@dataclass(frozen=True, slots=True)
class TextHit:
    """A document that `Index.text_search` found."""

    id: str
    score: float  # BM25
    metadata: Any = field(default=None, hash=False)


@dataclass(frozen=True, slots=True)
class HybridHit:
    """A document that `Index.hybrid_search` found. A side that adds nothing has None for both."""

    id: str
    score: float  # from_text + from_vector
    from_text: float
    from_vector: float
    text_rank: int | None  # from 1
    text_score: float | None  # BM25
    vector_rank: int | None
    similarity: float | None  # the exact cosine
    metadata: Any = field(default=None, hash=False)


def query_terms(text: object, analyser: Analyser) -> Counter[str]:
    """The terms of a query, and how often each occurs."""
    if len(text := checked(text)) > MAX_QUERY_LENGTH:
        raise InvalidInputError(f"text can have at most {MAX_QUERY_LENGTH:,} characters.")
    terms = Counter(analyser.query_terms(text))
    if len(terms) > MAX_QUERY_TERMS:
        raise InvalidInputError(
            f"text can have at most {MAX_QUERY_TERMS} different words, not {len(terms):,}."
        )
    return terms


def text_hit(match: TextMatch) -> TextHit:
    return TextHit(match.id, match.score, contents.decode(match.metadata))


def fuse(
    by_text: Sequence[TextMatch], by_vector: Sequence[Hit], weight: float, page: slice
) -> list[HybridHit]:
    """One page of the fused ranking. Both rankings must reach `FUSED_DEPTH` and the page's end.

    Past `FUSED_DEPTH` only a document's better side counts. So no score on the page depends on
    how much deeper the rankings go, and all pages come from one ranking.
    """
    text_ranks = {match.id: rank for rank, match in enumerate(by_text, 1)}
    vector_ranks = {hit.id: rank for rank, hit in enumerate(by_vector, 1)}
    # Found by one side alone and ranked below the page's end, a document cannot be on the page.
    names = text_ranks.keys() & vector_ranks.keys()
    names.update(match.id for match in by_text[: page.stop])
    names.update(hit.id for hit in by_vector[: page.stop])
    scored = []
    for name in names:
        text_rank, vector_rank = text_ranks.get(name, 0), vector_ranks.get(name, 0)
        from_text = weight / (RANK_CONSTANT + text_rank) if text_rank else 0.0
        from_vector = (1 - weight) / (RANK_CONSTANT + vector_rank) if vector_rank else 0.0
        if max(text_rank, vector_rank) > FUSED_DEPTH:
            from_text, from_vector = (
                (from_text, 0.0) if from_text >= from_vector else (0.0, from_vector)
            )
        scored.append((-(from_text + from_vector), name, from_text, from_vector))
    hits = []
    for negated, name, from_text, from_vector in sorted(scored)[page]:
        match = by_text[text_ranks[name] - 1] if from_text else None
        hit = by_vector[vector_ranks[name] - 1] if from_vector else None
        hits.append(
            HybridHit(
                name,
                -negated,
                from_text,
                from_vector,
                text_ranks[name] if match else None,
                match.score if match else None,
                vector_ranks[name] if hit else None,
                hit.similarity if hit else None,
                hit.metadata if hit else match and contents.decode(match.metadata),
            )
        )
    return hits
