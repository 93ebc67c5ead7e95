"""Choose m and r from the accuracy wanted, before there is any data to measure."""

import math
from dataclasses import dataclass

from sparsesearch import theory
from sparsesearch.arguments import is_number
from sparsesearch.arrays import whole_number
from sparsesearch.errors import InvalidInputError

# Powers of two suit the transform. With fewer outputs the structured map strays from the theory.
VOCABULARIES = tuple(2**power for power in range(10, 21))
# Past this a document is mostly postings, and scanning the vectors is the better tool.
MAX_TOKENS = 2000
_R_STEPS = 1000

# Rough costs in the Whoosh engine, in units of one posting read by a query.
_POSTING_WRITE_COST = 150
_TRANSFORM_STEP_COST = 1 / 30
# Fitted to Whoosh indexes without text, counting the cache that the first search writes.
_BYTES_A_POSTING = 4.6
_BYTES_A_DOCUMENT = 230
_BYTES_A_DIMENSION = 5
_BYTES_A_TERM = 90


@dataclass(frozen=True)
class Plan:
    """Settings that meet a request, and what they are expected to cost."""

    m: int
    r: float
    threshold: float
    expected_tokens: float
    min_shared_tokens: int
    type_1_rate: float
    type_2_rate: float
    postings: int
    postings_read: int  # by one query, when most documents are orthogonal to it
    index_bytes: int
    cost: float  # of indexing one document and answering one query, in postings read


def plans(
    similarity: float, tolerance: float, error_rate: float, documents: int, dimension: int = 128
) -> list[Plan]:
    """For each m that can meet the request, the r with the fewest tokens; the cheapest is first.

    The request: a document whose cosine is `tolerance` or more below `similarity` is retrieved,
    and one that far above is missed, each with a chance of at most `error_rate`. The chances are
    the exact binomial ones, not their normal approximation.
    """
    _check_request(similarity, tolerance, error_rate)
    whole_number("The number of documents", documents, 1, 10**12)
    whole_number("The dimension", dimension, 1, VOCABULARIES[-1])
    found = [
        _describe(m, r, similarity, tolerance, documents, dimension)
        for m in VOCABULARIES
        if m >= dimension and (r := _sparsest(m, similarity, tolerance, error_rate))
    ]
    if not found:
        raise InvalidInputError(
            f"No m up to {VOCABULARIES[-1]:,} tells similarity {similarity - tolerance:g} from "
            f"{similarity + tolerance:g} with an error rate of {error_rate:g} in at most "
            f"{MAX_TOKENS:,} tokens a document. Allow a larger tolerance or error rate, or "
            "re-rank candidates by exact cosine, as searches do by default."
        )
    return sorted(found, key=lambda plan: plan.cost)


def check_affordable(m: int, r: float) -> None:
    """Refuse settings whose index would take hours to build, or fill the memory."""
    whole_number("m", m, 2, VOCABULARIES[-1])
    if (tokens := theory.expected_tokens(m, r)) > MAX_TOKENS:
        raise InvalidInputError(
            f"m = {m} and r = {r:g} give {tokens:,.0f} tokens a document; the limit is "
            f"{MAX_TOKENS:,}. Raise r or lower m."
        )


def _check_request(similarity: float, tolerance: float, error_rate: float) -> None:
    if not all(map(is_number, (similarity, tolerance, error_rate))):
        raise InvalidInputError("The similarity, tolerance and error rate must be numbers.")
    if not -1 < similarity < 1:
        raise InvalidInputError(
            f"The similarity is a cosine and must lie between -1 and 1, not {similarity:g}."
        )
    room = 1 - abs(similarity)
    if not 0 < tolerance <= room + 1e-12:
        raise InvalidInputError(
            f"The tolerance must be above 0 and at most {room:g}, so that {similarity:g} ± "
            f"tolerance is still a cosine, not {tolerance:g}."
        )
    if not 0 < error_rate < 0.5:
        raise InvalidInputError(
            f"The error rate must lie between 0 and 0.5, such as 0.05 for 5%, not {error_rate:g}."
        )


def _sparsest(m: int, similarity: float, tolerance: float, error_rate: float) -> float | None:
    # Token counts are whole numbers, so the rates rise with r in a sawtooth: bisection would err.
    for step in range(_R_STEPS - 1, 0, -1):
        r = step / _R_STEPS
        if theory.expected_tokens(m, r) > MAX_TOKENS:
            break
        if max(theory.error_rates(similarity, m, r, tolerance, tolerance)) <= error_rate:
            return r
    return None


def _describe(
    m: int, r: float, similarity: float, tolerance: float, documents: int, dimension: int
) -> Plan:
    tokens = theory.expected_tokens(m, r)
    postings, read = theory.index_cost(documents, m, r), theory.search_cost(documents, m, r)
    type_1, type_2 = theory.error_rates(similarity, m, r, tolerance, tolerance)
    size = (
        postings * _BYTES_A_POSTING
        + documents * (_BYTES_A_DOCUMENT + _BYTES_A_DIMENSION * dimension)
        + m * (1 - math.exp(-postings / m)) * _BYTES_A_TERM  # The tokens that occur at all.
    )
    return Plan(
        m=m,
        r=r,
        threshold=theory.threshold(m, r),
        expected_tokens=tokens,
        min_shared_tokens=theory.min_shared_tokens(similarity, m, r),
        type_1_rate=type_1,
        type_2_rate=type_2,
        postings=round(postings),
        postings_read=round(read),
        index_bytes=round(size),
        cost=2 * m * math.log2(m) * _TRANSFORM_STEP_COST + tokens * _POSTING_WRITE_COST + read,
    )
