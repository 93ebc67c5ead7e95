"""Uncommitted changes: in memory while they are few, then in a temporary file."""

import marshal
import sqlite3
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, starmap

import numpy as np

from sparsesearch.arrays import Floats
from sparsesearch.documents import KEEP, Row
from sparsesearch.engines.base import MAX_BATCH, MAX_BATCH_CONTENT_BYTES
from sparsesearch.errors import SparseSearchError

MEMORY_BYTES = 2**28
# Roughly what Python needs for a document besides its vector.
_BYTES_PER_DOCUMENT = 540


class Pending:
    """The rows to write and the ids to delete. The last change to an id is the one that counts."""

    def __init__(self, dim: int) -> None:
        self.deleted: set[str] = set()
        self.has_updates = False  # whether some rows may be partial
        self._dim = dim
        self._capacity = max(1, MEMORY_BYTES // (4 * dim + _BYTES_PER_DOCUMENT))
        self._added: dict[str, Row] = {}
        self._content_bytes = 0
        self._spill: _Spill | None = None

    def __len__(self) -> int:
        """The number of documents to write."""
        return len(self._added) if self._spill is None else len(self._spill)

    def get(self, name: str) -> Row | None:
        return self._added.get(name) if self._spill is None else self._spill.get(name)

    def add(self, rows: Iterable[Row], count: int) -> None:
        """Keep all `count` rows, or none if reading them raises."""
        undeleted = []

        def noted() -> Iterator[Row]:
            for row in rows:
                if row.id in self.deleted:
                    undeleted.append(row.id)
                yield row

        unread, new = noted(), {}
        if self._spill is None and len(self._added) + count <= self._capacity:
            for row in unread:
                new[row.id] = row
                self._content_bytes += _content_bytes(row)
                if self._content_bytes > MAX_BATCH_CONTENT_BYTES:
                    break
            else:
                self._added.update(new)
                self.deleted.difference_update(undeleted)
                return
        if self._spill is None:
            spill = _Spill()
            spill.add(self._added.values())
            self._spill, self._added = spill, {}
        self._spill.add(chain(new.values(), unread))
        self.deleted.difference_update(undeleted)

    def update(self, rows: Iterable[Row], count: int) -> None:
        """Like `add`, for partial rows. Each is laid over the pending row of its id, if any."""
        self.add((row.over(self.get(row.id) or row) for row in rows), count)
        self.has_updates = True

    def delete(self, ids: list[str]) -> None:
        if self._spill is not None:
            self._spill.delete(ids)
        for name in ids:
            self._added.pop(name, None)
        self.deleted.update(ids)

    def vector_sum(self) -> Floats:
        total = np.zeros(self._dim)
        for row in self.rows():
            if row.vector is not KEEP:
                total += row.vector
        return total.astype(np.float32)

    def chunks(self, rows: Iterable[Row]) -> Iterator[list[Row]]:
        """The rows, as many at a time as an engine takes and memory allows."""
        return in_chunks(rows, min(MAX_BATCH, self._capacity))

    def rows(self) -> Iterator[Row]:
        return iter(self._added.values()) if self._spill is None else self._spill.rows()


def in_chunks(rows: Iterable[Row], most: int) -> Iterator[list[Row]]:
    """Lists of `most` rows, or of fewer if their contents are large."""
    chunk: list[Row] = []
    size = 0
    for row in rows:
        chunk.append(row)
        size += _content_bytes(row)
        if len(chunk) == most or size > MAX_BATCH_CONTENT_BYTES:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk


def _content_bytes(row: Row) -> int:
    text, metadata = row.text, row.metadata
    return (0 if text is KEEP else len(text)) + (0 if metadata is KEEP else len(metadata))


class _Spill:
    """A temporary SQLite database, which the system removes even if the process is killed."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._database.close)
        with self._transaction():
            self._database.execute("PRAGMA page_size = 32768")
            self._database.execute("PRAGMA cache_size = -32768")  # in KiB
            self._database.execute("CREATE TABLE added (id BLOB UNIQUE, vector BLOB, rest BLOB)")

    def __len__(self) -> int:
        return int(self._database.execute("SELECT count(*) FROM added").fetchone()[0])

    def add(self, rows: Iterable[Row]) -> None:
        values = (
            (
                row.id.encode(),
                None if row.vector is KEEP else row.vector.tobytes(),
                marshal.dumps(row[2:]),
            )
            for row in rows
        )
        with self._transaction():
            self._database.executemany("INSERT OR REPLACE INTO added VALUES (?, ?, ?)", values)

    def delete(self, ids: list[str]) -> None:
        with self._transaction():
            keys = ((name.encode(),) for name in ids)
            self._database.executemany("DELETE FROM added WHERE id = ?", keys)

    def rows(self) -> Iterator[Row]:
        return starmap(self._row, self._database.execute("SELECT * FROM added ORDER BY rowid"))

    def get(self, name: str) -> Row | None:
        found = self._database.execute("SELECT * FROM added WHERE id = ?", [name.encode()])
        return next(starmap(self._row, found.fetchall()), None)

    @staticmethod
    def _row(name: bytes, vector: bytes | None, rest: bytes) -> Row:
        unit = KEEP if vector is None else np.frombuffer(vector, np.float32)
        return Row(name.decode(), unit, *marshal.loads(rest))

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        try:
            with self._database:
                yield
        except sqlite3.OperationalError as error:
            raise SparseSearchError(
                f"Cannot keep the uncommitted documents in a temporary file ({error}). "
                "Commit more often, or set TMPDIR to a folder with more room."
            ) from error
