"""Opens users' text files, whatever saved them."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TextIO, cast

from latus_ros.base.errors import InputError

_GZIP_MAGIC = b"\x1f\x8b"
# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?:iso|windows|cp|latin)[\w-]+)""", re.I)


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    declared = _XML_DECLARATION.match(head)
    return declared[1].decode() if declared else "utf-8"


def too_large(path: Path, max_bytes: int) -> InputError:
    return InputError(f"{path}: larger than the limit of {max_bytes / 2**20:g} MiB")


@contextmanager
def open_text(path: Path, max_bytes: int) -> Iterator[TextIO]:
    """Opens plain or gzip text in the encoding that it marks, with uniform line ends.

    Bytes of an unmarked code page stay visible as escapes, so no character is guessed.
    A gzip file can lie about its size, so the caller also counts what it reads.
    """
    try:
        with ExitStack() as stack:
            binary: io.BufferedReader | gzip.GzipFile = stack.enter_context(path.open("rb"))
            size = path.stat().st_size
            if binary.peek(2).startswith(_GZIP_MAGIC):
                binary = stack.enter_context(gzip.GzipFile(fileobj=binary))
            if size > max_bytes:
                raise too_large(path, max_bytes)
            encoding = _encoding(binary.peek(256)[:256])
            yield cast(TextIO, io.TextIOWrapper(binary, encoding, errors="backslashreplace"))
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except LookupError as error:
        if type(error) is not LookupError:
            raise
        raise InputError(f"{path}: {error}") from None


def read_text(path: Path, max_bytes: int) -> str:
    with open_text(path, max_bytes) as file:
        text = file.read(max_bytes + 1)
    if len(text) > max_bytes:
        raise too_large(path, max_bytes)
    return text
