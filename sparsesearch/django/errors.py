"""Errors of the Django app, and how to tell an outage from bad input."""

import sys
from collections.abc import Iterator

from django.db import InterfaceError, OperationalError

from sparsesearch.errors import (
    NO_SPACE_ERRNOS,
    EngineUnavailableError,
    IndexLockedError,
    SparseSearchError,
)

# S3's answers about one object. Any other (5xx, 403, no such bucket) would hit every object.
_OBJECT_ERRORS = {"404", "NoSuchKey", "InvalidRange", "KeyTooLongError", "EntityTooLarge"}


class IndexUnavailableError(SparseSearchError):
    """An index cannot be searched until it has been built or repaired."""


class JobError(SparseSearchError):
    """A job that was waited for failed, was cancelled or had to pause."""


class LockLostError(SparseSearchError):
    """A lock was lost while its holder was working, so that work must start again."""

    def __init__(self, message: str = "The lock on the index was lost.") -> None:
        super().__init__(message)


def outage(error: BaseException) -> str | None:
    """Describe the error if it is an outage: the same work could succeed later, unchanged."""
    for cause in _causes(error):
        if isinstance(cause, OSError) and cause.errno in NO_SPACE_ERRNOS:
            return f"The disk is full ({cause.strerror}). Free some space."
    if problem := storage_outage(error):
        return problem
    if isinstance(error, OperationalError | InterfaceError):
        detail = str(error).partition("\n")[0]
        if "disk" in detail or "No space" in detail:
            return f"The disk is full or failing ({detail}). Free some space."
        return f"The database cannot be used: {detail}."
    if isinstance(error, EngineUnavailableError | IndexLockedError | LockLostError):
        return str(error)
    return None


def storage_outage(error: BaseException) -> str | None:
    """Describe the error if it, or what caused it, is S3 being unreachable or refusing us."""
    # botocore is optional and slow to import, and it cannot have raised unless it is loaded.
    if not (errors := sys.modules.get("botocore.exceptions")):
        return None
    for cause in _causes(error):
        cause = getattr(cause, "last_exception", None) or cause  # A transfer that ran out of tries.
        if isinstance(cause, errors.ClientError):
            failed = cause.response.get("Error", {}).get("Code") not in _OBJECT_ERRORS
        else:
            failed = isinstance(cause, errors.BotoCoreError) and not isinstance(
                cause, errors.ParamValidationError
            )
        if failed:
            return f"The file storage cannot be used: {str(cause).rstrip('.')}."
    return None


def _causes(error: BaseException) -> Iterator[BaseException]:
    """The error, then each error that led to it."""
    seen = set()
    cause: BaseException | None = error
    while cause is not None and id(cause) not in seen:
        seen.add(id(cause))
        yield cause
        cause = cause.__cause__ or cause.__context__
