"""Finds the package's own data files, however it was installed."""

from functools import cache
from pathlib import Path
from xml.etree import ElementTree


@cache
def share_dir() -> Path:
    """The folder that holds package.xml, msg/, config/ and launch/."""
    package = Path(__file__).resolve().parents[1]
    wheel = package / "share"
    checkout = package.parent
    workspaces = (parent / "share" / "latus_ros" for parent in package.parents)
    for folder in (wheel, checkout, *workspaces):
        if (folder / "msg" / "Task.msg").is_file():
            return folder
    raise FileNotFoundError(f"the data files of latus_ros are missing from {package}; install it again")


@cache
def package_version() -> str:
    return ElementTree.parse(share_dir() / "package.xml").findtext("version", "")
