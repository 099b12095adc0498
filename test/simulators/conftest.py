import shutil

import pytest

from latus_ros.simulators.px4 import processes


@pytest.fixture
def px4_build(tmp_path, monkeypatch):
    """The layout of a PX4 build with Gazebo on PATH. `px4` is empty, and `gz` only tells its version."""
    build = tmp_path / "build"
    files = {
        "bin/px4": "",
        "bin/gz": "#!/bin/sh\necho 8.9.0\n",
        "etc/init.d-posix/airframes/4001_gz_x500": "",
        "etc/init.d-posix/airframes/4002_gz_x500_depth": "",
        "rootfs/gz_env.sh": f"export GZ_SIM_RESOURCE_PATH=$GZ_SIM_RESOURCE_PATH:{tmp_path}/models\n",
        "../models/x500/model.sdf": "",
        "../models/x500_depth/model.sdf": "",
    }
    for name, text in files.items():
        (build / name).parent.mkdir(parents=True, exist_ok=True)
        (build / name).write_text(text)
        (build / name).chmod(0o755)
    for program in ("bash", "env", "sleep"):
        (build / "bin" / program).symlink_to(shutil.which(program))
    monkeypatch.setenv("PATH", str(build / "bin"))
    for name in ("GZ_SIM_RESOURCE_PATH", "GZ_SIM_SERVER_CONFIG_PATH", "GZ_PARTITION"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(processes, "_PX4_FILES", tmp_path)
    return build
