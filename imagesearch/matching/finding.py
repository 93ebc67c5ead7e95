"""Checking that a way can answer a query, and asking it."""

from imagesearch.matching.base import (
    Found,
    Query,
    Scope,
    Way,
)
from sparsesearch.errors import InvalidInputError


def find(
    way: Way, query: Query, scope: Scope, depth: int, min_similarity: float | None = None
) -> list[Found]:
    """Check a query and find its best `depth` pictures. Raises InvalidInputError."""
    if problem := way.unavailable():
        raise InvalidInputError(problem)
    if query.painting and not ("painting" in way.accepts or way.mixes_colour):
        raise InvalidInputError(f"Matching by “{way.label}” takes no layout.")
    has_start = query.picture or query.examples or query.sentence
    if not (has_start or ("painting" if query.painting else "palette") in way.accepts):
        raise InvalidInputError(f"Matching by “{way.label}” needs a picture, not only colours.")
    if query.colour_weight is not None and not 0 <= query.colour_weight <= 1:
        raise InvalidInputError("The colour weight must be from 0 to 1.")
    if not way.mixes_colour and query.colour_weight is not None:
        raise InvalidInputError(f"A colour weight has no use in matching by “{way.label}”.")
    if not way.mixes_colour and query.palette and query.picture:
        raise InvalidInputError(f"Give a picture or colours, not both, to match by “{way.label}”.")
    return way.find(query, scope, depth, min_similarity)
