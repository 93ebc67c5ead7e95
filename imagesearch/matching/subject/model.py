"""The subject model: one file of weights, used as it is published."""

import hashlib
import threading
from functools import lru_cache
from pathlib import Path

from django.core.files.storage import default_storage

from imagesearch.matching.pretrained.download import ModelFile, Report
from imagesearch.matching.pretrained.model import Model, store
from imagesearch.matching.subject.network import Network

STORED_NAME = "models/dinov2-small.safetensors"

_loading = threading.Lock()


class SubjectModel(Model):
    name = "subject"
    repository = "facebook/dinov2-small"
    revision = "ed25f3a31f01632728cabb09d1542f84ab7b0056"
    files = (
        ModelFile(
            "model.safetensors",
            88_249_960,
            "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
        ),
    )
    extra = "subjects"
    packages = ("huggingface_hub", "safetensors")
    setting = "SPARSESEARCH_SUBJECT_MODEL"
    disk_size = files[0].size
    seconds_per_picture = 0.07

    def check(self) -> None:
        self.weights()

    def install(self, folder: Path, report: Report) -> None:
        store(folder / self.files[0].name, STORED_NAME)

    def weights(self) -> bytes:
        """Read and check the weights, from the folder if one is set."""
        folder, (wanted,) = self.folder, self.files
        remedy = self.folder_remedy if folder else ""
        try:
            with (
                (folder / wanted.name).open("rb") if folder else default_storage.open(STORED_NAME)
            ) as file:
                content: bytes = file.read(wanted.size + 1)
        except OSError as error:
            raise self.unavailable_error("cannot be read", remedy) from error
        if hashlib.sha256(content).hexdigest() != wanted.sha256:
            raise self.unavailable_error("fails its SHA-256 check", remedy)
        return content


MODEL = SubjectModel()


def network() -> Network:
    """Return the network, which each process loads once. This never downloads."""
    with _loading:
        return _load(MODEL.folder)


@lru_cache(maxsize=1)
def _load(folder: Path | None) -> Network:
    from safetensors.numpy import load

    return Network(load(MODEL.weights()))
