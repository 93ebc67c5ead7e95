"""The description model: converting the published weights, and loading what was made of them.

A site keeps only the converted files, which are 40% of the download, and a list of their digests.
"""

import json
import shutil
import threading
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.files.storage import default_storage

from imagesearch.matching.description.networks import EMBEDDING_TYPE, PictureNetwork, TextNetwork
from imagesearch.matching.pretrained.download import ModelFile, Report, is_whole, sha256
from imagesearch.matching.pretrained.model import Model, store
from sparsesearch.django.conf import data_dir

STORED_FOLDER = "models/siglip2-base"
WEIGHTS, TOKENIZER = "model.safetensors", "tokenizer.model"
PICTURE_GRAPH, TEXT_GRAPH, EMBEDDINGS = "picture.onnx", "text.onnx", "tokens.float16"
CONVERTED = (PICTURE_GRAPH, TEXT_GRAPH, EMBEDDINGS, TOKENIZER)
MANIFEST = "manifest.json"

_ROWS_AT_ONCE = 8000
_loading = threading.Lock()


class DescriptionModel(Model):
    name = "description"
    repository = "google/siglip2-base-patch16-224"
    revision = "75de2d55ec2d0b4efc50b3e9ad70dba96a7b2fa2"
    files = (
        ModelFile(
            TOKENIZER, 4_241_003, "61a7b147390c64585d6c3543dd6fc636906c9af3865a5548f27f31aee1d4c8e2"
        ),
        ModelFile(
            WEIGHTS,
            1_500_800_904,
            "612923381c76ec5a9bed335d1c48827e3f2e506ac31b044b63b2031fadee6a0b",
        ),
    )
    extra = "descriptions"
    packages = ("huggingface_hub", "onnx", "onnxruntime", "safetensors", "sentencepiece")
    setting = "SPARSESEARCH_DESCRIPTION_MODEL"
    disk_size = 590_000_000
    seconds_per_picture = 0.16

    def check(self) -> None:
        for name in CONVERTED:
            self.path(name)

    def install(self, folder: Path, report: Report) -> None:
        report("Converting the model")
        # The system's temporary folder may be in memory, and this one is cleared if we are killed.
        made = self.workspace / "converted"
        made.mkdir(parents=True, exist_ok=True)
        convert(folder, made)
        manifest = {}
        for name in CONVERTED:
            with (made / name).open("rb") as file:
                manifest[name] = {"size": (made / name).stat().st_size, "sha256": sha256(file)}
        (made / MANIFEST).write_text(json.dumps(manifest, indent=2))
        for name in (*CONVERTED, MANIFEST):
            store(made / name, f"{STORED_FOLDER}/{name}")

    def path(self, name: str) -> Path:
        """Return a converted file on this host's disk, after checking its digest."""
        try:
            with default_storage.open(f"{STORED_FOLDER}/{MANIFEST}") as manifest:
                file = ModelFile(name, **json.load(manifest)[name])
            path = _on_disk(file)
        except OSError as error:
            raise self.unavailable_error("cannot be read") from error
        except (ValueError, KeyError, TypeError):
            raise self.unavailable_error("is damaged") from None
        if path is None:
            raise self.unavailable_error("is damaged")
        return path


MODEL = DescriptionModel()


def convert(source: Path, target: Path) -> None:
    """Write the files in `CONVERTED` from the published ones."""
    from safetensors import safe_open

    from imagesearch.matching.description.graphs import picture_graph, text_graph

    with safe_open(source / WEIGHTS, "numpy") as weights, (target / EMBEDDINGS).open("wb") as file:
        (target / PICTURE_GRAPH).write_bytes(picture_graph(weights.get_tensor))
        (target / TEXT_GRAPH).write_bytes(text_graph(weights.get_tensor))
        table = weights.get_slice("text_model.embeddings.token_embedding.weight")
        count = table.get_shape()[0]
        for start in range(0, count, _ROWS_AT_ONCE):
            rows = table[start : min(start + _ROWS_AT_ONCE, count)]
            file.write(rows.astype(EMBEDDING_TYPE).tobytes())
    shutil.copyfile(source / TOKENIZER, target / TOKENIZER)


def _on_disk(file: ModelFile) -> Path | None:
    """Find a stored file, or copy it here from remote storage. Returns None if it is damaged."""
    name = f"{STORED_FOLDER}/{file.name}"
    with suppress(NotImplementedError):  # Remote storage has no paths.
        path = Path(default_storage.path(name))
        return path if is_whole(path, file) else None
    path = data_dir() / "cache" / name
    if path.exists() and is_whole(path, file):
        return path
    path.parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=path.parent) as folder:
        copy = Path(folder, file.name)
        with default_storage.open(name) as stored, copy.open("wb") as target:
            shutil.copyfileobj(stored, target)
        return copy.replace(path) if is_whole(copy, file) else None


def picture_network() -> PictureNetwork:
    """Return the picture network, which a process loads when it first needs it."""
    with _loading:
        return _picture_network()


def text_network() -> TextNetwork:
    """Return the text network, which a process loads when it first needs it."""
    with _loading:
        return _text_network()


def forget_text_network() -> None:
    _text_network.cache_clear()


@lru_cache(maxsize=1)
def _picture_network() -> PictureNetwork:
    return PictureNetwork(MODEL.path(PICTURE_GRAPH))


@lru_cache(maxsize=1)
def _text_network() -> TextNetwork:
    return TextNetwork(MODEL.path(TEXT_GRAPH), MODEL.path(TOKENIZER), MODEL.path(EMBEDDINGS))
