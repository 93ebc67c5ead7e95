"""Creates what the data folder must hold before Django can start."""

import os
import secrets
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured
from filelock import FileLock


def secret_key(folder: Path) -> str:
    """This installation's key, generated on first use."""
    path = folder / "secret-key"
    try:
        _create_once(path, lambda draft: draft.write_text(secrets.token_urlsafe(48) + "\n"))
        return path.read_text().strip()
    except OSError as error:
        raise _unusable(folder, error) from error


def sqlite_database(folder: Path) -> Path:
    """The database file. It is created in WAL mode, as switching later fails if it is locked."""

    def switch_to_wal(draft: Path) -> None:
        with closing(sqlite3.connect(draft)) as connection:
            connection.execute("PRAGMA journal_mode=WAL")

    path = folder / "db.sqlite3"
    try:
        _create_once(path, switch_to_wal)
    except (OSError, sqlite3.Error) as error:
        raise _unusable(folder, error) from error
    return path


def _create_once(path: Path, fill: Callable[[Path], object]) -> None:
    """Make a file that only its owner can read and that no process ever sees half written."""
    if _is_filled(path):
        return
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(path.with_name(".create.lock")):
        if _is_filled(path):
            return
        draft = path.with_name(f".{path.name}.draft")
        draft.unlink(missing_ok=True)
        draft.touch(mode=0o600)
        fill(draft)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)


def _is_filled(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _unusable(folder: Path, error: Exception) -> ImproperlyConfigured:
    cause = "it is a file" if folder.is_file() else getattr(error, "strerror", None) or error
    return ImproperlyConfigured(
        f"Cannot use {folder} as the data folder ({cause}). "
        "Set SPARSESEARCH_DATA_DIR to a folder you can write to."
    )
