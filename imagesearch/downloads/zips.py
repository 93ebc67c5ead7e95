"""Entries and a buffer for a ZIP file that is sent while it is written."""

import time
import zipfile
from collections.abc import Iterator

_EARLIEST, _LATEST = (1980, 1, 1, 0, 0, 0), (2107, 12, 31, 23, 59, 58)


def zip_entry(name: str, modified: float | None = None) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name, min(max(time.localtime(modified)[:6], _EARLIEST), _LATEST))
    entry.external_attr = 0o100644 << 16
    # Pictures do not compress. Deflate at level 0 is as quick as storing, and unlike a stored
    # entry of unannounced length it can be unpacked by tools that read from the front.
    entry.compress_type = zipfile.ZIP_DEFLATED
    entry._compresslevel = 0  # type: ignore[attr-defined]  # Public only from Python 3.13.
    return entry


class ZipBuffer:
    """Holds what zipfile has written until it is sent. It cannot seek, so zipfile never does."""

    def __init__(self) -> None:
        self._blocks: list[bytes] = []

    def write(self, block: bytes, /) -> int:
        self._blocks.append(block)
        return len(block)

    def take(self) -> Iterator[bytes]:
        content, self._blocks = b"".join(self._blocks), []
        if content:
            yield content

    def flush(self) -> None:
        pass

    def close(self) -> None:
        pass
