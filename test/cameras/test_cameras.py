"""The `cameras` scenario: its model, and docs/tutorials/cameras.md followed as a reader would."""

import json
import os
import re
import signal
import socket
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from live import needs_ros

from latus_ros import cameras
from latus_ros.base.errors import InputError
from latus_ros.protocol import messages as m

needs_extra = pytest.mark.skipif(not find_spec("onnxruntime"), reason="the cameras extra is not installed")


@pytest.fixture(scope="module")
def classifier():
    from latus_ros.cameras import classifier

    classifier.set_up()
    return classifier


@pytest.fixture(scope="module")
def frames():
    from latus_ros.cameras.frames import sample_frames

    return list(sample_frames())


def test_missing_extra_is_named():
    with pytest.raises(InputError, match=r"'no_such_package' is missing.*`cameras`"):
        cameras.require("json", "no_such_package")


@needs_extra
@pytest.mark.slow
def test_a_time_out_that_means_never_still_lets_the_hubs_client_connect(lab):
    with socket.create_server(("127.0.0.1", 0)) as hub:
        hub.settimeout(120)
        script = "from latus_ros.cameras.model_files import class_names; class_names('lab/model')"
        lab.start(
            *(sys.executable, "-c", script),
            HF_ENDPOINT=f"http://127.0.0.1:{hub.getsockname()[1]}",
            HF_HOME=str(lab.folder),
            HF_HUB_ETAG_TIMEOUT="1500000000",
            HF_HUB_DISABLE_TELEMETRY="1",
        )
        with hub.accept()[0] as connection:
            assert connection.recv(4096).startswith(b"HEAD /lab/model/resolve/main/config.json")


@needs_extra
@pytest.mark.slow
@pytest.mark.install
def test_model_names_what_the_photographs_show_and_loads_from_a_folder_too(classifier, frames):
    from latus_ros.cameras.model_files import onnx_model

    best = [json.loads(classifier.classify(frames[index]))[0] for index in (0, 8, 12)]
    assert [one["label"] for one in best] == ["moped", "Egyptian cat", "espresso"]
    Path("model.onnx").write_bytes(onnx_model("timm/resnet18.a1_in1k", 224))
    Path("labels.txt").write_text("".join(f"class {number}\n" for number in range(1000)))
    try:
        classifier.set_up(model=".", labels=".")
        assert json.loads(classifier.classify(frames[12]))[0] == best[2] | {"label": "class 967"}
        Path("labels.txt").write_text("cat\ndog\n")
        with pytest.raises(InputError, match=r"1000 classes, but \. names 2"):
            classifier.set_up(model=".", labels=".")
    finally:
        classifier.set_up()


@needs_extra
@needs_ros
@pytest.mark.slow
@pytest.mark.install
def test_each_step_does_what_the_tutorial_says(root, lab, classifier):
    page = (root / "docs" / "tutorials" / "cameras.md").read_text()
    Path("one_photo.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    Path("examples").symlink_to(root / "examples")
    own = " ".join(f"--set={setting}" for setting in lab.settings("service.record_payloads=true"))
    path = f"{Path(sys.executable).parent}{os.pathsep}{lab.environment['PATH']}"

    def start(line):
        command = line.removeprefix("scripts/env ") + (f" {own}" if " swarm " in line else "")
        return lab.start("sh", "-c", f"exec {command}", PATH=path)

    flying, predicting, connecting = (
        text.splitlines() for text in re.findall(r"```sh\n(.*?)```", page, re.DOTALL)
    )
    assert "workers busy" in start(*flying).ends().text
    Path("bag").symlink_to("flight")
    lab.assert_one_result_each()
    sent = {(task.vehicle_id, task.id): task.payload for task in lab.recorded(m.Task)}
    done = [result for result in lab.recorded(m.TaskResult) if result.status == m.Outcome.DONE]
    assert done
    for result in done[:20]:
        assert result.low_output + result.high_output == classifier.classify(
            sent[result.vehicle_id, result.id]
        )

    costs, simulation = (start(line).ends().text for line in predicting)
    assert re.search(r"uav\d classify: [\d.]+ ms", costs)
    assert "workers busy" in simulation

    swarm, node, photo = map(start, connecting)
    assert "{'label': 'moped', 'score': 0.89" in photo.ends().text
    for running, status in ((node, 0), (swarm, 130)):
        running.signal_group(signal.SIGINT)
        running.ends(status)
