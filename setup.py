"""The pip package. colcon builds from CMakeLists.txt instead."""

import runpy
import shutil
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

HERE = Path(__file__).parent
MANIFEST = ElementTree.parse(HERE / "package.xml")
REQUIREMENTS = runpy.run_path(str(HERE / "latus_ros" / "install" / "requirements.py"))


class BuildWithShare(build_py):
    """Carries the ament package inside the wheel, so that messages can be built from it."""

    def run(self) -> None:
        super().run()
        share = Path(self.build_lib) / "latus_ros" / "share"
        shutil.rmtree(share, ignore_errors=True)
        for folder in ("config", "launch", "msg"):
            shutil.copytree(HERE / folder, share / folder)
        for file in ("CMakeLists.txt", "package.xml"):
            shutil.copy(HERE / file, share)


setup(
    name="latus_ros",
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    long_description=(HERE / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="MIT",
    python_requires=">=3.10",
    packages=find_packages(include=["latus_ros*"]),
    package_data={"latus_ros": ["py.typed"], "latus_ros.display": ["page/*"]},
    install_requires=REQUIREMENTS["REQUIRED"],
    extras_require=REQUIREMENTS["EXTRAS"],
    entry_points={"console_scripts": ["latus = latus_ros.cli.main:main"]},
    cmdclass={"build_py": BuildWithShare},
)
