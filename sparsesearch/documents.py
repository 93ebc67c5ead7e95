"""Checks the columns given to `Index.add` and `Index.update`, and makes rows and batches."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sparsesearch import arguments, contents, named_numbers
from sparsesearch.arrays import Floats, matrix, unit_rows, unusable_rows
from sparsesearch.contents import NO_CONTENT, Content
from sparsesearch.engines.base import DocumentBatch
from sparsesearch.errors import DocumentRefusedError, InvalidInputError
from sparsesearch.manifest import Settings
from sparsesearch.mapping import Encoder
from sparsesearch.text import ANALYSERS
from sparsesearch.text.folding import checked

# In a row from `update`, a field that keeps its value.
KEEP: Any = ...

_ROWS_AT_ONCE = 4096
_EXAMPLES = {
    "texts": '["red shoe", "blue hat"]',
    "tags": '[["kind:shoe"], ["kind:hat", "sale"]]',
    "ordinals": "[2019, 2024]",
    "numbers": '[{"price": 9.99}, {"price": 25}]',
    "metadata": '[{"url": "/shoes/1"}, {"url": "/hats/2"}]',
}
_NO_TEXT = ((), b"", ())
_NO_NUMBERS = (b"", ())


class Row(NamedTuple):
    """A checked document. Its last five fields are those of `Content`."""

    id: str
    vector: Floats
    words: tuple[str, ...]
    tags: tuple[str, ...]
    ordinal: int
    text: bytes
    numbers: bytes
    metadata: bytes
    text_terms: tuple[str, ...]
    number_terms: tuple[str, ...]

    @property
    def is_partial(self) -> bool:
        """Whether some fields are `KEEP`."""
        return self.vector is KEEP or KEEP in self[2:]

    def over(self, old: "Row") -> "Row":
        """This row, with the values of `old` in the fields that it keeps."""
        return Row._make(was if new is KEEP else new for new, was in zip(self, old, strict=True))


class Columns:
    """Columns of equal length. Iterating checks each row, and ends in an error if any is bad.

    A column that is None gives empty fields, or with `partial` fields that are `KEEP`.
    """

    def __init__(
        self,
        settings: Settings,
        ids: object,
        vectors: ArrayLike | None,
        *,
        partial: bool = False,
        **columns: object,
    ) -> None:
        self._settings = settings
        self._analyser = ANALYSERS[settings.format]
        self._ids = _sized(arguments.listed("ids", ids, '["a", "b"]'))
        self._vectors = None
        if vectors is not None or not partial:
            self._vectors = matrix(vectors, settings.mapping.dim)  # type: ignore[arg-type]
            if (count := len(self._vectors)) != len(self):
                raise InvalidInputError(f"Got {len(self):,} ids but {count:,} vectors.")
        for what in ("numbers", "metadata"):
            if columns[what] is not None:
                settings.require_contents(f"Storing {what}")
        self._columns = [
            self._column(what, columns[what], KEEP if partial else default)
            for what, default in zip(_EXAMPLES, (None, None, 0, None, None), strict=True)
        ]
        # In `add`, a caller's own Ellipsis is an error like any other wrong value.
        self._keep = KEEP if partial else object()

    def __len__(self) -> int:
        return len(self._ids)

    def ids(self) -> list[str]:
        return arguments.ids("ids", self._ids)

    def __iter__(self) -> Iterator[Row]:
        refused: dict[str, str] = {}
        for given_id, unit, *fields in zip(self._ids, self._units(), *self._columns, strict=True):
            name = arguments.id_text("ids", given_id)
            if isinstance(unit, str):
                refused[name] = unit
                continue
            try:
                row = self._row(arguments.storable("ids", name), unit, *fields)
            except InvalidInputError as error:
                refused[name] = str(error)
            else:
                yield row
        if refused:
            raise DocumentRefusedError(refused)

    def _row(self, name: str, unit: Floats, *fields: Any) -> Row:
        text, tags, ordinal, numbers, metadata = fields
        keep = self._keep
        words, text, text_terms = (KEEP,) * 3 if text is keep else self._text(text)
        numbers, number_terms = (KEEP,) * 2 if numbers is keep else _numbers(numbers)
        if tags is not keep:
            tags = () if arguments.is_missing(tags) else arguments.tags(tags)
        if ordinal is not keep:
            ordinal = _ordinal(ordinal)
        if metadata is not keep:
            metadata = b"" if arguments.is_missing(metadata) else contents.encode_metadata(metadata)
        return Row(
            name, unit, words, tags, ordinal, text, numbers, metadata, text_terms, number_terms
        )

    def _text(self, given: object) -> tuple[tuple[str, ...], bytes, tuple[str, ...]]:
        """A text's words, stored form and BM25 terms."""
        if arguments.is_missing(given):
            return _NO_TEXT
        text = checked(given)
        words = self._analyser.document(text)
        if not self._settings.has_contents:
            return words, b"", ()
        return words, contents.encode(text), self._analyser.document_terms(text)

    def _units(self) -> Iterator[Floats | str]:
        """Each row's unit vector, or the reason why it has none."""
        if self._vectors is None:
            yield from repeat(KEEP, len(self))
            return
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
    ids, units, words, tags, ordinals, *stored = zip(*rows, strict=True)
    rows.clear()
    vectors = np.array(units)
    return DocumentBatch(
        ids,
        vectors,
        encoder.encode(vectors),
        words,
        tags,
        np.array(ordinals, np.int64),
        list(map(Content, *stored)) if any(map(any, stored)) else None,
    )


def rows_of(batch: DocumentBatch) -> Iterator[Row]:
    """The stored documents of a batch, as rows."""
    for row, name in enumerate(batch.ids):
        content = batch.contents[row] if batch.contents else NO_CONTENT
        words, tags = tuple(batch.words[row]), tuple(batch.tags[row])
        yield Row(name, batch.vectors[row], words, tags, int(batch.ordinals[row]), *content)


def _ordinal(given: object) -> int:
    """A document's ordinal, which is 0 if it has none."""
    if arguments.is_missing(given):
        return 0
    # pandas turns a column of integers into floats when one is missing.
    if isinstance(given, float) and given.is_integer() and abs(given) < 2**53:
        return int(given)
    return arguments.ordinal("An ordinal", given)


def _numbers(given: object) -> tuple[bytes, tuple[str, ...]]:
    """A document's numbers in their stored form, and their terms."""
    if arguments.is_missing(given):
        return _NO_NUMBERS
    numbers = named_numbers.checked_numbers(given)
    return contents.encode_numbers(numbers), contents.number_terms(numbers)


def _sized(values: Iterable[object]) -> Collection[object]:
    return values if isinstance(values, Collection) else list(values)
