"""Errors whose message is fit to show to a user as it is."""


class SparseSearchError(Exception):
    """A mistake in the input or an outage with a known cause, as opposed to a bug."""


class InvalidInputError(SparseSearchError, ValueError):
    """An argument cannot be used; nothing was changed."""


class IndexNotFoundError(SparseSearchError):
    """There is no index at the given place."""


class IndexExistsError(SparseSearchError):
    """Creating the index would overwrite something."""


class IndexDamagedError(SparseSearchError):
    """Part of the index is missing or unreadable."""


class IndexFormatError(SparseSearchError):
    """The index was written by a later release."""


class IndexLockedError(SparseSearchError):
    """Another writer held the index for longer than the time allowed."""


class EngineUnavailableError(SparseSearchError):
    """The engine is unreachable or gave an incomplete answer; trying later may work."""
