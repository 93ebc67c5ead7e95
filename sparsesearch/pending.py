"""Uncommitted changes: in memory while they are few, then in a temporary file."""

import marshal
import sqlite3
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

import numpy as np

from sparsesearch.arrays import Floats
from sparsesearch.documents import Row
from sparsesearch.engines.base import MAX_BATCH
from sparsesearch.errors import SparseSearchError

MEMORY_BYTES = 2**28
# Roughly what Python needs for a document besides its vector.
_BYTES_PER_DOCUMENT = 500


class Pending:
    """The last change to an id is the one that counts."""

    def __init__(self, dim: int) -> None:
        self.deleted: set[str] = set()
        self._dim = dim
        self._capacity = max(1, MEMORY_BYTES // (4 * dim + _BYTES_PER_DOCUMENT))
        self._added: dict[str, Row] = {}
        self._spill: _Spill | None = None

    def __len__(self) -> int:
        """The number of documents to add."""
        return len(self._added) if self._spill is None else len(self._spill)

    def add(self, rows: Iterable[Row], count: int) -> None:
        """Keep all `count` rows, or none if reading them raises."""
        if self._spill is None and len(self._added) + count > self._capacity:
            spill = _Spill()
            spill.add(self._added.values())
            self._spill, self._added = spill, {}
        undeleted = []

        def noted() -> Iterator[Row]:
            for row in rows:
                if row.id in self.deleted:
                    undeleted.append(row.id)
                yield row

        if self._spill is None:
            self._added.update({row.id: row for row in noted()})
        else:
            self._spill.add(noted())
        self.deleted.difference_update(undeleted)

    def delete(self, ids: list[str]) -> None:
        if self._spill is not None:
            self._spill.delete(ids)
        for name in ids:
            self._added.pop(name, None)
        self.deleted.update(ids)

    def vector_sum(self) -> Floats:
        total = np.zeros(self._dim)
        for row in self._rows():
            total += row.vector
        return total.astype(np.float32)

    def chunks(self) -> Iterator[list[Row]]:
        """The documents to add, as many at a time as an engine takes and memory allows."""
        rows = self._rows()
        while chunk := list(islice(rows, min(MAX_BATCH, self._capacity))):
            yield chunk

    def _rows(self) -> Iterator[Row]:
        return iter(self._added.values()) if self._spill is None else self._spill.rows()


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
        values = ((row.id.encode(), row.vector.tobytes(), marshal.dumps(row[2:])) for row in rows)
        with self._transaction():
            self._database.executemany("INSERT OR REPLACE INTO added VALUES (?, ?, ?)", values)

    def delete(self, ids: list[str]) -> None:
        with self._transaction():
            keys = ((name.encode(),) for name in ids)
            self._database.executemany("DELETE FROM added WHERE id = ?", keys)

    def rows(self) -> Iterator[Row]:
        for name, vector, rest in self._database.execute("SELECT * FROM added ORDER BY rowid"):
            fields = marshal.loads(rest)
            yield Row(name.decode(), np.frombuffer(vector, np.float32), *fields)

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
