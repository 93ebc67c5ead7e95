"""Why a picture could not be decoded."""

from sparsesearch.errors import EngineUnavailableError, InvalidInputError


class UnreadableImageError(InvalidInputError):
    """A file cannot be used as a picture. The message names the file and the cause.

    `transient` is true if the cause is not the file's content, so that a later try may work.
    """

    def __init__(self, name: str, cause: str, transient: bool = False) -> None:
        super().__init__(name, cause, transient)
        self.name = name
        self.cause = cause
        self.transient = transient

    def __str__(self) -> str:
        return f"{self.name}: {self.cause}"


class DecoderUnavailableError(EngineUnavailableError):
    """No decoding process is free, or none can start. This is an outage, not a bad file."""


class RefusedError(Exception):
    """Raised by a reader with the cause alone. `decode` adds the file's name."""
