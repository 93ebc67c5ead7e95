"""Which files an earlier decoder version may have described differently."""

from typing import IO

from imagesearch.decode.formats import HEADER_BYTES, sniff

# Raise this when a change alters the result for some files, and teach `may_differ` which.
DECODER_VERSION = 2


def may_differ(file: IO[bytes], version: int) -> bool:
    """Whether decoding the file again can change what decoder `version` stored for it."""
    file.seek(0)
    return version < DECODER_VERSION and sniff(file.read(HEADER_BYTES)) != "BMP"
