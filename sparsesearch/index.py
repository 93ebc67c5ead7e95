"""Nearest-neighbour search by cosine, on top of a text engine."""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from types import TracebackType
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from sparsesearch import arguments, changes, hybrid, ranking, theory
from sparsesearch.arguments import Id, Ordinal, flag
from sparsesearch.arrays import Floats, Integers, unit_row, unit_rows, unit_vector, whole_number
from sparsesearch.documents import Columns, take_batch
from sparsesearch.engines.base import (
    EVERYTHING,
    Document,
    DocumentBatch,
    Engine,
    Manifest,
    Method,
    Selection,
    Stats,
    TextMatch,
    TokenQuery,
)
from sparsesearch.engines.places import Place, engine_at, start_index
from sparsesearch.errors import DocumentRefusedError, InvalidInputError
from sparsesearch.filters import NO_FILTER, Filter, check_for_deletion, checked_filter, selection
from sparsesearch.hybrid import HybridHit, TextHit
from sparsesearch.manifest import Settings
from sparsesearch.mapping import DEFAULT_M, DEFAULT_R, Encoder, RandomMap, chosen_map
from sparsesearch.named_numbers import GivenNumber
from sparsesearch.pending import Pending
from sparsesearch.progress import Progress, reporting
from sparsesearch.ranking import Hit, Probe
from sparsesearch.searching import DEFAULT_CANDIDATES, VectorSearch, make_probe, usable_cores
from sparsesearch.text import ANALYSERS

__all__ = ["DEFAULT_CANDIDATES", "Index", "Place"]


