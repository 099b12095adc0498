"""Opens users' text files, whatever saved them."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from latus_ros.base.errors import InputError

ZIP_MAGIC = b"PK\x03\x04"
UNPACKING_ERRORS = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile)

_HEAD_BYTES = 4096
# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_XML_DECLARATION = re.compile(
    rb"""\s*<\?xml[^>]*encoding=["']((?:iso|windows|cp|latin|gb|shift|euc|big|koi)[\w-]+)""", re.I
)
_UNDECODED = re.compile("[\udc80-\udcff]")
_WORD_END = re.compile(r'[,;"\t\n<>=]')
_AS_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_CODE_FENCE = re.compile(r"^```\w*[ \t]*$", re.M)


def too_large(path: Path, max_bytes: int) -> InputError:
    """Returns the error for a file that is past its limit."""
    return InputError(f"{path}: larger than the limit of {max_bytes / 2**20:g} MiB")


def _encoding(head: bytes, given: str | None) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if given:
        return given
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    declared = _XML_DECLARATION.match(head)
    return declared[1].decode() if declared else "utf-8"


class _CountingReader(io.RawIOBase):
    """Counts bytes as they are unpacked, since a packed file can lie about its size."""

    def __init__(self, path: Path, source: Any, max_bytes: int) -> None:
        self._path = path
        self._source = source
        self._max_bytes = max_bytes
        self.count = 0
        self.cut_short = False

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = b"" if self.cut_short else self._source.read1(len(buffer))
        except EOFError:
            if not self.count:
                raise
            self.cut_short = True
            return 0
        self.count += len(data)
        if self.count > self._max_bytes:
            raise too_large(self._path, self._max_bytes)
        buffer[: len(data)] = data
        return len(data)


class Text:
    """A file's characters, with uniform line ends."""

    def __init__(self, counted: _CountingReader, encoding: str | None) -> None:
        self._counted = counted
        binary = io.BufferedReader(counted, 2**16)
        self.first_bytes = binary.peek(_HEAD_BYTES)[:_HEAD_BYTES]
        encoding = _encoding(self.first_bytes[:256], encoding)
        errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
        self._file = io.TextIOWrapper(binary, encoding, errors)
        self.head = self.first_bytes.decode(encoding, "replace")
        """How the file begins, for telling its format. Reading starts at the beginning all the same."""
        self.first_non_utf8_word = b""
        """The first word that is not UTF-8. Such bytes are taken as Windows-1252."""

    @property
    def cut_short(self) -> bool:
        """Whether packed data stopped before its end, as when its writer was killed."""
        return self._counted.cut_short

    @property
    def bytes_read(self) -> int:
        return self._counted.count

    def _repaired(self, text: str) -> str:
        if text.isascii() or not (found := _UNDECODED.search(text)):
            return text
        if not self.first_non_utf8_word:
            before = _WORD_END.split(text[max(found.start() - 40, 0) : found.start()])[-1]
            word = before + _WORD_END.split(text[found.start() : found.start() + 40])[0]
            self.first_non_utf8_word = word.encode("utf-8", "surrogateescape")
        return text.translate(_AS_WINDOWS_1252)

    def read(self, characters: int) -> str:
        """Reads up to this many characters."""
        return self._repaired(self._file.read(characters))

    def readline(self, characters: int) -> str:
        """Reads one line of up to this many characters."""
        return self._repaired(self._file.readline(characters))


def _only_member(path: Path, archive: zipfile.ZipFile) -> Any:
    members = [one for one in archive.infolist() if not one.is_dir() and "__MACOSX" not in one.filename]
    if len(members) != 1:
        raise InputError(f"{path}: a zip archive of {len(members)} files; unpack it first")
    try:
        return archive.open(members[0])
    except (RuntimeError, ValueError) as error:  # A password, or a rare method of packing.
        raise InputError(f"{path}: cannot be unpacked: {error}") from None


def _unpacked(path: Path, file: io.BufferedReader, stack: ExitStack) -> Any:
    magic = file.peek(10)
    if magic.startswith(b"\x1f\x8b"):
        return stack.enter_context(gzip.GzipFile(fileobj=file))
    if re.match(rb"BZh\d1AY&SY", magic):
        return stack.enter_context(bz2.BZ2File(file))
    if magic.startswith(b"\xfd7zXZ"):
        return stack.enter_context(lzma.LZMAFile(file))
    if magic.startswith(ZIP_MAGIC):
        return stack.enter_context(_only_member(path, stack.enter_context(zipfile.ZipFile(file))))
    return file


@contextmanager
def open_text(path: Path, max_bytes: int, encoding: str | None = None) -> Iterator[Text]:
    """Opens plain, gzip, bzip2, xz or zipped text. A byte-order mark overrides `encoding`."""
    try:
        with ExitStack() as stack:
            file = stack.enter_context(path.open("rb"))
            if path.stat().st_size > max_bytes:
                raise too_large(path, max_bytes)
            yield Text(_CountingReader(path, _unpacked(path, file, stack), max_bytes), encoding)
    except (*UNPACKING_ERRORS, NotImplementedError) as error:
        raise InputError(f"{path}: the packed data is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except UnicodeError as error:
        raise InputError(f"{path}: cannot be decoded: {error}") from None
    except LookupError as error:
        if type(error) is not LookupError:
            raise
        raise InputError(f"{path}: {error}") from None


def read_text(path: Path, max_bytes: int) -> str:
    """The whole text, without the code fence that it may have been copied with."""
    with open_text(path, max_bytes) as file:
        text = file.read(max_bytes + 1)
    if file.cut_short:
        raise InputError(f"{path}: the packed data is damaged or cut short")
    return _CODE_FENCE.sub("", text) if text.lstrip().startswith("```") else text
