"""The subject network as an ONNX graph, to time ONNX Runtime beside NumPy."""

import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from onnx import TensorProto, helper, numpy_helper
from PIL import Image

from imagesearch.matching.subject.network import DIMENSION, HEADS, Linear, Network
from sparsesearch.arrays import Floats

_RUNTIME_DOMAIN = "com.microsoft"  # for the fused attention operator


def onnx_embedder(network: Network) -> Callable[[Sequence[Image.Image]], Floats]:
    """What `network.embed` computes, on one thread of ONNX Runtime."""
    # Its official builds send usage data to Microsoft unless this is set before they load.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(_graph(network), options)

    def embed(images: Sequence[Image.Image]) -> Floats:
        outputs = [session.run(None, {"tokens": network.tokens(each)[None]}) for each in images]
        vectors = np.array([output[0][0, 0] for output in outputs]) * network.gain + network.bias
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)

    return embed


def _graph(network: Network) -> bytes:
    nodes, constants = [], []

    def node(operator: str, *inputs: Any, **attributes: Any) -> str:
        names = []
        for value in inputs:
            if not isinstance(value, str):
                constants.append(numpy_helper.from_array(value, f"constant{len(constants)}"))
            names.append(value if isinstance(value, str) else constants[-1].name)
        nodes.append(helper.make_node(operator, names, [f"value{len(nodes)}"], **attributes))
        return nodes[-1].output[0]

    def linear(rows: str, layer: Linear) -> str:
        return node("Add", node("MatMul", rows, layer.weight), layer.bias)

    def normalised(rows: str) -> str:
        return node("LayerNormalization", rows, np.ones(DIMENSION, np.float32), epsilon=1e-6)

    rows = "tokens"
    for layer in network.layers:
        attention = {"domain": _RUNTIME_DOMAIN, "num_heads": HEADS, "scale": 1.0}
        mixed = node("Attention", normalised(rows), *layer.attention_in, **attention)
        if layer is network.layers[-1]:
            rows, mixed = (node("Gather", each, np.array([0]), axis=1) for each in (rows, mixed))
        rows = node("Add", rows, linear(mixed, layer.attention_out))
        hidden = node("Gelu", linear(normalised(rows), layer.mlp_in))
        rows = node("Add", rows, linear(hidden, layer.mlp_out))
    ends = [
        [helper.make_tensor_value_info(name, TensorProto.FLOAT, ["pictures", None, DIMENSION])]
        for name in ("tokens", normalised(rows))
    ]
    versions = [helper.make_opsetid("", 20), helper.make_opsetid(_RUNTIME_DOMAIN, 1)]
    graph = helper.make_graph(nodes, "dinov2", *ends, constants)
    return helper.make_model(graph, opset_imports=versions, ir_version=9).SerializeToString()
