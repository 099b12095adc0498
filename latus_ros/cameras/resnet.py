"""Turns the weights of a timm or torchvision ResNet into an ONNX model, so that it runs without PyTorch."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

_OPSET = 13
_IR_VERSION = 8
_NORMALISATION = ("weight", "bias", "running_mean", "running_var")


class _Graph:
    """Gathers ONNX nodes. Each method takes and returns the name of a tensor."""

    def __init__(self, weights: dict[str, NDArray[Any]]) -> None:
        self._weights = weights
        self.nodes: list[Any] = []

    def add(self, operator: str, inputs: list[str], **attributes: Any) -> str:
        output = f"tensor{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, inputs, [output], **attributes))
        return output

    def convolve(self, tensor: str, convolution: str, normalisation: str, stride: int) -> str:
        """A convolution, and the batch normalisation that follows it."""
        padding = self._weights[f"{convolution}.weight"].shape[-1] // 2
        tensor = self.add("Conv", [tensor, f"{convolution}.weight"], strides=[stride] * 2, pads=[padding] * 4)
        return self.add(
            "BatchNormalization", [tensor, *(f"{normalisation}.{name}" for name in _NORMALISATION)]
        )

    def block(self, tensor: str, name: str, stride: int) -> str:
        """One residual block, of two convolutions or of three. The first that is 3 by 3 has the stride."""
        count = 3 if f"{name}.conv3.weight" in self._weights else 2
        shortcut = tensor
        if f"{name}.downsample.0.weight" in self._weights:
            shortcut = self.convolve(tensor, f"{name}.downsample.0", f"{name}.downsample.1", stride)
        for number in range(1, count + 1):
            own_stride = stride if number == count - 1 else 1
            tensor = self.convolve(tensor, f"{name}.conv{number}", f"{name}.bn{number}", own_stride)
            if number < count:
                tensor = self.add("Relu", [tensor])
        return self.add("Relu", [self.add("Add", [tensor, shortcut])])


def resnet_as_onnx(weights: dict[str, NDArray[Any]], side: int) -> bytes:
    """A serialised model from one square image to its logits. Raises KeyError for another architecture."""
    graph = _Graph(weights)
    tensor = graph.add("Relu", [graph.convolve("image", "conv1", "bn1", stride=2)])
    tensor = graph.add("MaxPool", [tensor], kernel_shape=[3, 3], strides=[2, 2], pads=[1] * 4)
    for layer in range(1, 5):
        index = 0
        while f"layer{layer}.{index}.conv1.weight" in weights:
            tensor = graph.block(tensor, f"layer{layer}.{index}", stride=2 if layer > 1 and index == 0 else 1)
            index += 1
    tensor = graph.add("Flatten", [graph.add("GlobalAveragePool", [tensor])])
    logits = graph.add("Gemm", [tensor, "fc.weight", "fc.bias"], transB=1)

    used = {name for node in graph.nodes for name in node.input}
    model = helper.make_graph(
        graph.nodes,
        "resnet",
        inputs=[helper.make_tensor_value_info("image", TensorProto.FLOAT, [1, 3, side, side])],
        outputs=[helper.make_tensor_value_info(logits, TensorProto.FLOAT, [1, len(weights["fc.bias"])])],
        initializer=[
            numpy_helper.from_array(values.astype(np.float32), name)
            for name, values in weights.items()
            if name in used
        ],
    )
    opsets = [helper.make_opsetid("", _OPSET)]
    return bytes(helper.make_model(model, opset_imports=opsets, ir_version=_IR_VERSION).SerializeToString())
