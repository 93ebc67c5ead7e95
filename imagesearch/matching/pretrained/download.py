"""Downloads a model's files from Hugging Face, carrying on where an earlier try stopped."""

import hashlib
import io
import logging
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import IO, Any, NamedTuple

from sparsesearch.django.errors import outage
from sparsesearch.django.jobs.progress import duration
from sparsesearch.errors import SparseSearchError

logger = logging.getLogger(__name__)

# Is told what is being done, in words.
Report = Callable[[str], None]

_REPORT_EVERY = 1.0  # Seconds.


class ModelFile(NamedTuple):
    name: str
    size: int
    sha256: str


class DownloadError(SparseSearchError):
    pass


def sha256(file: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while block := file.read(2**20):
        digest.update(block)
    return digest.hexdigest()


def is_whole(path: Path, file: ModelFile) -> bool:
    """Whether `path` has the file's content. Raises OSError if it cannot be read."""
    with path.open("rb") as content:
        return path.stat().st_size == file.size and sha256(content) == file.sha256


def size_text(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.0f} MB"


def download(repository: str, revision: str, file: ModelFile, path: Path, report: Report) -> None:
    """Complete the file at `path`. What has arrived is kept if the connection fails."""
    resumed = path.exists()
    if not resumed or path.stat().st_size < file.size:
        try:
            _append(repository, revision, file, path, report)
        except Exception as error:  # Its errors share no base class, and vary with its version.
            if outage(error):
                raise
            logger.warning("Downloading %s failed: %r", repository, error)
            # Other messages can hold a proxy's address and password. This one names a package.
            cause = error if isinstance(error, ImportError) else type(error).__name__
            raise DownloadError(
                f"Could not download {repository} from Hugging Face ({cause})."
            ) from error
    report("Checking the download")
    if is_whole(path, file):
        return
    path.unlink()
    if not resumed:
        raise DownloadError(
            f"The download of {repository} fails its SHA-256 check, so it was not kept."
        )
    download(repository, revision, file, path, report)


def _append(repository: str, revision: str, file: ModelFile, path: Path, report: Report) -> None:
    # hf_hub_download would throw away the part that it has when it fails.
    from huggingface_hub import constants, get_hf_file_metadata, hf_hub_url
    from huggingface_hub.file_download import http_get
    from huggingface_hub.utils import (  # type: ignore[attr-defined]
        build_hf_headers,
        disable_progress_bars,
    )

    disable_progress_bars()
    report(f"Downloading the model ({size_text(file.size)})")
    url = hf_hub_url(repository, file.name, revision=revision)
    # A mirror may fetch the file only now, and this is the request that may wait for it.
    get_hf_file_metadata(url, timeout=constants.HF_HUB_ETAG_TIMEOUT)
    with _ReportingFile(path, file.size, report) as target:
        http_get(url, target, resume_size=target.tell(), headers=build_hf_headers())


class _ReportingFile(io.BufferedWriter):
    """Appends to a file, and reports how far it has got and how long the rest will take."""

    def __init__(self, path: Path, size: int, report: Report) -> None:
        super().__init__(io.FileIO(path, "a"))
        self._size, self._report = size, report
        self._received = 0
        self._started = self._reported = time.monotonic()

    def write(self, data: Any) -> int:
        written = super().write(data)
        self._received += written
        now, done = time.monotonic(), self.tell()
        if written and now - self._reported >= _REPORT_EVERY:
            self._reported = now
            left = timedelta(seconds=(self._size - done) * (now - self._started) / self._received)
            self._report(
                f"Downloading the model: {size_text(done)} of {size_text(self._size)}, "
                f"{duration(left)} left"
            )
        return written
