"""Named locks that cover every process using the database, and end with their holder."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import filelock
from django.db import Error, connection, connections, transaction

from sparsesearch.django.conf import data_dir
from sparsesearch.django.errors import LockLostError


class Lock(ABC):
    @abstractmethod
    def acquire(self, *, wait: bool) -> bool: ...

    @abstractmethod
    def release(self) -> None: ...

    @abstractmethod
    def is_intact(self) -> bool:
        """False once the lock has been lost, so that another process may hold it."""

    def require(self) -> None:
        if not self.is_intact():
            raise LockLostError

    def discard(self) -> None:
        """Release a lock whose name will never be used again."""
        self.release()


class FileLock(Lock):
    def __init__(self, name: str) -> None:
        self._path = data_dir() / "locks" / f"{name}.lock"
        self._lock = filelock.FileLock(self._path, thread_local=False)
        self._inode: int | None = None

    def _current_inode(self) -> int | None:
        try:
            return self._path.stat().st_ino
        except FileNotFoundError:
            return None

    def acquire(self, *, wait: bool) -> bool:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        try:
            self._lock.acquire(blocking=wait)
        except filelock.Timeout:
            return False
        self._inode = self._current_inode()
        return True

    def release(self) -> None:
        self._lock.release()

    def is_intact(self) -> bool:
        return self._inode is not None and self._inode == self._current_inode()

    def discard(self) -> None:
        self.release()
        self._path.unlink(missing_ok=True)


def _advisory_key(name: str) -> int:
    digest = hashlib.sha256(f"sparsesearch:{name}".encode()).digest()
    return int.from_bytes(digest[:8], signed=True)


class AdvisoryLock(Lock):
    """Held by a PostgreSQL session of its own, which Django never recycles."""

    def __init__(self, name: str) -> None:
        self._key = _advisory_key(name)
        self._session = connections.create_connection("default")
        self._session.inc_thread_sharing()

    def _query(self, sql: str, *parameters: int) -> Any:
        with self._session.cursor() as cursor:
            cursor.execute(sql, parameters)
            return cursor.fetchone()[0]

    def acquire(self, *, wait: bool) -> bool:
        # With these the server frees the lock within a minute of the holder's host vanishing.
        self._query(
            "SELECT set_config('tcp_keepalives_idle', '20', false),"
            " set_config('tcp_keepalives_interval', '10', false),"
            " set_config('tcp_keepalives_count', '3', false),"
            # The session is idle for as long as the work takes, so the server must not end it.
            " (SELECT set_config(name, '0', false) FROM pg_settings"
            "  WHERE name = 'idle_session_timeout')"
        )
        if wait:
            self._query("SELECT pg_advisory_lock(%s)", self._key)
            return True
        return bool(self._query("SELECT pg_try_advisory_lock(%s)", self._key))

    def release(self) -> None:
        # Closing alone would free the lock too, but only a moment later.
        if self._session.connection is not None:
            with suppress(Error):
                self._query("SELECT pg_advisory_unlock_all()")
        self._session.close()

    def is_intact(self) -> bool:
        return self._session.is_usable()


def new_lock(name: str) -> Lock:
    return AdvisoryLock(name) if connection.vendor == "postgresql" else FileLock(name)


def is_held(name: str) -> bool:
    if connection.vendor != "postgresql":
        with locked(name, wait=False) as free:
            return not free
    with connection.cursor() as cursor:  # This avoids opening a session.
        cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [_advisory_key(name)])
        return not cursor.fetchone()[0]


@contextmanager
def locked(name: str, *, wait: bool = True) -> Iterator[Lock | None]:
    """Hold a lock, which is not re-entrant. Without `wait`, yields None if it is taken."""
    lock = new_lock(name)
    try:
        yield lock if lock.acquire(wait=wait) else None
    finally:
        lock.release()


@contextmanager
def write_transaction() -> Iterator[None]:
    """`transaction.atomic()` for code that reads and then writes.

    In SQLite's default mode such a transaction fails at once if another process is writing.
    This one takes the write lock first, and so waits its turn, whatever the project's settings.
    """
    database: Any = connection
    with ExitStack() as stack:
        if database.vendor == "sqlite":
            database.ensure_connection()
            usual, database.transaction_mode = database.transaction_mode, "IMMEDIATE"
            try:
                stack.enter_context(transaction.atomic())
            finally:
                database.transaction_mode = usual
        else:
            stack.enter_context(transaction.atomic())
        yield
