"""Runs `sumo` on a .sumocfg, without writing into the scenario's folder, and keeps its output in a cache."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote
from xml.etree import ElementTree

from latus_ros.base.errors import InputError
from latus_ros.base.files import make_folder, replacing
from latus_ros.importers.columns.stamps import read_stamp
from latus_ros.importers.report import printable

_DROPPED_SECTIONS = ("output", "report", "fcd_device", "traci_server", "gui_only")
"""Options that only make SUMO write, draw, or wait for a client. None of them changes the traffic."""
_NO_VALIDATION = (
    "--xml-validation",
    "never",
    "--xml-validation.net",
    "never",
    "--xml-validation.routes",
    "never",
)
"""Validation may fetch schemas from the internet."""
_UP_TO_THE_ROOT = "../" * 64
_STEP = re.compile(r"Step #([\d.]+)")
_PROGRESS_EVERY_S = 2.0
_OUTPUTS_KEPT = 20


def is_sumo_config(path: Path) -> bool:
    return path.name.lower().endswith((".sumocfg", ".sumo.cfg"))


def _find_sumo(config: Path) -> str:
    """Looks on PATH, in SUMO_HOME, and beside this Python, where pip puts it."""
    folders = [os.environ.get("PATH", os.defpath), str(Path(sys.executable).parent)]
    if home := os.environ.get("SUMO_HOME"):
        folders.insert(1, str(Path(home, "bin")))
    if found := shutil.which("sumo", path=os.pathsep.join(folders)):
        return os.path.abspath(found)
    raise InputError(
        f"{config}: a SUMO scenario needs the program `sumo`, which is not on PATH; "
        "install it with `pip install eclipse-sumo` or `apt install sumo`"
    )


def _run_sumo(
    config: Path, command: list[str], folder: Path, span_s: tuple[float, float] | None = None
) -> None:
    """Runs SUMO in `folder`, with progress through `span_s`. Raises InputError with SUMO's own errors."""
    shown_at = time.monotonic()
    with (folder / "errors.txt").open("w+", encoding="utf-8", errors="replace") as errors:
        try:
            sumo = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
                encoding="utf-8",
                errors="replace",
            )
        except OSError as error:
            raise InputError(f"{config}: {command[0]} cannot be started: {error.strerror}") from None
        with sumo:
            assert sumo.stdout
            try:
                for line in sumo.stdout:
                    step = _STEP.search(line)
                    if step and span_s and time.monotonic() - shown_at > _PROGRESS_EVERY_S:
                        shown_at = time.monotonic()
                        progress = f"{float(step[1]) - span_s[0]:,.0f} of {span_s[1] - span_s[0]:,.0f} s"
                        print(f"latus: SUMO has simulated {progress}", file=sys.stderr, flush=True)
            except BaseException:
                sumo.terminate()
                raise
        errors.seek(0)
        said = errors.read()
    if sumo.returncode:
        cause = " ".join(said[max(said.find("Error:"), 0) :].replace("Quitting (on error).", "").split())
        raise InputError(printable(f"{config}: SUMO failed: {cause[:1000] or f'status {sumo.returncode}'}"))


