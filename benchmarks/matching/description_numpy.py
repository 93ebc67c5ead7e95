"""The description model's picture network in float32 NumPy, to time ONNX Runtime against."""

from pathlib import Path

import numpy as np
from PIL import Image
from safetensors import safe_open

from imagesearch.matching.description.graphs import EPSILON, HEADS, LAYERS
from imagesearch.matching.description.networks import DIMENSION, patches
from imagesearch.matching.subject.network import gelu
from sparsesearch.arrays import Floats

_PREFIX = "vision_model."


class NumpyNetwork:
    def __init__(self, weights: Path) -> None:
        with safe_open(weights, "numpy") as file:
            names = [name for name in list(file.keys()) if name.startswith(_PREFIX)]
            self.tensors = {name.removeprefix(_PREFIX): file.get_tensor(name) for name in names}
        kernel = "embeddings.patch_embedding.weight"
        self.tensors[kernel] = self.tensors[kernel].transpose(0, 2, 3, 1).reshape(DIMENSION, -1)
        for kind in ("weight", "bias"):
            parts = np.split(self.tensors[f"head.attention.in_proj_{kind}"], 3)
            for letter, part in zip("qkv", parts, strict=True):
                self.tensors[f"head.attention.{letter}_proj.{kind}"] = part

    def embed(self, image: Image.Image) -> Floats:
        rows = self._linear(patches(image), "embeddings.patch_embedding")
        rows += self.tensors["embeddings.position_embedding.weight"]
        for number in range(LAYERS):
            name = f"encoder.layers.{number}"
            normed = self._norm(rows, f"{name}.layer_norm1")
            rows += self._attention(normed, normed, f"{name}.self_attn")
            rows += self._mlp(self._norm(rows, f"{name}.layer_norm2"), f"{name}.mlp")
        rows = self._norm(rows, "post_layernorm")
        pooled = self._attention(self.tensors["head.probe"][0], rows, "head.attention")
        pooled += self._mlp(self._norm(pooled, "head.layernorm"), "head.mlp")
        return pooled[0] / np.linalg.norm(pooled)

    def _linear(self, rows: Floats, name: str) -> Floats:
        outputs = rows @ self.tensors[f"{name}.weight"].T
        outputs += self.tensors[f"{name}.bias"]
        return outputs

    def _norm(self, rows: Floats, name: str) -> Floats:
        rows = rows - rows.mean(axis=1, keepdims=True)
        rows /= np.sqrt(np.vecdot(rows, rows) / DIMENSION + EPSILON)[:, None]
        rows *= self.tensors[f"{name}.weight"]
        rows += self.tensors[f"{name}.bias"]
        return rows

    def _mlp(self, rows: Floats, name: str) -> Floats:
        return self._linear(gelu(self._linear(rows, f"{name}.fc1")), f"{name}.fc2")

    def _attention(self, asking: Floats, rows: Floats, name: str) -> Floats:
        queries, keys, values = (
            self._linear(each, f"{name}.{letter}_proj").reshape(len(each), HEADS, -1).swapaxes(0, 1)
            for letter, each in zip("qkv", (asking, rows, rows), strict=True)
        )
        scores = keys @ (queries * (DIMENSION // HEADS) ** -0.5).swapaxes(1, 2)
        scores = np.exp(scores - scores.max(axis=1, keepdims=True))
        scores /= scores.sum(axis=1, keepdims=True)
        mixed = (scores.swapaxes(1, 2) @ values).swapaxes(0, 1).reshape(len(asking), -1)
        return self._linear(mixed, f"{name}.out_proj")
