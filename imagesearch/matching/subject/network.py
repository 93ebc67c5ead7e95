"""The forward pass of DINOv2-small, a vision transformer, in NumPy."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from imagesearch.matching.pretrained.pixels import on_white
from sparsesearch.arrays import Floats

DIMENSION = 384
# About how many patches a picture is cut into. The usual 256 take over three times as long.
PATCHES = 80
PATCH = 14
LAYERS = 12
HEADS = 6

_LONGEST_ASPECT = 4
_EPSILON = 1e-6
_MEAN = np.array([0.485, 0.456, 0.406], np.float32)
_DEVIATION = np.array([0.229, 0.224, 0.225], np.float32)


class Linear(NamedTuple):
    weight: Floats  # inputs × outputs
    bias: Floats

    def __call__(self, rows: Floats) -> Floats:
        outputs = rows @ self.weight
        outputs += self.bias
        return outputs


class Layer(NamedTuple):
    """One transformer block. The gains of its norms and layer scales are folded into these."""

    attention_in: Linear  # queries, keys and values side by side
    attention_out: Linear
    mlp_in: Linear
    mlp_out: Linear


class Network:
    """The vision transformer, from the tensors of `model.safetensors`. It is thread-safe."""

    def __init__(self, tensors: Mapping[str, Floats]) -> None:
        kernel = tensors["embeddings.patch_embeddings.projection.weight"]
        self.patches = Linear(
            np.ascontiguousarray(kernel.transpose(2, 3, 1, 0).reshape(-1, DIMENSION)),
            tensors["embeddings.patch_embeddings.projection.bias"],
        )
        positions = tensors["embeddings.position_embeddings"][0]
        side = math.isqrt(len(positions) - 1)
        self._class_token = tensors["embeddings.cls_token"][0] + positions[:1]
        self._trained_positions = positions[1:].reshape(side, side, DIMENSION)
        self._positions: dict[tuple[int, int], Floats] = {}
        self.layers = [_layer(tensors, f"encoder.layer.{n}") for n in range(LAYERS)]
        self.gain, self.bias = tensors["layernorm.weight"], tensors["layernorm.bias"]

    def tokens(self, image: Image.Image) -> Floats:
        """Make the first layer's input: the class token, then one row for each patch."""
        pixels = standardised(image)
        grid = height, width = pixels.shape[0] // PATCH, pixels.shape[1] // PATCH
        if grid not in self._positions:
            self._positions[grid] = _resized(self._trained_positions, height, width)
        patches = pixels.reshape(height, PATCH, width, PATCH, 3).swapaxes(1, 2)
        rows = self.patches(patches.reshape(height * width, -1)) + self._positions[grid]
        return np.vstack([self._class_token, rows])

    def embed(self, images: Sequence[Image.Image]) -> Floats:
        """Return the final class token of each picture, scaled to length 1."""
        # Pictures share the large matrix products, which is faster. Attention keeps them apart.
        tokens = [self.tokens(image) for image in images]
        starts = np.cumsum([0, *map(len, tokens[:-1])])
        rows = np.vstack(tokens)
        for layer in self.layers:
            projected = layer.attention_in(_normalised(rows))
            mixed = np.vstack([_attention(own) for own in np.split(projected, starts[1:])])
            if layer is self.layers[-1]:  # only the class tokens are needed from here on
                rows, mixed = rows[starts], mixed[starts]
            rows += layer.attention_out(mixed)
            rows += layer.mlp_out(gelu(layer.mlp_in(_normalised(rows))))
        vectors = _normalised(rows) * self.gain + self.bias
        units: Floats = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        return units


def input_size(width: int, height: int) -> tuple[int, int]:
    """Choose a size of whole patches near the picture's shape, so that nothing is cropped."""
    aspect = min(max(width / height, 1 / _LONGEST_ASPECT), _LONGEST_ASPECT)
    rows = round(math.sqrt(PATCHES / aspect))
    return round(PATCHES / rows) * PATCH, rows * PATCH