@dataclass(frozen=True)
class SumoScenario:
    """A .sumocfg as SUMO itself reads it: with full option names and absolute paths."""

    path: Path
    program: str
    options: dict[str, str]
    """Those that bear on the traffic."""

    @classmethod
    def load(cls, path: Path) -> "SumoScenario":
        if not path.is_file():
            raise InputError(f"{path}: No such file")
        program = _find_sumo(path)
        with tempfile.TemporaryDirectory(prefix="latus-sumo-") as folder:
            saved = Path(folder, "saved.sumocfg")
            command = [program, "-c", str(path.absolute()), "--save-configuration", str(saved)]
            _run_sumo(path, [*command, *_NO_VALIDATION, "--output-prefix", ""], saved.parent)
            try:
                sections = ElementTree.parse(saved).getroot()
            except (OSError, ElementTree.ParseError):
                raise InputError(f"{path}: SUMO does not run it; it may ask for help or a template") from None
        options = {
            option.tag: option.get("value", "")
            for section in sections
            if section.tag not in _DROPPED_SECTIONS
            for option in section
        }
        if "net-file" not in options:
            raise InputError(f"{path}: names no net-file")
        return cls(path, program, options)

    def files(self, option: str) -> list[Path]:
        """Returns the files that an option lists."""
        return [Path(unquote(name)) for name in self.options.get(option, "").split(",") if name]

    def seconds(self, option: str, default: float) -> float:
        """Returns an option that holds a time, which may be written as hours:minutes:seconds."""
        text = self.options.get(option)
        try:
            if text and ":" in text:
                return read_stamp(text).seconds
            return float(text) if text else default
        except ValueError:
            raise InputError(printable(f"{self.path}: {option} is {text!r:.40}, which is no time")) from None

    def fingerprint(self) -> str:
        """Changes with SUMO, the options, the input files, and any XML beside them that they may include."""
        named = [
            file
            for option in self.options
            if option.endswith(("file", "files", "state"))
            for file in self.files(option)
        ]
        beside = [file for folder in {file.parent for file in named} for file in folder.glob("*.xml*")]
        facts = [repr(sorted(self.options.items()))]
        for file in sorted({Path(self.program), *named, *beside}):
            with suppress(OSError):
                facts.append(f"{file} {file.stat().st_size} {file.stat().st_mtime_ns}")
        return hashlib.sha256("\n".join(facts).encode(errors="replace")).hexdigest()[:32]


def _simulate(scenario: SumoScenario, first_s: float, end_s: float, folder: Path) -> Path:
    """Writes the positions from `first_s` to `end_s` into `folder`, and returns their file."""
    output = folder / "positions.xml.gz"
    options = scenario.options | {
        "end": f"{end_s:.3f}",
        "random": "false",
        "fcd-output": str(output),
        "fcd-output.attributes": "x,y,speed",
        "device.fcd.begin": f"{first_s:.3f}",
        "step-log.period": "10",
        "no-warnings": "true",
        # Detectors name their own output files. SUMO puts this before each file's name, which sends all here.
        "output-prefix": f"{_UP_TO_THE_ROOT}{folder}/",
    }
    root = ElementTree.Element("configuration")
    for name, value in options.items():
        ElementTree.SubElement(root, name, value=value)
    ElementTree.ElementTree(root).write(folder / "run.sumocfg", encoding="utf-8")
    command = [scenario.program, "-c", str(folder / "run.sumocfg"), *_NO_VALIDATION]
    _run_sumo(scenario.path, command, folder, (scenario.seconds("begin", 0.0), end_s))
    return output


def _keep(output: Path, cached: Path) -> None:
    make_folder(cached.parent)
    with replacing(cached) as draft:
        shutil.copyfile(output, draft)
    for old in sorted(cached.parent.glob("*.xml.gz"), key=os.path.getmtime)[:-_OUTPUTS_KEPT]:
        old.unlink()


@contextmanager
def simulated_positions(scenario: SumoScenario, warm_up_s: float, duration_s: float) -> Iterator[Path]:
    """Yields a file of floating-car data that covers `duration_s` after the warm-up, or up to SUMO's end.

    The file is cached, since each vehicle node of a flight and each run of a sweep asks for it.
    """
    step_s = scenario.seconds("step-length", 1.0)
    first_s = scenario.seconds("begin", 0.0) + warm_up_s
    # The last slot lies between two steps, and SUMO stops one step before its end.
    end_s = first_s + duration_s + 2 * step_s
    if (own_end_s := scenario.seconds("end", -1.0)) >= 0:
        end_s = min(end_s, own_end_s)
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "latus_ros", "sumo")
    cached = cache / f"{scenario.fingerprint()}_{first_s:.3f}_{end_s:.3f}.xml.gz"
    if os.path.isfile(cached):
        with suppress(OSError):
            cached.touch()
        yield cached
        return
    with tempfile.TemporaryDirectory(prefix="latus-sumo-") as folder:
        output = _simulate(scenario, first_s, end_s, Path(folder))
        with suppress(InputError, OSError):  # Without a cache, SUMO only runs more often.
            _keep(output, cached)
        yield output
