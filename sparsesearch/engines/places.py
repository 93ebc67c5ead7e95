"""Finds the engine for a folder, and starts an index in it."""

import os

from sparsesearch.engines.base import Engine, Manifest
from sparsesearch.engines.whoosh import WhooshEngine
from sparsesearch.errors import (
    IndexDamagedError,
    IndexExistsError,
    IndexNotFoundError,
    InvalidInputError,
)

Place = str | os.PathLike[str] | Engine


def engine_at(place: Place) -> Engine:
    if isinstance(place, Engine):
        return place
    path = os.fspath(place) if isinstance(place, os.PathLike) else place
    if not isinstance(path, str) or "\0" in path:
        raise InvalidInputError(
            f'path must be a folder, such as "my-index", or an engine, not {place!r}.'
        )
    if path.startswith(("http://", "https://")):  # not quoted, since it may hold a password
        raise InvalidInputError(
            'path must be a folder. For a server, pass OpenSearchEngine(url, "index-name").'
        )
    return WhooshEngine(path)


def start_index(engine: Engine, manifest: Manifest, *, overwrite: bool) -> None:
    """Create an empty index. `overwrite` replaces one of ours, and never anything else."""
    try:
        engine.create(manifest)
    except IndexExistsError as error:
        if not _holds_our_index(engine):
            raise
        if not overwrite:
            raise IndexExistsError(f"{error} To replace it, pass overwrite=True.") from None
        engine.destroy()
        engine.create(manifest)


def _holds_our_index(engine: Engine) -> bool:
    try:
        return {"format", "map", "fitted_centre"} <= engine.read_manifest().keys()
    except (IndexDamagedError, IndexNotFoundError):
        return False
