"""Checks the columns given to `Index.add`, and turns them into rows and batches."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sparsesearch import arguments
from sparsesearch.arrays import Floats, matrix, unit_rows, unusable_rows
from sparsesearch.engines.base import DocumentBatch
from sparsesearch.errors import DocumentRefusedError, InvalidInputError
from sparsesearch.mapping import Encoder
from sparsesearch.text import Analyser
from sparsesearch.text.folding import checked

_ROWS_AT_ONCE = 4096
_EXAMPLES = {
    "texts": '["red shoe", "blue hat"]',
    "tags": '[["kind:shoe"], ["kind:hat", "sale"]]',
    "ordinals": "[2019, 2024]",
}


class Row(NamedTuple):
    """A checked document."""

    id: str
    vector: Floats
    words: tuple[str, ...]
    tags: tuple[str, ...]
    ordinal: int


class Columns:
    """Columns of equal length. Iterating checks each row, and ends in an error if any is bad."""

    def __init__(
        self,
        ids: object,
        vectors: ArrayLike,
        texts: object,
        tags: object,
        ordinals: object,
        *,
        dim: int,
        analyser: Analyser,
    ) -> None:
        self._ids = _sized(arguments.listed("ids", ids, '["a", "b"]'))
        self._vectors = matrix(vectors, dim)
        if len(self._vectors) != len(self):
            raise InvalidInputError(f"Got {len(self):,} ids but {len(self._vectors):,} vectors.")
        self._texts = self._column("texts", texts, None)
        self._tags = self._column("tags", tags, None)
        self._ordinals = self._column("ordinals", ordinals, 0)
        self._analyser = analyser

    def __len__(self) -> int:
        return len(self._ids)

    def __iter__(self) -> Iterator[Row]:
        refused: dict[str, str] = {}
        columns = (self._ids, self._units(), self._texts, self._tags, self._ordinals)
        for given_id, unit, text, tags, ordinal in zip(*columns, strict=True):
            name = arguments.id_text("ids", given_id)
            if isinstance(unit, str):
                refused[name] = unit
                continue
            try:
                row = Row(
                    arguments.storable("ids", name),
                    unit,
                    () if arguments.is_missing(text) else self._analyser.document(checked(text)),
                    () if arguments.is_missing(tags) else arguments.tags(tags),
                    arguments.ordinal("An ordinal", ordinal),
                )
            except InvalidInputError as error:
                refused[name] = str(error)
            else:
                yield row
        if refused:
            raise DocumentRefusedError(refused)

    def _units(self) -> Iterator[Floats | str]:
        """Each row's unit vector, or the reason why it has none."""
        dim = self._vectors.shape[1]
        for start in range(0, len(self), _ROWS_AT_ONCE):
            part = self._vectors[start : start + _ROWS_AT_ONCE]
            try:
                units: Iterable[Floats | str] = unit_rows(part, dim)
            except InvalidInputError:
                causes = unusable_rows(part.astype(np.float64))
                units = [
                    f"The vector in row {start + row} {causes[row]}."
                    if row in causes
                    else unit_rows(vector, dim)[0]
                    for row, vector in enumerate(part)
                ]
            yield from units

    def _column(self, what: str, values: object, default: object) -> Iterable[object]:
        if values is None:
            return repeat(default, len(self))
        # A dict or a table would give its keys, and a set has no order.
        if (
            isinstance(values, str | bytes | bytearray | Mapping | set | frozenset)
            or not isinstance(values, Iterable)
            or hasattr(values, "columns")
            or getattr(values, "ndim", 1) == 0
        ):
            raise InvalidInputError(
                f"{what} must be a list with one entry for each id, such as {_EXAMPLES[what]}, "
                f"not {type(values).__name__}."
            )
        column = _sized(values)
        if len(column) != len(self):
            raise InvalidInputError(f"Got {len(self):,} ids but {len(column):,} {what}.")
        return column


def take_batch(rows: list[Row], encoder: Encoder) -> DocumentBatch:
    """Move the rows into a batch. The list is emptied, to free its memory during the write."""
    ids, units, words, tags, ordinals = zip(*rows, strict=True)
    rows.clear()
    vectors = np.array(units)
    return DocumentBatch(
        ids, vectors, encoder.encode(vectors), words, tags, np.array(ordinals, np.int64)
    )


def _sized(values: Iterable[object]) -> Collection[object]:
    return values if isinstance(values, Collection) else list(values)
