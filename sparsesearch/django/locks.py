"""Named locks that reach as far as the database does, and end with the process that holds them."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock
from django.conf import settings
from django.db import Error, connection, connections


class FileLock:
    def __init__(self, name: str) -> None:
        folder = Path(settings.SPARSESEARCH_DATA_DIR) / "locks"
        folder.mkdir(parents=True, exist_ok=True)
        self._path = folder / f"{name}.lock"
        self._lock = filelock.FileLock(self._path, thread_local=False)

    def acquire(self, *, wait: bool) -> bool:
        try:
            self._lock.acquire(blocking=wait)
        except filelock.Timeout:
            return False
        return True

    def release(self) -> None:
        self._lock.release()

    def is_intact(self) -> bool:
        return self._path.exists()

    def discard(self) -> None:
        """Release a lock whose name will never be used again."""
        self.release()
        self._path.unlink(missing_ok=True)


def _advisory_key(name: str) -> int:
    digest = hashlib.sha256(f"sparsesearch:{name}".encode()).digest()
    return int.from_bytes(digest[:8], signed=True)


class AdvisoryLock:
    """Held by a PostgreSQL session of its own, which Django never recycles."""

    def __init__(self, name: str) -> None:
        self._key = _advisory_key(name)
        self._session = connections.create_connection("default")
        self._session.inc_thread_sharing()

    def _ask(self, sql: str, *parameters: int) -> Any:
        with self._session.cursor() as cursor:
            cursor.execute(sql, parameters)
            return cursor.fetchone()[0]

    def acquire(self, *, wait: bool) -> bool:
        # With these the server lets go within a minute of the holder's host vanishing.
        self._ask(
            "SELECT set_config('tcp_keepalives_idle', '20', false),"
            " set_config('tcp_keepalives_interval', '10', false),"
            " set_config('tcp_keepalives_count', '3', false)"
        )
        if wait:
            self._ask("SELECT pg_advisory_lock(%s)", self._key)
            return True
        return bool(self._ask("SELECT pg_try_advisory_lock(%s)", self._key))

    def release(self) -> None:
        # Closing alone would free the lock too, but only a moment later.
        if self._session.connection is not None:
            with suppress(Error):
                self._ask("SELECT pg_advisory_unlock_all()")
        self._session.close()

    def is_intact(self) -> bool:
        return self._session.is_usable()

    discard = release


def new_lock(name: str) -> FileLock | AdvisoryLock:
    return AdvisoryLock(name) if connection.vendor == "postgresql" else FileLock(name)


def is_held(name: str) -> bool:
    if connection.vendor != "postgresql":
        with locked(name, wait=False) as free:
            return not free
    with connection.cursor() as cursor:  # This spares opening a session.
        cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [_advisory_key(name)])
        return not cursor.fetchone()[0]


@contextmanager
def locked(name: str, *, wait: bool = True) -> Iterator[bool]:
    """Hold a lock, which is not re-entrant. Without `wait`, the value says whether it was free."""
    lock = new_lock(name)
    try:
        yield lock.acquire(wait=wait)
    finally:
        lock.release()
