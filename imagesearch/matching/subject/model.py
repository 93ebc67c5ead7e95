"""Downloads, verifies and loads the weights of the subject model.

A download is kept in the site's file storage, so that every host of a site can read it.
"""

import hashlib
import logging
import threading
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage

from imagesearch.matching.subject.network import Network
from sparsesearch.django.locks import locked
from sparsesearch.errors import EngineUnavailableError, SparseSearchError

REPOSITORY = "facebook/dinov2-small"
REVISION = "ed25f3a31f01632728cabb09d1542f84ab7b0056"
FILE_NAME = "model.safetensors"
SHA256 = "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1"
SIZE = 88_249_960
STORED_NAME = "models/dinov2-small.safetensors"

logger = logging.getLogger(__name__)
_loading = threading.Lock()


class ModelUnavailableError(EngineUnavailableError):
    """The weights are missing or damaged. As an outage, it pauses a job and blames no picture.

    Visitors may see the message, so it names no path.
    """


def is_installed() -> bool:
    """Whether the `subjects` extra is."""
    return all(find_spec(name) for name in ("huggingface_hub", "safetensors"))


def downloads() -> bool:
    """Whether the model comes from Hugging Face, and not from a local folder."""
    return not settings.SPARSESEARCH_SUBJECT_MODEL


def network() -> Network:
    """The model, loaded once in each process. This never downloads."""
    with _loading:
        return _load(settings.SPARSESEARCH_SUBJECT_MODEL)


def fetch() -> None:
    """Make sure that the weights are there and whole, by a download unless a folder is set."""
    folder = settings.SPARSESEARCH_SUBJECT_MODEL
    with locked("subject-model"):
        try:
            _read(folder)
        except ModelUnavailableError as error:
            if folder:  # waiting would not help, so this is no outage
                raise SparseSearchError(str(error)) from None
            _download()


@lru_cache(maxsize=1)
def _load(folder: Path | None) -> Network:
    from safetensors.numpy import load

    return Network(load(_read(folder)))


def _read(folder: Path | None) -> bytes:
    remedy = (
        f"Put {FILE_NAME} from {REPOSITORY} in the folder that SPARSESEARCH_SUBJECT_MODEL names."
        if folder
        else "Run “sparsesearch enable_subjects” to download it again."
    )
    try:
        with (
            Path(folder, FILE_NAME).open("rb")
            if folder
            else default_storage.open(STORED_NAME) as file
        ):
            content: bytes = file.read(SIZE + 1)
    except OSError as error:
        raise ModelUnavailableError(f"The subject model cannot be read. {remedy}") from error
    if hashlib.sha256(content).hexdigest() != SHA256:
        raise ModelUnavailableError(f"The subject model fails its SHA-256 check. {remedy}")
    return content


def _download() -> None:
    from huggingface_hub import hf_hub_download

    with TemporaryDirectory(prefix="sparsesearch-model-") as folder:
        try:
            path = hf_hub_download(REPOSITORY, FILE_NAME, revision=REVISION, local_dir=folder)
        except Exception as error:  # its errors share no base class, and vary with its version
            logger.warning("Downloading %s failed: %r", REPOSITORY, error)
            raise SparseSearchError(
                f"Could not download {REPOSITORY} from Hugging Face ({type(error).__name__}). "
                f"Try again, or set SPARSESEARCH_SUBJECT_MODEL to a folder with its {FILE_NAME}."
            ) from error
        with Path(path).open("rb") as file:
            if hashlib.file_digest(file, "sha256").hexdigest() != SHA256:
                raise SparseSearchError(
                    f"The download of {REPOSITORY} fails its SHA-256 check, so it was not kept."
                )
            file.seek(0)
            default_storage.delete(STORED_NAME)
            default_storage.save(STORED_NAME, File(file))
