"""A pretrained model: where it comes from, and getting, checking and loading it.

What a site needs of a model is kept in its file storage, so that every host can read it.
"""

import shutil
from abc import ABC, abstractmethod
from importlib.util import find_spec
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage

from imagesearch.matching.base import WayUnavailableError
from imagesearch.matching.pretrained.download import (
    DownloadError,
    ModelFile,
    Report,
    download,
    is_whole,
)
from sparsesearch.django.conf import data_dir
from sparsesearch.django.locks import locked
from sparsesearch.errors import EngineUnavailableError, SparseSearchError


class ModelUnavailableError(WayUnavailableError, EngineUnavailableError):
    """The model is missing or damaged. As an outage, it pauses a job and blames no picture.

    Visitors may see the message, so it names no path.
    """


class Model(ABC):
    name: str  # As in "the subject model".
    repository: str
    revision: str
    files: tuple[ModelFile, ...]
    extra: str  # The extra that installs `packages`.
    packages: tuple[str, ...]
    setting: str  # Names a folder that holds `files`, for a site that cannot download them.
    disk_size: int  # What a site keeps, in bytes.
    seconds_per_picture: float  # Roughly, on one core. For saying how long preparing will take.

    @property
    def command(self) -> str:
        """The name of the command, and of the job, that turns the model on."""
        return f"enable_{self.extra}"

    @property
    def folder(self) -> Path | None:
        folder = getattr(settings, self.setting, None)
        return Path(folder) if folder else None

    @property
    def download_size(self) -> int:
        return 0 if self.folder else sum(file.size for file in self.files)

    def is_installed(self) -> bool:
        """Whether the model's extra is installed."""
        return all(find_spec(name) for name in self.packages)

    @abstractmethod
    def check(self) -> None:
        """Raise ModelUnavailableError unless the model is there and whole."""

    @abstractmethod
    def install(self, folder: Path, report: Report) -> None:
        """Store what the site needs of `files`, which are in `folder` and have been checked."""

    def fetch(self, report: Report) -> None:
        """Make sure that the model is there and whole, by a download unless a folder is set."""
        with locked(f"{self.name}-model"):
            report("Checking the model")
            try:
                self.check()
            except ModelUnavailableError:
                self.install(self._checked_folder() or self._download(report), report)
            shutil.rmtree(self.workspace, ignore_errors=True)

    def unavailable_error(self, problem: str, remedy: str = "") -> ModelUnavailableError:
        remedy = remedy or f"Run “sparsesearch {self.command}” to get it again."
        return ModelUnavailableError(f"The {self.name} model {problem}. {remedy}")

    @property
    def folder_remedy(self) -> str:
        names = " and ".join(file.name for file in self.files)
        return f"Put {names} from {self.repository} in the folder that {self.setting} names."

    @property
    def workspace(self) -> Path:
        """The folder for downloads and other files in the making. `fetch` clears it at its end."""
        return data_dir() / "downloads" / self.name

    def _checked_folder(self) -> Path | None:
        if not (folder := self.folder):
            return None
        try:
            if all(is_whole(folder / file.name, file) for file in self.files):
                return folder
            problem = "fails its SHA-256 check"
        except OSError:
            problem = "cannot be read"
        # Waiting would not help, so this is no outage.
        raise SparseSearchError(f"The {self.name} model {problem}. {self.folder_remedy}")

    def _download(self, report: Report) -> Path:
        folder = self.workspace
        folder.mkdir(parents=True, exist_ok=True)
        try:
            for file in self.files:
                download(self.repository, self.revision, file, folder / file.name, report)
        except DownloadError as error:
            names = " and ".join(file.name for file in self.files)
            raise SparseSearchError(
                f"{error} Try again, or set {self.setting} to a folder with its {names}."
            ) from error
        return folder


def store(path: Path, name: str) -> None:
    """Copy a file into the site's storage, in place of any that has the name."""
    with path.open("rb") as file:
        default_storage.delete(name)
        default_storage.save(name, File(file))
