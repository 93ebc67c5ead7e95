"""Errors of the Django app, and which errors go away by waiting."""

import errno

from django.db import InterfaceError, OperationalError

from sparsesearch.errors import EngineUnavailableError, IndexLockedError, SparseSearchError

_NO_SPACE = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


class IndexUnavailableError(SparseSearchError):
    """A collection cannot be searched until its index has been built or repaired."""


class JobError(SparseSearchError):
    """A job that was waited for failed, was cancelled or had to pause."""


def outage(error: BaseException) -> str | None:
    """Describe the error if the same work could succeed later, unchanged."""
    cause: BaseException | None = error
    while cause is not None:
        if isinstance(cause, OSError) and cause.errno in _NO_SPACE:
            return f"The disk is full ({cause.strerror}). Free some space."
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, OperationalError | InterfaceError):
        detail = str(error).partition("\n")[0]
        if "disk" in detail or "No space" in detail:
            return f"The disk is full or failing ({detail}). Free some space."
        return f"The database cannot be used: {detail}."
    if isinstance(error, EngineUnavailableError | IndexLockedError):
        return str(error)
    return None
