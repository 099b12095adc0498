"""A kind of work that names what a camera frame shows: `set_up` loads the model, and `classify` runs it."""

import io
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latus_ros.base.errors import InputError
from latus_ros.cameras import require
from latus_ros.cameras.model_files import class_names, onnx_model

require("onnxruntime", "PIL")

import onnxruntime  # noqa: E402
from PIL import Image, ImageOps  # noqa: E402

_SIDE = 224
_MEAN = np.array([0.485, 0.456, 0.406], np.float32)
_DEVIATION = np.array([0.229, 0.224, 0.225], np.float32)
"""Of ImageNet's red, green and blue, by which its models expect their input to be normalised."""
_BEST = 3
_loaded: dict[str, Any] = {}


def set_up(
    model: str = "timm/resnet18.a1_in1k", labels: str = "microsoft/resnet-50", threads: int = 1
) -> None:
    """Loads an image classifier, and runs it once so that the first task is no slower than the rest.

    Args:
        model: A folder with model.onnx or a ResNet's model.safetensors, or such a ResNet's name on the hub.
        labels: A folder with labels.txt, or a folder or hub name whose config.json has `id2label`.
        threads: How many the model may use for one frame.
    """
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = threads
    # Threads that spin between frames would be billed as work.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    _loaded["session"] = onnxruntime.InferenceSession(
        onnx_model(model, _SIDE), options, providers=["CPUExecutionProvider"]
    )
    names = _loaded["names"] = class_names(labels)
    classes = len(_logits(np.zeros((_SIDE, _SIDE, 3), np.float32)))
    if classes != len(names):
        raise InputError(f"{model} has {classes} classes, but {labels} names {len(names)}")


def _logits(pixels: NDArray[np.floating[Any]]) -> NDArray[np.float32]:
    session = _loaded["session"]
    batch = np.ascontiguousarray(pixels.transpose(2, 0, 1)[np.newaxis], np.float32)
    logits: NDArray[np.float32] = session.run(None, {session.get_inputs()[0].name: batch})[0][0]
    return logits


def classify(frame: bytes) -> bytes:
    """Takes a JPEG or PNG file. Returns JSON: the three likeliest classes, each a `label` and a `score`."""
    image = Image.open(io.BytesIO(frame), formats=("JPEG", "PNG"))
    image.draft("RGB", (_SIDE, _SIDE))  # A large JPEG decodes several times faster at a reduced size.
    square = ImageOps.fit(image.convert("RGB"), (_SIDE, _SIDE))
    logits = _logits((np.asarray(square, np.float32) / 255 - _MEAN) / _DEVIATION)
    scores = np.exp(logits - logits.max())
    scores /= scores.sum()
    best = np.argsort(-scores)[:_BEST]
    return json.dumps(
        [{"label": _loaded["names"][one], "score": round(float(scores[one]), 4)} for one in best]
    ).encode()
