"""The package's errors. Their messages can be shown to users."""

import errno

# A full disk, a full quota, and a limit on the size of a file.
NO_SPACE_ERRNOS = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


class SparseSearchError(Exception):
    """A mistake in the input or an outage with a known cause, as opposed to a bug."""


class InvalidInputError(SparseSearchError, ValueError):
    """An argument cannot be used; nothing was changed."""


class DocumentRefusedError(InvalidInputError):
    """Some documents cannot be stored; `refused` gives the reason for each id.

    From `add`, no document of the call was added. From `commit`, all other changes were stored.
    """

    def __init__(self, refused: dict[str, str]) -> None:
        super().__init__(refused)
        self.refused = refused

    def __str__(self) -> str:
        name, reason = next(iter(self.refused.items()))
        others = len(self.refused) - 1
        more = f" or {others:,} more" if others else ""
        return f"Cannot store the document {name[:100]!r}{more}: {reason}"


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


class DiskFullError(SparseSearchError, OSError):
    """The disk that holds an index has no room. Takes the errno, its text and the folder."""

    def __str__(self) -> str:
        return (
            f"The disk is full ({self.strerror}), so the index in {self.filename} could not be "
            "written. Free some space and try again."
        )


class EngineUnavailableError(SparseSearchError):
    """The engine is unreachable or gave an incomplete answer; trying later may work."""