class Index:
    """An index of vectors, with texts, tags, numbers and metadata. See `create` and `open`.

    Changes are pending until `commit`, `close` or the end of a `with` block; an exception in the
    block drops them. Searches see the latest commit of any process, and are thread-safe.
    """

    def __init__(self, engine: Engine, settings: Settings) -> None:
        self.engine = engine
        self.mapping = settings.mapping
        self.dim = settings.mapping.dim
        self.rerank = settings.rerank
        self.format = settings.format
        self._settings = settings
        self._analyser = ANALYSERS[settings.format]
        self._encoder = Encoder(settings.mapping, settings.centre)
        self._pending = Pending(self.dim)
        self._last_search: tuple[tuple[Any, ...], VectorSearch] | None = None
        same_threshold = settings.mapping.query_r == settings.mapping.r
        self._has_defaults = settings.rerank and settings.candidates is None and same_threshold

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
        overwrite: bool = False,
    ) -> Self:
        """Start an empty index in a folder, or in an engine.

        `mapping` replaces m, r, query_r and seed. `centre` is True to subtract the mean of the
        first commit before the map, False for none, or the mean of the unit vectors if it is
        known. Without `rerank`, hits are ordered by shared tokens alone. `overwrite` first
        removes an index that is already there.
        """
        mapping = chosen_map(mapping, dim, m, r, seed, query_r)
        settings = Settings.new(mapping, centre, rerank, candidates)
        engine = engine_at(path)
        if not engine.matches_prefixes:
            settings = replace(settings, format=1)
        elif not engine.stores_contents:
            settings = replace(settings, format=2)
        start_index(engine, settings.manifest(), overwrite=flag("overwrite", overwrite))
        return cls(engine, settings)

    @classmethod
    def open(cls, path: Place) -> Self:
        """Open an index for searching and changing."""
        engine = engine_at(path)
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

    def __contains__(self, id: Id) -> bool:
        return self.get(id) is not None

    def __copy__(self) -> Self:
        duplicate = object.__new__(type(self))
        vars(duplicate).update(vars(self))
        return duplicate

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the index's location, so that another process opens it again."""
        if len(self._pending) or self._pending.deleted:
            raise InvalidInputError("Commit or roll back the changes before pickling the index.")
        return type(self).open, (self.engine,)

    @property
    def centre(self) -> Floats | None:
        """What is subtracted before the map; None without centring or before the first commit."""
        return self._current_encoder().centre

    @property
    def manifest(self) -> Manifest:
        """The stored settings, as JSON values."""
        return self.engine.read_manifest()

    @property
    def method(self) -> Method:
        """How `search` finds its candidates by default: "groups", "scan" or "counting"."""
        return self.engine.method() if self._has_defaults else "counting"

    def add(
        self,
        ids: Iterable[Id],
        vectors: ArrayLike,
        texts: Iterable[str | None] | None = None,
        *,
        tags: Iterable[Iterable[str] | None] | None = None,
        ordinals: Iterable[Ordinal] | None = None,
        numbers: Iterable[Mapping[str, GivenNumber | None] | None] | None = None,
        metadata: Iterable[Any] | None = None,
    ) -> None:
        """Add documents, replacing those whose id exists. If any is refused, none is added."""
        fields = {"tags": tags, "ordinals": ordinals, "numbers": numbers, "metadata": metadata}
        rows = Columns(self._settings, ids, vectors, partial=False, texts=texts, **fields)
        self._pending.add(rows, len(rows))

    def update(
        self,
        ids: Iterable[Id],
        *,
        vectors: ArrayLike | None = None,
        texts: Iterable[str | None] | None = None,
        tags: Iterable[Iterable[str] | None] | None = None,
        ordinals: Iterable[Ordinal] | None = None,
        numbers: Iterable[Mapping[str, GivenNumber | None] | None] | None = None,
        metadata: Iterable[Any] | None = None,
    ) -> None:
        """Replace the given fields of existing documents, and keep their other fields.

        An entry of None empties its field. If any document is refused or unknown, none changes.
        """
        fields = {"tags": tags, "ordinals": ordinals, "numbers": numbers, "metadata": metadata}
        rows = Columns(self._settings, ids, vectors, partial=True, texts=texts, **fields)
        changes.require_documents(self.engine, self._pending, rows.ids())
        self._pending.update(rows, len(rows))

    def delete(self, ids: Id | Iterable[Id] | None = None, *, where: Filter | None = None) -> None:
        """Delete documents by id, or all that pass `where` now. Unknown ids are ignored."""
        if (ids is None) == (where is None):
            raise InvalidInputError(
                'Give delete exactly one of ids (a list of strings, such as ["a", "b"]) and where.'
            )
        if where is None:
            single = isinstance(ids, str | int | np.integer)
            self._pending.delete(arguments.ids("ids", [ids] if single else ids))
            return
        where = checked_filter(where)
        check_for_deletion(where, self._analyser)
        selected = self._selection(None, where)
        if selected is EVERYTHING and not where.exclude:
            raise InvalidInputError(
                "where has no condition, so it would delete every document. "
                "To do that, call index.delete(index.ids())."
            )
        found = changes.selected_ids(self.engine, self._pending, selected)
        self._pending.delete(list(found.difference(where.exclude)))

    def commit(self, *, progress: Progress = False) -> None:
        """Store the changes. If it fails they are still pending, so it can be tried again.

        The exception is DocumentRefusedError: all other changes are stored, and none is pending.
        `progress` is True for a progress bar, or a function of the documents done and in all.
        """
        pending, total = self._pending, len(self._pending)
        with reporting(progress, total) as report:
            if total and self._settings.centred and self.centre is None:
                # Dividing by n + 1 keeps a tiny corpus from sitting on its own centre.
                centre = self.engine.fix_centre((pending.vector_sum() / (total + 1)).tolist())
                self._encoder = Encoder(self.mapping, np.array(centre, np.float32))
            if total or pending.deleted:
                try:
                    self.engine.write(self._pending_batches(report), pending.deleted)
                except DocumentRefusedError:
                    self.rollback()
                    raise
            self.rollback()
            report(total)

    def rollback(self) -> None:
        """Drop the changes made since the last commit."""
        self._pending = Pending(self.dim)

    def close(self) -> None:
        """Commit, then release files and connections."""
        try:
            self.commit()
        finally:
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
        stable_to: int | None = None,
        rerank: bool | None = None,
        far: bool = False,
    ) -> list[Hit]:
        """The `k` documents nearest `vector` after the first `offset`, best first.

        Only documents that have every word of `text` and pass `where` are considered.
        `candidates` and `query_r` trade recall for speed, in place of the index's own settings.
        With `adaptive`, a query whose best hits share few tokens is retried with more candidates.
        Searches with the same `stable_to` are slices of one ranking, which ends at that depth.
        `rerank=False` gives the paper's order, by shared tokens, whatever the index's own setting.
        `far` says that the query is unlike every document, as one that is mostly zeros is. Its
        tokens then say little, so Whoosh reads further and OpenSearch scores every document.
        """
        units = unit_row(vector, self.dim)
        search = self._search(
            k, text, offset, where, min_similarity, candidates, query_r, adaptive, stable_to, rerank
        )
        if far is not False:
            search = search._replace(far=flag("far", far))
        return search.run(units)[0]

    def search_many(
        self,
        vectors: ArrayLike,
        k: int = 10,
        text: str | None = None,
        *,
        offset: int = 0,
        where: Filter | None = None,
        min_similarity: float | None = None,
        candidates: int | None = None,
        query_r: float | None = None,
        adaptive: bool = True,
        stable_to: int | None = None,
        rerank: bool | None = None,
        threads: int | None = None,
    ) -> list[list[Hit]]:
        """What `search` gives for each row of `vectors`, using every core or `threads` threads."""
        search = self._search(
            k, text, offset, where, min_similarity, candidates, query_r, adaptive, stable_to, rerank
        )
        threads = usable_cores() if threads is None else whole_number("threads", threads, 1, 1024)
        return search.run_in_threads(unit_rows(vectors, self.dim), threads)

    def text_search(
        self, text: str, k: int = 10, *, offset: int = 0, where: Filter | None = None
    ) -> list[TextHit]:
        """The `k` documents after the first `offset` whose texts best match `text`, by BM25.

        Any word may match. Words such as "the" count only if `text` has no others.
        """
        self._settings.require_contents("text_search")
        page, terms = _page(k, offset), hybrid.query_terms(text, self._analyser)
        matches = self._best_texts(terms, page.stop, checked_filter(where))
        return [hybrid.text_hit(match) for match in matches[page]]

    def hybrid_search(
        self,
        vector: ArrayLike,
        text: str,
        k: int = 10,
        *,
        weight: float = 0.5,
        offset: int = 0,
        where: Filter | None = None,
    ) -> list[HybridHit]:
        """The rankings of `search` and `text_search`, fused by reciprocal rank.

        A `weight` of 1 ranks by words alone, and 0 by the vector alone.
        """
        self._settings.require_contents("hybrid_search")
        page, weight = _page(k, offset), arguments.fraction("weight", weight)
        terms, where = hybrid.query_terms(text, self._analyser), checked_filter(where)
        depth = max(hybrid.FUSED_DEPTH, page.stop)
        by_vector = self.search(vector, depth if weight < 1 else 0, where=where)
        by_text = self._best_texts(terms, depth if weight > 0 else 0, where)
        return hybrid.fuse(by_text, by_vector, weight, page)

    def retrieve(
        self, vector: ArrayLike, lam: float, text: str | None = None, *, where: Filter | None = None
    ) -> list[Hit]:
        """The paper's retrieval: every document whose score S is at least μ(λ), highest first."""
        if self._settings.centred:
            raise InvalidInputError(
                "Threshold retrieval needs an index created with centre=False, because centring "
                "changes the similarities that μ(λ) is about."
            )
        where = checked_filter(where)
        selected = self._selection(text, where)
        least = theory.min_shared_tokens(lam, self.mapping.m, self.mapping.r)
        probe = self._probe(vector)
        everything = 0 if least else len(self)
        query = TokenQuery(probe.tokens(self.mapping.h), selected, None, max(least, 1), everything)
        hits = ranking.hits(self.engine.candidates(query), probe.unit)
        return ranking.most_shared_first([hit for hit in hits if hit.id not in where.exclude])

    def find(
        self,
        text: str | None = None,
        k: int = 10,
        *,
        offset: int = 0,
        where: Filter | None = None,
        order: Literal["shortest", "newest"] = "shortest",
    ) -> list[str]:
        """The ids of documents that have every word of `text` and pass `where`.

        The shortest texts come first, or with `order="newest"` the highest ordinals.
        """
        if not isinstance(order, str) or order not in ("shortest", "newest"):
            raise InvalidInputError(f'order must be "shortest" or "newest", not {order!r}.')
        depth = whole_number("k", k, 0) + whole_number("offset", offset, 0)
        where = checked_filter(where)
        selected = self._selection(text, where)
        first = self.engine.latest if order == "newest" else self.engine.find
        found = first(selected, depth + len(where.exclude)) if k else []
        return [name for name in found if name not in where.exclude][offset:depth]

    def count(self, text: str | None = None, *, where: Filter | None = None) -> int:
        """The number of documents that have every word of `text` and pass `where`."""
        where = checked_filter(where)
        excluded = list(map(str, where.exclude))
        return self.engine.count_selected(self._selection(text, where), excluded)

    def get(self, id: Id) -> Document | None:
        """The committed document that has this id, or None."""
        name = arguments.id_text("ids", id)
        try:
            arguments.storable("ids", name)
        except InvalidInputError:
            return None
        return self.engine.get(name)

    def project(self, vector: ArrayLike) -> Floats:
        """The m outputs that this index compares with the threshold."""
        return self._probe(vector).outputs()

    def tokens(self, vector: ArrayLike, query: bool = False) -> Integers:
        """The positions of a vector's tokens, as a document or as a query."""
        threshold = self.mapping.query_h if flag("query", query) else self.mapping.h
        return self._probe(vector).tokens(threshold)

    def ids(self) -> Iterator[str]:
        """Every id, in no set order."""
        return self.engine.ids()

    def batches(self) -> Iterator[DocumentBatch]:
        """Every document with its unit vector and tokens, in no set order."""
        return self.engine.batches()

    def stats(self) -> Stats:
        """The numbers of documents, postings, segments and bytes."""
        return self.engine.stats()

    def check(self) -> None:
        """Verify the whole stored index, and raise an error that names any damage."""
        Settings.read(self.manifest, self.engine)
        self.engine.check()

    def _search(self, *options: Any) -> VectorSearch:
        """Check a search's options, unless they are the very objects that the last one had."""
        last = self._last_search
        if last and all(map(operator.is_, options, last[0])):
            return last[1]
        search = self._new_search(*options)
        # Until the first commit fixes the centre, each search must look for it again.
        if search.encoder.centre is not None or not self._settings.centred:
            self._last_search = options, search
        return search

    def _new_search(
        self,
        k: int,
        text: str | None,
        offset: int,
        where: Filter | None,
        min_similarity: float | None,
        candidates: int | None,
        query_r: float | None,
        adaptive: bool,
        stable_to: int | None,
        rerank: bool | None,
    ) -> VectorSearch:
        offset = whole_number("offset", offset, 0)
        where = checked_filter(where)
        if min_similarity is not None:
            min_similarity = arguments.cosine("min_similarity", min_similarity)
        if candidates is None:
            candidates = self._settings.candidates
        else:
            candidates = whole_number("candidates", candidates, 1)
        adaptive = flag("adaptive", adaptive)
        rerank = self.rerank if rerank is None else flag("rerank", rerank)
        has_defaults = self._has_defaults and candidates is query_r is None
        by_counting = not (has_defaults and adaptive and rerank)
        depth = offset + whole_number("k", k, 0)
        if stable_to is not None:
            stable_to = whole_number("stable_to", stable_to, 1)
            depth = max(offset, min(depth, stable_to))
        return VectorSearch(
            self.engine,
            self._current_encoder(),
            self._selection(text, where),
            offset,
            depth,
            stable_to,
            where.exclude,
            min_similarity,
            rerank,
            candidates,
            self.mapping.threshold_for_queries(query_r),
            adaptive,
            by_counting,
        )

    def _best_texts(self, terms: Mapping[str, int], depth: int, where: Filter) -> list[TextMatch]:
        selected = self._selection(None, where)
        if not (terms and depth):
            return []
        matches = self.engine.best_texts(terms, selected, depth + len(where.exclude))
        return [match for match in matches if match.id not in where.exclude][:depth]

    def _selection(self, text: str | None, where: Filter) -> Selection:
        selected = selection(text, where, self._analyser)
        if (selected.prefixes or selected.without) and not self.engine.matches_prefixes:
            raise InvalidInputError(
                f"{type(self.engine).__name__} cannot match prefixes or leave out words."
            )
        if not self.engine.stores_contents:
            for name in ("any_tags", "without_tags", "any_words", "ids", "ranges"):
                if getattr(where, name) != getattr(NO_FILTER, name):
                    raise InvalidInputError(f"{type(self.engine).__name__} cannot apply {name}.")
        if selected.ranges:
            self._settings.require_contents("Filtering by ranges")
        return selected

    def _current_encoder(self) -> Encoder:
        # Another process may have made the first commit, which fixes the centre.
        if self._encoder.centre is None and self._settings.centred:
            self._encoder = Encoder(self.mapping, Settings.read(self.manifest, self.engine).centre)
        return self._encoder

    def _probe(self, vector: ArrayLike) -> Probe:
        return make_probe(self._current_encoder(), unit_vector(vector, self.dim))

    def _pending_batches(self, report: Callable[[int], object]) -> Iterator[DocumentBatch]:
        done = 0
        for rows in self._pending.chunks(changes.whole_rows(self.engine, self._pending)):
            report(done)
            done += len(rows)
            yield take_batch(rows, self._encoder)


def _page(k: int, offset: int) -> slice:
    offset = whole_number("offset", offset, 0)
    return slice(offset, min(offset + whole_number("k", k, 0), 2**62))
