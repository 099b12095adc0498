"""Finds a model's files, in a folder or on the Hugging Face hub."""

import json
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.cameras import require

_LONGEST_TIMEOUT_S = 2_000_000
"""23 days. With a longer one, set to mean "never", the hub's client overflows as it connects."""


def _from_hub(repository: str, name: str) -> Path:
    """The cached copy if there is one, so that an aircraft needs the internet only once."""
    require("huggingface_hub")
    from huggingface_hub import constants, hf_hub_download, try_to_load_from_cache

    constants.HF_HUB_ETAG_TIMEOUT = min(constants.HF_HUB_ETAG_TIMEOUT, _LONGEST_TIMEOUT_S)
    try:
        cached = try_to_load_from_cache(repository, name)
        return Path(cached if isinstance(cached, str) else hf_hub_download(repository, name))
    except Exception as error:  # The hub's client raises many kinds, which differ between its versions.
        cause = " ".join(str(error).split())[:200]
        raise InputError(
            f"{repository} is no folder, and its {name} was not found on the hub: {cause}"
        ) from None


def _file(source: str, *names: str) -> Path:
    """The first of `names` that the folder `source` has, or else the last from the repository `source`."""
    folder = Path(source).expanduser()
    if not folder.is_dir():
        return _from_hub(source, names[-1])
    for name in names:
        if (folder / name).is_file():
            return folder / name
    raise InputError(f"{folder} has no {' or '.join(names)}")


def onnx_model(source: str, side: int) -> bytes:
    """A folder's model.onnx, or a ResNet that is built from model.safetensors."""
    path = _file(source, "model.onnx", "model.safetensors")
    if path.name == "model.onnx":
        return path.read_bytes()
    require("onnx", "safetensors")
    from safetensors.numpy import load_file

    from latus_ros.cameras.resnet import resnet_as_onnx

    try:
        return resnet_as_onnx(load_file(path), side)
    except KeyError as error:
        raise InputError(
            f"{source} is not a plain ResNet, since it has no {error}; export it as model.onnx"
        ) from None


def class_names(source: str) -> list[str]:
    """The lines of a folder's labels.txt, or the `id2label` of config.json."""
    path = _file(source, "labels.txt", "config.json")
    text = path.read_text(encoding="utf-8")
    if path.name == "labels.txt":
        return text.splitlines()
    if not (names := json.loads(text).get("id2label")):
        raise InputError(f"the config.json of {source} has no id2label")
    return [names[str(number)].partition(",")[0] for number in range(len(names))]
