"""An XML file's elements, one after another, within limits."""

from collections.abc import Iterator
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from latus_ros.base.errors import InputError
from latus_ros.base.textfile import Text
from latus_ros.importers import limits
from latus_ros.importers.report import ImportReport

_CHUNK = 2**16
_MOST_ELEMENTS_A_ROW = 8
_LONGEST_TEXT = 1000


class Element(NamedTuple):
    """One XML element, with its tag in lower case and without a namespace."""

    line: int
    tag: str
    parent: str
    attributes: dict[str, str]
    text: list[str]
    """Complete once the next element has come. The root's holds the comments above it."""


class GuardedParser:
    """An XML parser that refuses what could exhaust the memory: entities, deep nesting and endless tags."""

    def __init__(self) -> None:
        self.expat = expat.ParserCreate()
        self.expat.StartElementHandler = self._start
        self.expat.EndElementHandler = self._end
        self.expat.EntityDeclHandler = self._refuse_entities
        self.open_tags: list[str] = []
        self.count = 0
        self._characters_since_element = 0

    def _refuse_entities(self, *_: object) -> NoReturn:
        raise ValueError("XML entity definitions are refused, since they can expand without limit")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self.open_tags) == limits.MAX_XML_DEPTH:
            raise ValueError(f"past the limit of {limits.MAX_XML_DEPTH} levels of nesting")
        self.count += 1
        tag = tag.rpartition(":")[2].lower()
        self.found(tag, attributes)
        self.open_tags.append(tag)

    def _end(self, _: str) -> None:
        self.open_tags.pop()

    def found(self, tag: str, attributes: dict[str, str]) -> None:
        """Called at the start of each element."""
        raise NotImplementedError

    def feed(self, chunk: str | bytes) -> None:
        """Parses the next piece of the file. Raises ValueError at a limit."""
        before = self.count
        self.expat.Parse(chunk, False)
        self._characters_since_element = (
            self._characters_since_element + len(chunk) if self.count == before else 0
        )
        if self._characters_since_element > limits.MAX_TAG_CHARACTERS:
            raise ValueError(f"no element within the limit of {limits.MAX_TAG_CHARACTERS:,} characters")


class _Collector(GuardedParser):
    def __init__(self, blank_lines: int) -> None:
        super().__init__()
        self.blank_lines = blank_lines
        self.elements: list[Element] = []
        self._comments: list[str] = []
        self.expat.CommentHandler = self._comment

    def _comment(self, text: str) -> None:
        if not self.count:
            self._comments.append(text)

    def _characters(self, text: str) -> None:
        if text.strip() and self.elements and len(self.elements[-1].text) < 10:
            self.elements[-1].text.append(text[:_LONGEST_TEXT])

    def found(self, tag: str, attributes: dict[str, str]) -> None:
        if self.count > _MOST_ELEMENTS_A_ROW * limits.MAX_ROWS:
            raise ValueError(f"past the limit of {_MOST_ELEMENTS_A_ROW * limits.MAX_ROWS:,} elements")
        line = self.expat.CurrentLineNumber + self.blank_lines
        if self.open_tags:
            self.elements.append(Element(line, tag, self.open_tags[-1], attributes, []))
            return
        self.elements.append(Element(line, tag, "", attributes, self._comments))
        if tag == "gpx":  # SUMO keeps everything in attributes, and is read faster without this.
            self.expat.CharacterDataHandler = self._characters


def elements(text: Text, report: ImportReport) -> Iterator[Element]:
    """Yields each element in order. A file that stops early is read as far as it goes, with a warning."""
    first = text.read(_CHUNK)
    chunk = first.lstrip()
    parser = _Collector(first[: len(first) - len(chunk)].count("\n"))
    try:
        while chunk:
            parser.feed(chunk.replace("\0", ""))
            # The last element's text may go on in the next chunk.
            yield from parser.elements[:-1]
            del parser.elements[:-1]
            chunk = text.read(_CHUNK)
        if parser.open_tags:
            line = parser.expat.CurrentLineNumber + parser.blank_lines
            report.warn(f"the XML is cut short at line {line}; it was read as far as it goes")
        else:
            parser.expat.Parse("", True)
    except (expat.ExpatError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        is_broken = isinstance(error, expat.ExpatError)
        cause = f"the XML is damaged ({expat.ErrorString(parser.expat.ErrorCode)})" if is_broken else error
        raise report.refusal(f"line {parser.expat.CurrentLineNumber + parser.blank_lines}: {cause}") from None
    yield from parser.elements
