"""The units that a heading or a cell may name, each as its size in the SI unit."""

import re
import unicodedata

FOOT_M = 0.3048


def _spellings(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


TIME = _spellings(
    {
        "s sec secs second seconds": 1.0,
        "ms msec millis millisec millisecond milliseconds": 1e-3,
        "us usec micros microsecond microseconds": 1e-6,
        "ns nsec nanos nanosecond nanoseconds": 1e-9,
        "min mins minute minutes": 60.0,
        "h hr hour hours": 3600.0,
        "day days": 86400.0,
    }
)
LENGTH = _spellings(
    {
        "m meter meters metre metres": 1.0,
        "ft feet foot usft ftus": FOOT_M,
        "km": 1e3,
        "cm": 1e-2,
        "mm": 1e-3,
        "mi mile miles": 5280 * FOOT_M,
    }
)
ANGLE = _spellings(
    {
        "deg degs degree degrees dd n e ns ew degn dege north east": 1.0,
        "s w degsouth degw south west": -1.0,
        "e7": 1e-7,
        "e6": 1e-6,
        "e5": 1e-5,
    }
)
"""A negative size stands for the southern or western hemisphere."""
SPEED = _spellings(
    {
        "mps ms ms1 mpers msec": 1.0,
        "kmh kph kmph kmhr kmperh": 1 / 3.6,
        "mph": 5280 * FOOT_M / 3600,
        "kn kt kts knot knots": 1852 / 3600,
        "fps fts ftps ftsec": FOOT_M,
        "cms": 1e-2,
    }
)
DATA = _spellings(
    {
        "bit bits": 1.0,
        "kbit kbits": 1e3,
        "mbit mbits": 1e6,
        "gbit gbits": 1e9,
        "byte bytes": 8.0,
        "kbyte kbytes": 8e3,
        "mbyte mbytes": 8e6,
        "gbyte gbytes": 8e9,
        "kib": 8.0 * 2**10,
        "mib": 8.0 * 2**20,
    }
)
WORK = _spellings({"cycles": 1.0, "mcycles megacycles": 1e6, "gcycles gigacycles": 1e9})
BITS_OR_BYTES = ("kb", "mb", "gb")
"""People write these for both, so they are never read."""


def plain(text: str) -> str:
    """Returns text in lower case and without punctuation, for comparing headings and units."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("\u03bc", "u").replace("\u00b0", "deg")
    return re.sub(r"[\W_]", "", text)


def name_of(size: float, units: dict[str, float]) -> str | None:
    """Returns the first name of the unit of this size, if there is one."""
    return next((name for name, known in units.items() if abs(size / known - 1) < 1e-6), None)
