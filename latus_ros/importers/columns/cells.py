"""Numbers and names, as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from latus_ros.importers.columns.units import plain
from latus_ros.model.slot import Floats

Faults = dict[int, str]
"""What is wrong with a batch's rows, by their index in it."""

_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\0": None})
_THOUSANDS_GAP = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_NUMBER = re.compile(r"(\(|[-+]? ?)([\d.,]{1,400})([eE][-+]?\d{1,4})?([-)]?) ?([^\d\s.,:+-][^\d]{0,15})?")
_PAIR = re.compile(
    r"(?:POINT ?Z? ?)?[(\[]? ?(-?\d+\.\d+|-?\d+)(?:, ?| )(-?\d+\.\d+|-?\d+)(?:(?:, ?| )-?[\d.]+)? ?[)\]]?",
    re.I,
)
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
_NO_VALUE = {"nan", "null", "none", "n/a", "#n/a", "<na>"}
_LONGEST_NUMBER = 500


def _number_parts(cell: str) -> re.Match[str] | None:
    if not 0 < len(cell) <= _LONGEST_NUMBER:
        return None
    text = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY).strip().removeprefix("'")
    return _NUMBER.fullmatch(_THOUSANDS_GAP.sub("", text))


def _float_or_nan(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def is_number(cell: str) -> bool:
    parts = _number_parts(cell)
    return parts is not None and not parts[5] and any(map(str.isdigit, parts[2]))


def pair_in(cell: str) -> tuple[str, str] | None:
    """The two coordinates of a cell such as POINT(9.1 45.2) or "[9.1, 45.2]"."""
    pair = _PAIR.fullmatch(cell.strip()) if len(cell) <= _LONGEST_NUMBER else None
    is_marked = pair is not None and (cell.strip()[-1] in ")]" or ("." in pair[1] and "." in pair[2]))
    return (pair[1], pair[2]) if pair and is_marked else None


def runs_one_way(cells: Sequence[str]) -> bool:
    """Whether the cells are numbers that mostly rise or mostly fall, as times do within each vehicle."""
    try:
        steps = list(pairwise(float(cell.replace(",", ".")) for cell in cells))
    except ValueError:
        return False
    rises = sum(after > before for before, after in steps)
    falls = sum(after < before for before, after in steps)
    return max(rises, falls) > 0 and max(rises, falls) >= 2 * min(rises, falls)


def tidy_name(cell: str) -> str:
    """Returns a name without invisible characters and extra spaces, or "" if the cell holds no name."""
    name = " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
    return "" if name.lower() in _NO_VALUE else name


def _decimal_mark_shown(digits: str) -> str:
    """Returns the decimal mark in a number: "" if there is none, "?" if it could also separate thousands."""
    last = max(digits.rfind(","), digits.rfind("."))
    if last < 0:
        return ""
    mark = digits[last]
    if _GROUPED[mark].fullmatch(digits):
        return "?" if digits.count(mark) == 1 else ",.".replace(mark, "")
    return mark if digits.count(mark) == 1 else ""


class NumberReader:
    """Reads one file's numbers. One decimal mark must serve them all."""

    def __init__(self, delimiter: str, warn: Callable[[str], None]) -> None:
        self._delimiter = delimiter
        self._warn = warn
        self._mark = ""
        self._commas_are_ambiguous = False

    def learn_mark(self, cells: Iterable[str]) -> None:
        """Decides the file's decimal mark, from the first cells that show one."""
        if self._mark:
            return
        marked = (_number_parts(cell) for cell in cells if "," in cell or "." in cell)
        shown = [(_decimal_mark_shown(parts[2]), parts[2]) for parts in marked if parts]
        votes = Counter(mark for mark, _ in shown if mark in (",", "."))
        unclear = [digits for mark, digits in shown if mark == "?"]
        if votes:
            self._mark = max(".,", key=votes.__getitem__)
        elif unclear:
            has_commas = any("," in digits for digits in unclear)
            self._commas_are_ambiguous = has_commas and self._delimiter == ","
            self._mark = "," if "," in unclear[0] and self._delimiter != "," else "."
            if self._mark == "," or self._delimiter == ";":
                self._warn(
                    f"{unclear[0]!r} was read as a decimal; if it has thousands, write it without a mark"
                )

    def _with_point(self, digits: str) -> str:
        mark = self._mark or "."
        other = ",.".replace(mark, "")
        whole, _, fraction = digits.partition(mark)
        if other in digits and not (_GROUPED[other].fullmatch(whole) and other not in fraction):
            raise ValueError(f"{digits!r:.40} does not fit the file's decimal mark, which is {mark!r}")
        if other in digits and self._commas_are_ambiguous:
            raise ValueError(f"the comma in {digits!r} could mark decimals or thousands; write it without")
        return f"{whole.replace(other, '')}.{fraction}"

    def with_unit(self, cell: str, units: Mapping[str, float]) -> tuple[float, float | None]:
        """The number, and the size of the unit that is typed beside it."""
        parts = _number_parts(cell)
        if not parts or (parts[1] == "(") != (parts[4] == ")") or (parts[1] and parts[4] == "-"):
            raise ValueError(f"expected a number, got {cell!r:.40}")
        before, digits, exponent, after, unit = parts.groups("")
        size = units.get(plain(unit))
        text = self._with_point(digits) + exponent
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not abs(value) < 1e200 or (unit and size is None):
            raise ValueError(f"expected a number, got {cell!r:.40}")
        return -value if after or before.startswith("-") else value, size

    def bare_numbers(self, cells: Sequence[str]) -> Floats:
        """Converts plain numbers quickly. Any other cell gives NaN."""
        if self._mark == ",":
            cells = ["" if "." in cell else cell.replace(",", ".") for cell in cells]
        try:
            values = np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            values = np.fromiter(map(_float_or_nan, cells), float, len(cells))
        return np.where(np.abs(values) < 1e200, values, np.nan)

    def column(self, cells: Sequence[str], units: Mapping[str, float], size: float) -> tuple[Floats, Faults]:
        """Returns the cells' values in SI units, with NaN and a fault for each that cannot be read.

        Args:
            cells: One column of a batch of rows.
            units: The size of each unit that may stand beside a number.
            size: The size of the unit of a number that has none.
        """
        values = self.bare_numbers(cells) * size
        faults = Faults()
        for index in np.flatnonzero(np.isnan(values)).tolist():
            try:
                value, own_size = self.with_unit(cells[index], units)
                values[index] = value * (own_size or size)
            except ValueError as error:
                faults[index] = str(error)
        return values, faults
