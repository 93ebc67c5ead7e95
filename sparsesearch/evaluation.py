"""Measure how many of the true nearest neighbours an index finds, and how fast."""

import copy
import math
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sparsesearch.arguments import is_number
from sparsesearch.arrays import Floats, unit_rows, whole_number
from sparsesearch.errors import InvalidInputError
from sparsesearch.filters import Filter
from sparsesearch.index import DEFAULT_CANDIDATES, Index

CANDIDATE_STEPS = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000)
MAX_K = 100
MAX_QUERIES = 10_000
# Cosines this close are a tie: stored vectors are float32.
_TIE = 1e-6
_ROWS_AT_ONCE = 2048


@dataclass(frozen=True)
class Estimate:
    """The mean of some samples, and its standard error."""

    mean: float
    error: float

    @classmethod
    def of(cls, samples: ArrayLike) -> "Estimate":
        values = np.asarray(samples, dtype=float)
        spread = float(values.std(ddof=1)) if len(values) > 1 else 0.0
        return cls(float(values.mean()), spread / math.sqrt(len(values)))


@dataclass(frozen=True)
class Request:
    """Measure recall among the top `k` over this many queries; `recall` is the target."""

    k: int = 10
    queries: int = 200
    recall: float = 0.95

    def __post_init__(self) -> None:
        whole_number("k", self.k, 1, MAX_K)
        whole_number("The number of queries", self.queries, 1, MAX_QUERIES)
        if not (is_number(self.recall) and 0 < self.recall <= 1):
            raise InvalidInputError(
                f"The wanted recall must be above 0 and at most 1, such as 0.95, not {self.recall}."
            )


@dataclass(frozen=True)
class Measurement:
    candidates: int | None  # None when the order is by shared tokens alone
    recall: float
    standard_error: float
    median_ms: float
    p95_ms: float


@dataclass(frozen=True)
class Evaluation:
    documents: int
    queries: int
    k: int
    tokens_per_document: float
    index_bytes: int
    current: Measurement  # with the index's own settings
    measurements: list[Measurement]  # re-ranking a fixed number of candidates each
    wanted_recall: float
    # The fewest candidates whose recall, less its standard error, reaches the wanted one.
    recommended: Measurement | None


class Queries:
    """Query vectors with their exact answers. A query that is indexed never counts itself."""

    def __init__(self, index: Index, vectors: Floats, k: int, ids: list[str] | None = None) -> None:
        self.vectors = vectors
        self.k = min(k, len(index) - bool(ids))
        self._filters = [Filter(exclude=[id_]) for id_ in ids] if ids else [Filter()] * len(vectors)
        self._kth_cosines = self._scan(index, {id_: row for row, id_ in enumerate(ids or [])})

    @classmethod
    def sample(cls, index: Index, count: int, k: int) -> "Queries":
        """Some of the index's own documents, the same ones every time."""
        ids = sorted(index.ids())
        _require_two(len(ids))
        chosen = {ids[row] for row in np.random.default_rng(0).permutation(len(ids))[:count]}
        found = {
            id_: batch.vectors[row].copy()
            for batch in index.batches()
            for row, id_ in enumerate(batch.ids)
            if id_ in chosen
        }
        ids = sorted(found)
        return cls(index, np.array([found[id_] for id_ in ids]), k, ids)

    def __len__(self) -> int:
        return len(self.vectors)

    def ask(self, index: Index, row: int, **settings: Any) -> tuple[float, float]:
        """One query's recall and milliseconds. A hit tied with the k-th nearest is correct."""
        started = time.perf_counter()
        hits = index.search(self.vectors[row], self.k, where=self._filters[row], **settings)
        elapsed = time.perf_counter() - started
        least = float(self._kth_cosines[row]) - _TIE
        return sum(hit.similarity >= least for hit in hits) / self.k, 1000 * elapsed

    def _scan(self, index: Index, rows: dict[str, int]) -> NDArray[np.float64]:
        queries = self.vectors.astype(np.float64)
        best = np.full((len(queries), self.k), -np.inf)
        for batch in index.batches():
            for start in range(0, len(batch), _ROWS_AT_ONCE):
                part = slice(start, start + _ROWS_AT_ONCE)
                cosines = queries @ batch.vectors[part].T
                for column, id_ in enumerate(batch.ids[part]):
                    if id_ in rows:
                        cosines[rows[id_], column] = -np.inf
                best = np.partition(np.hstack([best, cosines]), -self.k)[:, -self.k :]
        kth: NDArray[np.float64] = best.min(axis=1)
        return kth


