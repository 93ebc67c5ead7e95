"""The metadata of a PDF or Illustrator document itself.

Pictures placed in a document bring XMP packets of their own, so the document's packet is found
through its catalogue and never by searching the file.
"""

import io
import logging
import re
from contextlib import suppress
from typing import Any

from imagesearch.metadata.binary import MAX_BLOCK_BYTES, Reader
from imagesearch.metadata.values import Values, parse_time

_FIELDS = {"/Title": "title", "/Subject": "caption", "/Author": "author"}
_DATE = re.compile(r"(?:D:)?(\d{4})(\d\d)?(\d\d)?(\d\d)?(\d\d)?(\d\d)?", re.ASCII)

# The decoder reports a damaged file, once.
logging.getLogger("pypdf").setLevel(logging.CRITICAL + 1)


class _Stream(io.RawIOBase):
    """A `Reader` as a file. It remembers a failure to read, which pypdf may take for damage."""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._position = reader, 0
        self.failure: Exception | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._reader.size)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        try:
            data = self._reader.read(self._position, min(len(buffer), MAX_BLOCK_BYTES))
        except Exception as error:
            self.failure = error
            raise
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def read(reader: Reader) -> tuple[bytes, Values]:
    """Return the document's XMP packet, and the fields of its information dictionary."""
    from pypdf import PdfReader

    stream, packet, information = _Stream(reader), b"", {}
    with suppress(Exception):  # pypdf reports damage with many kinds of exception.
        document: Any = PdfReader(io.BufferedReader(stream))
        with suppress(Exception):
            packet = bytes(document.root_object["/Metadata"].get_data())
        information = _information(document.metadata or {})
    if stream.failure:
        raise stream.failure
    return packet, information


def _information(dictionary: Any) -> Values:
    def text(key: str) -> str:
        value = dictionary[key].get_object() if key in dictionary else None
        return str(value) if isinstance(value, str) else ""

    values: Values = {name: text(key) for key, name in _FIELDS.items()}
    values["keywords"] = re.split("[,;]", text("/Keywords"))
    if date := _DATE.match(text("/CreationDate")):
        values["created_at"] = parse_time("{}-{}-{} {}:{}:{}".format(*date.groups("00")))
    return values
