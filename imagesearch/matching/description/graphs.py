"""Builds SigLIP 2's picture and text networks as ONNX graphs, from the published weights.

Each graph takes one input at a time. Larger batches are no faster on a processor.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from imagesearch.matching.description.networks import DIMENSION, MAX_TOKENS, PATCH, PATCHES
from sparsesearch.arrays import Floats

LAYERS = 12
HEADS = 12
EPSILON = 1e-6

# Weights and activations are quantised to 8 bits with a scale for each block of this many.
# A few activations are huge, so one scale for a whole matrix would round the others away.
_BLOCK = 128
_RUNTIME = "com.microsoft"  # The domain of ONNX Runtime's own operators.

# Reads a tensor of model.safetensors by its name.
ReadTensor = Callable[[str], Floats]


class Linear(NamedTuple):
    weight: Floats  # outputs × inputs
    bias: Floats


def picture_graph(read: ReadTensor) -> bytes:
    """Build the graph that turns a picture's patches into its vector."""
    graph = _Builder(read, "vision_model")
    kernel, bias = graph.layer("embeddings.patch_embedding")
    patches = Linear(kernel.transpose(0, 2, 3, 1).reshape(DIMENSION, -1), bias)
    rows = graph.norm(graph.encoder(graph.linear("input", patches)), "post_layernorm")

    # The head pools the patches by attending to them from one learnt probe.
    weights = np.split(graph.tensor("head.attention.in_proj_weight"), 3)
    biases = np.split(graph.tensor("head.attention.in_proj_bias"), 3)
    query, key, value = map(Linear, weights, biases)
    probe = graph.tensor("head.probe") @ query.weight.T + query.bias
    pooled = graph.attention(probe, graph.quantised(rows, key), graph.quantised(rows, value))
    pooled = graph.linear(pooled, graph.layer("head.attention.out_proj"))
    vector = graph.node("Add", pooled, graph.mlp(graph.norm(pooled, "head.layernorm"), "head.mlp"))
    return graph.finish([1, PATCHES, 3 * PATCH**2], vector)


def text_graph(read: ReadTensor) -> bytes:
    """Build the graph that turns the embeddings of a sentence's tokens into its vector."""
    graph = _Builder(read, "text_model")
    last = graph.node("Gather", graph.encoder("input"), np.array([MAX_TOKENS - 1]), axis=1)
    vector = graph.linear(graph.norm(last, "final_layer_norm"), graph.layer("head"))
    return graph.finish([1, MAX_TOKENS, DIMENSION], vector)


class _Builder:
    """Collects a graph's nodes. Methods that add nodes return the name of their output."""

    def __init__(self, read: ReadTensor, prefix: str) -> None:
        self._read, self._prefix = read, prefix
        self._nodes: list[Any] = []
        self._constants: list[TensorProto] = []

    def tensor(self, name: str) -> Floats:
        return self._read(f"{self._prefix}.{name}")

    def layer(self, name: str) -> Linear:
        return Linear(self.tensor(f"{name}.weight"), self.tensor(f"{name}.bias"))

    def node(self, operator: str, *inputs: Any, **attributes: Any) -> str:
        """Add a node. An input is an array, another node's output, or "" to leave it out."""
        names = [each if isinstance(each, str) else self._constant(each) for each in inputs]
        output = f"value{len(self._nodes)}"
        self._nodes.append(helper.make_node(operator, names, [output], **attributes))
        return output

    def _constant(self, array: Any) -> str:
        name = f"constant{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(array, name))
        return name

    def linear(self, rows: str, layer: Linear) -> str:
        return self.node("Add", self.node("MatMul", rows, layer.weight.T), layer.bias)

    def quantised(self, rows: str, layer: Linear) -> str:
        """Add a linear layer that is computed in 8-bit integers."""
        outputs, inputs = layer.weight.shape
        blocks = layer.weight.reshape(outputs, -1, _BLOCK)
        scales = np.abs(blocks).max(axis=2).clip(min=1e-12) / 127
        levels = (np.rint(blocks / scales[..., None]) + 128).astype(np.uint8)
        return self.node(
            "MatMulNBits",
            *(rows, levels, scales, "", "", layer.bias),
            domain=_RUNTIME,
            K=inputs,
            N=outputs,
            bits=8,
            block_size=_BLOCK,
            accuracy_level=4,  # Quantise the activations too.
        )

    def norm(self, rows: str, name: str) -> str:
        return self.node("LayerNormalization", rows, *self.layer(name), epsilon=EPSILON)

    def attention(self, *parts: str | Floats) -> str:
        """Add attention over queries, keys and values."""
        return self.node("MultiHeadAttention", *parts, domain=_RUNTIME, num_heads=HEADS)

    def mlp(self, rows: str, name: str) -> str:
        hidden = self.quantised(rows, self.layer(f"{name}.fc1"))
        hidden = self.node("FastGelu", hidden, domain=_RUNTIME)
        return self.quantised(hidden, self.layer(f"{name}.fc2"))

    def encoder(self, rows: str) -> str:
        rows = self.node("Add", rows, self.tensor("embeddings.position_embedding.weight"))
        for number in range(LAYERS):
            name = f"encoder.layers.{number}"
            normed = self.norm(rows, f"{name}.layer_norm1")
            *inner, out = (self.layer(f"{name}.self_attn.{x}_proj") for x in ("q", "k", "v", "out"))
            mixed = self.attention(*(self.quantised(normed, layer) for layer in inner))
            rows = self.node("Add", rows, self.quantised(mixed, out))
            normed = self.norm(rows, f"{name}.layer_norm2")
            rows = self.node("Add", rows, self.mlp(normed, f"{name}.mlp"))
        return rows

    def finish(self, input_shape: list[int], output: str) -> bytes:
        graph = helper.make_graph(
            self._nodes,
            self._prefix,
            [helper.make_tensor_value_info("input", TensorProto.FLOAT, input_shape)],
            [helper.make_tensor_value_info(output, TensorProto.FLOAT, [1, 1, DIMENSION])],
            self._constants,
        )
        versions = [helper.make_opsetid("", 17), helper.make_opsetid(_RUNTIME, 1)]
        model = helper.make_model(graph, opset_imports=versions, ir_version=8)
        return bytes(model.SerializeToString())
