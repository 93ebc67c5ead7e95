"""Runs SigLIP 2's two networks in ONNX Runtime. A picture and its description get near vectors."""

import os
import weakref
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from imagesearch.matching.pretrained.pixels import on_white
from sparsesearch.arrays import Floats

DIMENSION = 768
SIDE = 224
PATCH = 16
PATCHES = (SIDE // PATCH) ** 2
MAX_TOKENS = 64  # With the one that ends the sentence.
EMBEDDING_TYPE = np.dtype("<f2")

_PADDING, _END = 0, 1


class PictureNetwork:
    def __init__(self, graph: Path) -> None:
        self._session = _session(graph)

    def embed(self, image: Image.Image) -> Floats:
        """Return the picture's unit vector."""
        return _run(self._session, patches(image))


class TextNetwork:
    def __init__(self, graph: Path, tokenizer: Path, embeddings: Path) -> None:
        from sentencepiece import SentencePieceProcessor

        self._session = _session(graph)
        self._tokenizer = SentencePieceProcessor(model_proto=tokenizer.read_bytes())
        # The table is 390 MB and a sentence needs 64 rows at most, so it stays on disk.
        self._embeddings = os.open(embeddings, os.O_RDONLY)
        weakref.finalize(self, os.close, self._embeddings)

    def tokenise(self, sentence: str) -> tuple[list[int], bool]:
        """Return exactly `MAX_TOKENS` token ids, and whether the sentence was cut to fit."""
        pieces = self._tokenizer.encode(sentence)
        tokens = [*pieces[: MAX_TOKENS - 1], _END]
        return tokens + [_PADDING] * (MAX_TOKENS - len(tokens)), len(pieces) >= MAX_TOKENS

    def embed(self, tokens: list[int]) -> Floats:
        """Return the sentence's unit vector. Raises OSError if the table cannot be read."""
        size = DIMENSION * EMBEDDING_TYPE.itemsize
        content = b"".join(os.pread(self._embeddings, size, token * size) for token in tokens)
        if len(content) != size * len(tokens):
            raise OSError("The table of token embeddings is cut short.")
        rows = np.frombuffer(content, EMBEDDING_TYPE).reshape(-1, DIMENSION)
        return _run(self._session, rows.astype(np.float32))


def patches(image: Image.Image) -> Floats:
    """Squeeze a picture into a square, scale it to −1…1, and return a row for each patch."""
    square = on_white(image).resize((SIDE, SIDE), Image.Resampling.BILINEAR)
    pixels = np.asarray(square, np.float32) / np.float32(127.5) - np.float32(1)
    across = SIDE // PATCH
    return pixels.reshape(across, PATCH, across, PATCH, 3).swapaxes(1, 2).reshape(PATCHES, -1)


def _session(graph: Path) -> Any:
    # Its official builds send usage data to Microsoft unless this is set before they load.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # There is a process for each core already.
    options.log_severity_level = 3  # Errors only.
    return onnxruntime.InferenceSession(str(graph), options, providers=["CPUExecutionProvider"])


def _run(session: Any, rows: Floats) -> Floats:
    vector = session.run(None, {"input": rows[None]})[0].ravel()
    unit: Floats = vector / np.linalg.norm(vector)
    return unit