def standardised(image: Image.Image) -> Floats:
    """Return the pixels of a picture on white, as the network expects them."""
    resized = on_white(image).resize(input_size(*image.size), Image.Resampling.BICUBIC)
    pixels = np.array(resized, np.float32)
    pixels -= 255 * _MEAN
    pixels /= 255 * _DEVIATION
    return pixels


def _normalised(rows: Floats) -> Floats:
    centred: Floats = rows - rows.mean(axis=1, keepdims=True)
    centred /= np.sqrt(np.vecdot(centred, centred) / DIMENSION + _EPSILON)[:, None]
    return centred


def _attention(projected: Floats) -> Floats:
    queries, keys, values = projected.reshape(len(projected), 3, HEADS, -1).transpose(1, 2, 0, 3)
    # Keys run down the columns, because NumPy reduces across rows faster than along short ones.
    weights = keys @ queries.swapaxes(1, 2)
    weights -= weights.max(axis=1, keepdims=True)
    np.exp(weights, out=weights)
    weights /= weights.sum(axis=1, keepdims=True)
    mixed: Floats = (weights.swapaxes(1, 2) @ values).swapaxes(0, 1).reshape(-1, DIMENSION)
    return mixed


def gelu(rows: Floats) -> Floats:
    """GELU by its tanh approximation, which NumPy computes much faster than the error function."""
    gate = rows * rows
    gate *= 0.044715 * math.sqrt(2 / math.pi)
    gate += math.sqrt(2 / math.pi)
    gate *= rows
    np.tanh(gate, out=gate)
    gate += 1
    gate *= rows
    gate *= 0.5
    return gate


def _layer(tensors: Mapping[str, Floats], prefix: str) -> Layer:
    def linear(name: str, scale: Floats | float = 1.0) -> Linear:
        weight, bias = tensors[f"{prefix}.{name}.weight"], tensors[f"{prefix}.{name}.bias"]
        return Linear(np.multiply(weight.T, scale, order="C"), bias * scale)

    def after_norm(name: str, *parts: Linear) -> Linear:
        gain, shift = tensors[f"{prefix}.{name}.weight"], tensors[f"{prefix}.{name}.bias"]
        joined = Linear(*map(np.hstack, zip(*parts, strict=True)))
        return Linear(joined.weight * gain[:, None], joined(shift))

    return Layer(
        after_norm(
            "norm1",
            linear("attention.attention.query", 1 / math.sqrt(DIMENSION // HEADS)),
            linear("attention.attention.key"),
            linear("attention.attention.value"),
        ),
        linear("attention.output.dense", tensors[f"{prefix}.layer_scale1.lambda1"]),
        after_norm("norm2", linear("mlp.fc1")),
        linear("mlp.fc2", tensors[f"{prefix}.layer_scale2.lambda1"]),
    )


def _resized(grid: Floats, height: int, width: int) -> Floats:
    """Resample the trained grid of position embeddings to another size, one row a patch."""
    side = len(grid)
    rows = (_bicubic(side, height) @ grid.reshape(side, -1)).reshape(height, side, DIMENSION)
    return (_bicubic(side, width) @ rows).reshape(-1, DIMENSION)


def _bicubic(old: int, new: int) -> Floats:
    """Make the matrix that resamples an axis as PyTorch does: a = −0.75, edges repeated."""
    centres = (np.arange(new)[:, None] + 0.5) * old / new - 0.5
    taps = np.floor(centres).astype(int) + np.arange(-1, 3)
    x = np.abs(centres - taps)
    weights = np.where(x <= 1, (1.25 * x - 2.25) * x**2 + 1, -0.75 * (x - 1) * (x - 2) ** 2)
    matrix = np.zeros((new, old), np.float32)
    np.add.at(matrix, (np.arange(new)[:, None], taps.clip(0, old - 1)), weights)
    return matrix
