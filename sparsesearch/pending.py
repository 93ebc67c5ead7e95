"""Changes that wait for a commit."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_matrix

from sparsesearch.arrays import Floats, unit_rows
from sparsesearch.engines.base import MAX_BATCH, Batch
from sparsesearch.errors import InvalidInputError
from sparsesearch.filters import distinct_tags, names, ordinal
from sparsesearch.text import words

Given = TypeVar("Given")
Checked = TypeVar("Checked")

_NONE: tuple[str, ...] = ()


class _Document(NamedTuple):
    vector: Floats
    words: tuple[str, ...]
    tags: tuple[str, ...]
    ordinal: int


class Pending:
    """The last change to an id is the one that counts."""

    def __init__(self, dim: int) -> None:
        self._dim = dim
        self.added: dict[str, _Document] = {}
        self.deleted: set[str] = set()

    def add(
        self,
        ids: Iterable[str],
        vectors: ArrayLike,
        texts: Iterable[str | None] | None,
        tags: Iterable[Iterable[str]] | None,
        ordinals: Iterable[int] | None,
    ) -> None:
        ids = names("ids", ids)
        units = unit_rows(vectors, self._dim)
        if len(units) != len(ids):
            raise InvalidInputError(f"Got {len(ids):,} ids but {len(units):,} vectors.")
        # Everything is checked before anything is kept.
        fields = (
            _one_each(ids, "texts", texts, words, _NONE),
            _one_each(ids, "tags", tags, distinct_tags, _NONE),
            _one_each(ids, "ordinals", ordinals, lambda value: ordinal("An ordinal", value), 0),
        )
        self.added.update(zip(ids, map(_Document, units, *fields), strict=True))
        self.deleted.difference_update(ids)

    def delete(self, ids: Iterable[str]) -> None:
        for name in names("ids", ids):
            self.added.pop(name, None)
            self.deleted.add(name)

    def vector_sum(self) -> Floats:
        total = np.zeros(self._dim)
        for document in self.added.values():
            total += document.vector
        return total.astype(np.float32)

    def batches(self, encode: Callable[[Floats], csr_matrix]) -> Iterator[Batch]:
        remaining = iter(self.added)
        while ids := list(islice(remaining, MAX_BATCH)):
            yield self._batch(ids, encode)

    def _batch(self, ids: list[str], encode: Callable[[Floats], csr_matrix]) -> Batch:
        rows, own_words, tags, ordinals = zip(*map(self.added.__getitem__, ids), strict=True)
        vectors = np.array(rows)
        return Batch(ids, vectors, encode(vectors), own_words, tags, np.array(ordinals, np.int64))


def _one_each(
    ids: list[str],
    what: str,
    values: Iterable[Given] | None,
    check: Callable[[Given], Checked],
    default: Checked,
) -> list[Checked]:
    if values is None:
        return [default] * len(ids)
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InvalidInputError(f"{what} must be a list with one entry for each id.")
    checked = [check(value) for value in values]
    if len(checked) != len(ids):
        raise InvalidInputError(f"Got {len(ids):,} ids but {len(checked):,} {what}.")
    return checked