def evaluate_index(index: Index, request: Request) -> Evaluation:
    """Query an index with its own documents. The index is only read."""
    return _evaluate(index, Queries.sample(index, request.queries, request.k), request.recall)


def evaluate_vectors(vectors: Floats, request: Request, **settings: Any) -> Evaluation:
    """Hold up to a fifth of the unit vectors out as queries, and index the rest with `settings`."""
    _require_two(len(vectors))
    order = np.random.default_rng(0).permutation(len(vectors))
    held_out, kept = np.split(order, [min(request.queries, max(1, len(vectors) // 5))])
    with temporary_index(vectors[kept], **settings) as index:
        return _evaluate(index, Queries(index, vectors[held_out], request.k), request.recall)


@contextmanager
def temporary_index(vectors: NDArray[Any], **settings: Any) -> Iterator[Index]:
    """An index whose ids are the row numbers, made with `Index.create`'s settings."""
    with (
        tempfile.TemporaryDirectory(prefix="sparsesearch-") as folder,
        Index.create(Path(folder, "index"), vectors.shape[1], **settings) as index,
    ):
        index.add(map(str, range(len(vectors))), vectors)
        index.commit()
        yield index


def read_vectors(path: Path) -> Floats:
    """The rows of an .npy file as unit vectors. Nothing is ever unpickled."""
    with path.open("rb") as file:
        start = file.read(len(np.lib.format.MAGIC_PREFIX))
    if start != np.lib.format.MAGIC_PREFIX:
        kind = "an archive, such as .npz" if start.startswith(b"PK") else "not an .npy file"
        raise InvalidInputError(f"{path} is {kind}. Save one matrix with numpy.save.")
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception as error:  # A broken header fails in Python's parser, in many ways.
        cause = "holds Python objects, not numbers" if "objects" in str(error) else "is damaged"
        raise InvalidInputError(f"{path} {cause}. Save one matrix with numpy.save.") from error
    if array.ndim != 2 or not array.size:
        raise InvalidInputError(
            f"{path} must hold a matrix with one vector a row, but its shape is {array.shape}."
        )
    try:
        return unit_rows(array, array.shape[1])
    except InvalidInputError as error:
        raise InvalidInputError(f"{path}: {error}") from None


def _evaluate(index: Index, queries: Queries, wanted: float) -> Evaluation:
    stats = index.stats()
    for row in range(min(len(queries), 20)):  # Warms the caches.
        queries.ask(index, row)
    own = (index.manifest["candidates"] or DEFAULT_CANDIDATES) if index.rerank else None
    current = _measure(index, queries, own)

    # Vectors are stored either way, so an index built without re-ranking can show what it gains.
    reranking = copy.copy(index)
    reranking.rerank = True
    measurements: list[Measurement] = []
    recommended = None
    for candidates in (step for step in CANDIDATE_STEPS if step >= queries.k):
        measured = _measure(reranking, queries, candidates, candidates=candidates, adaptive=False)
        measurements.append(measured)
        if not recommended and measured.recall - measured.standard_error >= wanted:
            recommended = measured
        if candidates >= stats.documents or (recommended and candidates >= DEFAULT_CANDIDATES):
            break
    return Evaluation(
        documents=stats.documents,
        queries=len(queries),
        k=queries.k,
        tokens_per_document=stats.postings / stats.documents,
        index_bytes=stats.bytes,
        current=current,
        measurements=measurements,
        wanted_recall=wanted,
        recommended=recommended,
    )


def _measure(index: Index, queries: Queries, budget: int | None, **settings: Any) -> Measurement:
    recalls, times = np.transpose(
        [queries.ask(index, row, **settings) for row in range(len(queries))]
    )
    recall = Estimate.of(recalls)
    return Measurement(budget, recall.mean, recall.error, *np.percentile(times, [50, 95]).tolist())


def _require_two(count: int) -> None:
    if count < 2:
        raise InvalidInputError(f"Measuring recall needs at least 2 documents, not {count}.")
