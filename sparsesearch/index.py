"""Nearest-neighbour search by cosine, on top of a text engine."""

import math
import os
from collections.abc import Iterable, Iterator
from types import TracebackType
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix

from sparsesearch import ranking, theory
from sparsesearch.arrays import Floats, Integers, unit_vector, whole_number
from sparsesearch.engines.base import Batch, Engine, Manifest, Stats, TokenQuery
from sparsesearch.engines.whoosh import WhooshEngine
from sparsesearch.errors import InvalidInputError
from sparsesearch.filters import Filter, selection
from sparsesearch.manifest import Settings
from sparsesearch.mapping import DEFAULT_M, DEFAULT_R, RandomMap, StructuredMap
from sparsesearch.pending import Pending
from sparsesearch.ranking import Hit, Probe

DEFAULT_CANDIDATES = 1000
_CANDIDATES_PER_RESULT = 4
# A vector this close to the centre has no direction from it, so it is mapped as it is.
_AT_CENTRE = 1e-5
_NO_FILTER = Filter()

Place = str | os.PathLike[str] | Engine


class Index:
    """Use `Index.create` or `Index.open`.

    Changes wait in memory until `commit`, `close` or the end of a `with` block; an exception in
    the block drops them. Searches see the latest commit of any process, and are thread-safe.
    """

    def __init__(self, engine: Engine, settings: Settings) -> None:
        self.engine = engine
        self.mapping = settings.mapping
        self.dim = settings.mapping.dim
        self.rerank = settings.rerank
        self._settings = settings
        self._centre = settings.centre
        self._pending = Pending(self.dim)

    @classmethod
    def create(
        cls,
        path: Place,
        dim: int,
        *,
        m: int = DEFAULT_M,
        r: float = DEFAULT_R,
        query_r: float | None = None,
        seed: int = 0,
        mapping: RandomMap | None = None,
        centre: bool | ArrayLike = True,
        rerank: bool = True,
        candidates: int | None = None,
    ) -> Self:
        """Start an empty index in a folder, or in an engine.

        `mapping` stands in for m, r, query_r and seed. `centre` is True to subtract the mean of
        the first commit before the map, False for none, or the mean of the unit vectors if it is
        known. Without `rerank`, hits are ordered by shared tokens alone.
        """
        mapping = mapping or StructuredMap(dim, m, r, seed, query_r)
        if mapping.dim != dim:
            raise InvalidInputError(f"The map has dimension {mapping.dim}, but dim is {dim}.")
        if candidates is not None:
            candidates = whole_number("candidates", candidates, 1)
        if isinstance(centre, bool | np.bool_):
            settings = Settings(mapping, bool(centre), None, bool(rerank), candidates)
        else:
            settings = Settings(
                mapping, True, _checked_centre(centre, dim), bool(rerank), candidates
            )
        engine = _engine(path)
        engine.create(settings.manifest())
        return cls(engine, settings)

    @classmethod
    def open(cls, path: Place) -> Self:
        """Open an index for searching and changing."""
        engine = _engine(path)
        return cls(engine, Settings.read(engine.read_manifest(), engine))

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if error is not None:
            self.rollback()
        self.close()

    def __len__(self) -> int:
        return self.engine.count()

    def __bool__(self) -> bool:
        return True

    @property
    def centre(self) -> Floats | None:
        """What is subtracted before the map; None without centring or before the first commit."""
        if self._centre is None and self._settings.centred:
            self._centre = Settings.read(self.manifest, self.engine).centre
        return self._centre

    @property
    def manifest(self) -> Manifest:
        """The stored settings, as JSON values."""
        return self.engine.read_manifest()

    def add(
        self,
        ids: Iterable[str],
        vectors: ArrayLike,
        texts: Iterable[str | None] | None = None,
        *,
        tags: Iterable[Iterable[str]] | None = None,
        ordinals: Iterable[int] | None = None,
    ) -> None:
        """Add documents, replacing those whose id exists. If any is refused, none is added."""
        self._pending.add(ids, vectors, texts, tags, ordinals)

    def delete(self, ids: Iterable[str]) -> None:
        """Delete documents; unknown ids are ignored."""
        self._pending.delete([ids] if isinstance(ids, str) else ids)

    def commit(self) -> None:
        """Store the changes. If it fails they are still pending, so it can be tried again."""
        pending = self._pending
        if pending.added and self._settings.centred and self.centre is None:
            # Dividing by n + 1 keeps a tiny corpus from sitting on its own centre.
            mean = pending.vector_sum() / (len(pending.added) + 1)
            self._centre = np.array(self.engine.fix_centre(mean.tolist()), np.float32)
        if pending.added or pending.deleted:
            self.engine.write(pending.batches(self._encode), pending.deleted)
        self.rollback()

    def rollback(self) -> None:
        """Drop the changes made since the last commit."""
        self._pending = Pending(self.dim)

    def close(self) -> None:
        """Commit, then release files and connections."""
        self.commit()
        self.engine.close()

    def search(
        self,
        vector: ArrayLike,
        k: int = 10,
        text: str | None = None,
        *,
        offset: int = 0,
        where: Filter | None = None,
        min_similarity: float | None = None,
        candidates: int | None = None,
        query_r: float | None = None,
        adaptive: bool = True,
    ) -> list[Hit]:
        """The `k` documents nearest `vector` after the first `offset`, best first.

        Only documents that have every word of `text` and pass `where` are considered.
        `candidates` and `query_r` trade recall for speed, in place of the index's own settings.
        With `adaptive`, a query whose best hits only just made the cut gets more candidates.
        """
        depth = whole_number("k", k, 0) + whole_number("offset", offset, 0)
        where = where or _NO_FILTER
        wanted = depth + len(where.exclude)
        if min_similarity is not None and not -1 <= min_similarity <= 1:
            raise InvalidInputError(f"min_similarity must be from -1 to 1, not {min_similarity}.")
        probe = self._probe(vector)
        tokens = probe.tokens(self.mapping.threshold_for_queries(query_r))
        selected = selection(text, where)
        budget, enough = self._budget(wanted, candidates)
        if not k:
            return []
        if self.rerank:
            keep = max(wanted, ranking.WITNESSES)
            query = TokenQuery(tokens, selected, budget, 1, budget, probe.unit, keep)
            hits = ranking.by_similarity(self.engine, query, probe, enough, adaptive=adaptive)
        else:
            # The order is not by similarity, so a minimum may leave out hits anywhere in it.
            wanted = wanted if min_similarity is None else budget
            query = TokenQuery(tokens, selected, wanted)
            hits = ranking.by_shared_tokens(self.engine, query, probe, wanted)[:wanted]
        if min_similarity is not None:
            # The allowance is for float32, in which a vector can miss itself by a few 1e-8.
            hits = [hit for hit in hits if hit.similarity >= min_similarity - 1e-6]
        return [hit for hit in hits if hit.id not in where.exclude][offset:depth]

    def retrieve(
        self, vector: ArrayLike, lam: float, text: str | None = None, *, where: Filter | None = None
    ) -> list[Hit]:
        """The paper's retrieval: every document whose score S is at least μ(λ), highest first."""
        if self._settings.centred:
            raise InvalidInputError(
                "Threshold retrieval needs an index created with centre=False, because centring "
                "changes the similarities that μ(λ) is about."
            )
        where = where or _NO_FILTER
        least = theory.min_shared_tokens(lam, self.mapping.m, self.mapping.r)
        probe = self._probe(vector)
        tokens = probe.tokens(self.mapping.h)
        everything = 0 if least else len(self)
        query = TokenQuery(tokens, selection(text, where), None, max(least, 1), everything)
        hits = ranking.hits(self.engine.candidates(query), probe.unit)
        return ranking.most_shared_first([hit for hit in hits if hit.id not in where.exclude])

    def find(
        self, text: str | None, k: int = 10, *, offset: int = 0, where: Filter | None = None
    ) -> list[str]:
        """The ids of documents that have every word of `text`, shortest texts first."""
        depth = whole_number("k", k, 0) + whole_number("offset", offset, 0)
        where = where or _NO_FILTER
        found = self.engine.find(selection(text, where), depth + len(where.exclude)) if k else []
        return [name for name in found if name not in where.exclude][offset:depth]

    def project(self, vector: ArrayLike) -> Floats:
        """The m outputs that this index compares with the threshold."""
        return self._probe(vector).outputs()

    def tokens(self, vector: ArrayLike, query: bool = False) -> Integers:
        """The positions of a vector's tokens, as a document or as a query."""
        threshold = self.mapping.query_h if query else self.mapping.h
        return self._probe(vector).tokens(threshold)

    def ids(self) -> Iterator[str]:
        """Every id, in no set order."""
        return self.engine.ids()

    def batches(self) -> Iterator[Batch]:
        """Every document with its unit vector and tokens, in no set order."""
        return self.engine.batches()

    def stats(self) -> Stats:
        """The numbers of documents, postings, segments and bytes."""
        return self.engine.stats()

    def check(self) -> None:
        """Look the whole stored index over, and raise an error that names any damage."""
        Settings.read(self.manifest, self.engine)
        self.engine.check()

    def _budget(self, wanted: int, candidates: int | None) -> tuple[int, int]:
        """How many candidates to ask for, and how few call for a lower threshold.

        Neither depends on `wanted` until it is large, so pages come from one ranking.
        """
        if candidates is None:
            candidates = self._settings.candidates
        if candidates is None:
            budget = max(DEFAULT_CANDIDATES, _CANDIDATES_PER_RESULT * wanted)
            return budget, budget // _CANDIDATES_PER_RESULT
        budget = max(whole_number("candidates", candidates, 1), wanted)
        return budget, budget

    def _probe(self, vector: ArrayLike) -> Probe:
        unit = unit_vector(vector, self.dim)
        return Probe(unit, self._centred(unit[None])[0], self.mapping)

    def _encode(self, units: Floats) -> csr_matrix:
        return self.mapping.encode_units(self._centred(units), self.mapping.h)

    def _centred(self, units: Floats) -> Floats:
        centre = self.centre
        if centre is None:
            return units
        moved = units - centre
        lengths = np.sqrt(np.add.reduce(moved * moved, axis=1, keepdims=True))
        if lengths.min() > _AT_CENTRE:
            moved /= lengths
            return moved
        return np.where(lengths > _AT_CENTRE, moved / np.maximum(lengths, _AT_CENTRE), units)


def _engine(place: Place) -> Engine:
    return place if isinstance(place, Engine) else WhooshEngine(place)


def _checked_centre(centre: ArrayLike, dim: int) -> Floats:
    try:
        mean = np.array(centre, np.float32)
    except (TypeError, ValueError):
        mean = np.full(dim, math.nan, np.float32)
    if mean.shape != (dim,) or not np.linalg.norm(mean) <= 1.001:
        raise InvalidInputError(
            f"centre must be True, False, or the mean of unit vectors of dimension {dim}."
        )
    return mean
