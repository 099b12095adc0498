"""A virtual environment that is filled step by step, by uv or else pip. Needs only the standard library."""

import os
import re
import shutil
import subprocess
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.install import progress

_BEGUN = "begun"
_PIP_SETTINGS_FOR_UV = {"index-url": "UV_DEFAULT_INDEX", "cert": "SSL_CERT_FILE", "proxy": "HTTPS_PROXY"}


@dataclass(frozen=True)
class Packages:
    """A group of packages that is installed in one step."""

    name: str
    title: str
    arguments: list[str]
    """Of pip install."""
    files: tuple[Path, ...] = ()
    """A change in one of these calls for installing again."""

    @property
    def contents(self) -> object:
        return self.arguments, [zlib.crc32(file.read_bytes()) for file in self.files]


class Installer:
    """Fills a virtual environment. Each finished step is noted, so that an interrupted set-up resumes."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.python = folder / "bin" / "python"
        self._uv: str | None = None
        self._uv_environment: dict[str, str] | None = None

    def _note(self, name: str) -> Path:
        return self.folder / "steps" / name

    def _noted(self, name: str) -> str:
        return self._note(name).read_text() if self._note(name).is_file() else ""

    def has(self, name: str, contents: object) -> bool:
        """Whether the step of this name was finished with these contents."""
        return self.python.exists() and self._noted(name) == repr(contents)

    def was_interrupted(self, name: str) -> bool:
        return self._noted(name) == _BEGUN

    def forget(self, name: str) -> None:
        self._note(name).unlink(missing_ok=True)

    @contextmanager
    def step(self, name: str, contents: object, title: str) -> Iterator[progress.Step]:
        """Shows a step's progress, and notes it as finished unless the block raises."""
        self._write_note(name, _BEGUN)
        with progress.step(title) as step:
            yield step
        self._write_note(name, repr(contents))

    def _write_note(self, name: str, text: str) -> None:
        try:
            self._note(name).parent.mkdir(parents=True, exist_ok=True)
            self._note(name).write_text(text)
        except OSError as error:
            raise InputError(f"cannot write to {self.folder}: {error.strerror}") from None

    def create(self, with_system_packages: bool) -> None:
        """Makes the environment, afresh if its folder or Python has changed, since its scripts name both."""
        # pyenv gives one Python several paths.
        contents = (str(self.folder), os.path.realpath(sys.base_prefix), sys.version_info[:2])
        if self.has("environment", contents):
            return
        flags = ["--system-site-packages"] if with_system_packages else []
        with self.step("environment", contents, f"making a virtual environment in {self.folder}") as step:
            if not step.run([sys.executable, "-m", "venv", "--clear", *flags, self.folder]):
                raise InputError(f"could not make a virtual environment:\n{step.last_lines}")

    @contextmanager
    def using_uv(self) -> Iterator[None]:
        """Within the block `install` uses uv, which is several times faster than pip, if it can be had."""
        borrowed = self.folder / "uv"
        path = os.pathsep.join([*os.get_exec_path(), str(self.python.parent)])
        try:
            self._uv = shutil.which("uv", path=path)
            if not self._uv:
                with progress.step("fetching the installer uv") as step:
                    wanted = ["--upgrade", "--target", borrowed, "--only-binary=:all:", "--retries=1", "uv"]
                    step.run([*self._pip, *wanted])
                self._uv = shutil.which("uv", path=borrowed / "bin")
            self._uv_environment = self._pip_settings() | dict(os.environ)
            yield
        finally:
            self._uv = None
            shutil.rmtree(borrowed, ignore_errors=True)

    def _pip_settings(self) -> dict[str, str]:
        """pip's mirror, certificate and proxy as variables for uv, which reads none of pip's settings."""
        command = [str(self.python), "-m", "pip", "config", "list"]
        listed = subprocess.run(command, capture_output=True, text=True).stdout
        settings = re.findall(r"^(:env:|global|install)\.([\w-]+)='(.*)'$", listed, re.MULTILINE)
        settings.sort(key=lambda setting: ("global", "install", ":env:").index(setting[0]))
        return {_PIP_SETTINGS_FOR_UV[key]: value for _, key, value in settings if key in _PIP_SETTINGS_FOR_UV}

    @property
    def _pip(self) -> list[object]:
        return [self.python, "-m", "pip", "install", "--no-compile", "--disable-pip-version-check"]

    def install(self, packages: Packages) -> None:
        title = packages.title
        arguments = packages.arguments
        # A package that was cut off halfway can look installed.
        again = self.was_interrupted(packages.name)
        with self.step(packages.name, packages.contents, title) as step:
            if self._uv:
                uv = [
                    self._uv,
                    "pip",
                    "install",
                    "--python",
                    self.python,
                    *(["--reinstall"] if again else []),
                ]
                if step.run([*uv, *arguments], self._uv_environment):
                    return
                progress.say("uv failed, so pip takes over")
                self._uv = None
            if not step.run([*self._pip, *(["--force-reinstall"] if again else []), *arguments]):
                raise InputError(f"{title} failed; run this again to resume. pip said:\n{step.last_lines}")
