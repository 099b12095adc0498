"""Reads SUMO floating-car data."""

import re
from pathlib import Path
from typing import NoReturn, TextIO
from xml.parsers import expat

from latus_ros.base.errors import InputError
from latus_ros.base.textfile import too_large
from latus_ros.traffic.cells import NumberReader, seconds
from latus_ros.traffic.samples import MAX_FILE_BYTES, MAX_ROWS, Samples

MAX_DEPTH = 16
MAX_TAG_CHARACTERS = 2**20
_CHUNK = 2**16
_GEO_OPTION = re.compile(r"""<fcd-output\.geo\s+value=["'](true|1|yes|on)["']""", re.I)


class _Handler:
    def __init__(self, path: Path) -> None:
        self.samples = Samples(path)
        self.events = 0
        self._depth = 0
        self._time_s: float | None = None
        self._number = NumberReader(comma_may_be_decimal=True)

    def start(self, tag: str, given: dict[str, str]) -> None:
        self._depth += 1
        self.events += 1
        if self._depth > MAX_DEPTH or self.events > 2 * MAX_ROWS:
            raise ValueError(f"past the limit of {MAX_DEPTH} levels of nesting or {2 * MAX_ROWS:,} elements")
        tag = tag.rpartition(":")[2].lower()
        if self._depth == 1 and tag != "fcd-export":
            raise ValueError(f"the root element is <{tag:.40}>, not the <fcd-export> of `sumo --fcd-output`")
        try:
            self._read(tag, given)
        except KeyError:
            try:
                self._read(tag, {name.lower(): value for name, value in given.items()})
            except KeyError as missing:
                raise ValueError(f"<{tag}> has no attribute {missing}") from None

    def _read(self, tag: str, given: dict[str, str]) -> None:
        samples, number = self.samples, self._number
        if tag == "vehicle":
            if self._time_s is None:
                raise ValueError("<vehicle> is outside any <timestep>")
            samples.add(given["id"].strip(), self._time_s, number(given["x"]), number(given["y"]))
            if samples.top_speed_mps < 1.0 and "speed" in given:
                samples.top_speed_mps = max(samples.top_speed_mps, number(given["speed"]))
        elif tag == "timestep":
            self._time_s = seconds(given["time"].strip(), number)
            samples.span_s = (min(samples.span_s[0], self._time_s), max(samples.span_s[1], self._time_s))

    def end(self, _: str) -> None:
        self._depth -= 1

    def comment(self, text: str) -> None:
        """SUMO lists its options in a comment above the data."""
        self.events += 1
        if not self._depth and _GEO_OPTION.search(text):
            self.samples.unit = "degrees"
        elif not self._depth and "<fcd-output " in text:
            self.samples.unit = "metres"


def _refuse_entities(*_: object) -> NoReturn:
    raise ValueError("XML entity definitions are refused, since they can expand without limit")


def read_fcd(path: Path, head: str, rest: TextIO) -> Samples:
    handler, parser = _Handler(path), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = handler.start, handler.end
    parser.CommentHandler, parser.EntityDeclHandler = handler.comment, _refuse_entities
    chunk, total, barren = head.lstrip(), 0, 0
    skipped_lines = head[: len(head) - len(chunk)].count("\n")
    try:
        while chunk:
            before = handler.events
            parser.Parse(chunk, False)
            total += len(chunk)
            barren = barren + len(chunk) if handler.events == before else 0
            if total > MAX_FILE_BYTES:
                raise too_large(path, MAX_FILE_BYTES)
            if barren > MAX_TAG_CHARACTERS:
                raise ValueError(f"no element within the limit of {MAX_TAG_CHARACTERS:,} characters")
            chunk = rest.read(_CHUNK)
        parser.Parse("", True)
    except InputError:
        raise
    except (expat.ExpatError, ValueError) as error:
        broken = isinstance(error, expat.ExpatError)
        cause = (
            f"the XML is damaged or cut short ({expat.ErrorString(parser.ErrorCode)})" if broken else error
        )
        raise InputError(f"{path}: line {parser.CurrentLineNumber + skipped_lines}: {cause}") from None
    return handler.samples
