"""How a file was understood: what was read, what was left out, and what is doubtful."""

from dataclasses import dataclass, field
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.model.slot import Ints

WARNING = "warning: "
LINE_BITS = 32
"""A row's place is its line, with the number of its file in the bits above."""
_LOCATIONS_KEPT = 5
_CODE_PAGES = ("cp1252", "cp1251", "gbk", "cp932", "cp949")
_SCENARIO_KEYS = {
    "--columns": "columns",
    "--coordinates": "coordinates",
    "--frame-rate": "frame_rate_hz",
    "--time-unit": "time_unit",
    "--length-unit": "length_unit",
    "--date-order": "date_order",
}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def are_few(faults: int, total: int) -> bool:
    """One in twenty; in a short file up to three, but never above a third."""
    return faults <= max(3, total / 20) and faults <= total / 3


def encoding_advice(word: bytes) -> str:
    """A few letters cannot show their code page to a program, but they do to a person."""
    readings = [(encoding, word.decode(encoding, "replace")) for encoding in _CODE_PAGES]
    shown = [f"{encoding} ({text!r})" for encoding, text in readings if "\ufffd" not in text[:-1]]
    return (
        "the file is not UTF-8 and names no encoding, so it was read as cp1252; "
        f"choose with --encoding {', '.join(shown) or 'NAME'}"
    )


@dataclass
class LeftOut:
    noun: str
    is_fault: bool
    count: int = 0
    first_locations: list[str] = field(default_factory=list)
    first_cause: str = ""

    def example(self) -> str:
        return ": ".join(filter(None, [*self.first_locations[:1], self.first_cause]))

    def in_words(self, reason: str) -> str:
        first = "first at " if self.count > 1 else ""
        return f"{counted(self.count, self.noun)} {reason} ({first}{self.example()})"


@dataclass
class ImportReport:
    path: Path
    format: str = ""
    row_word: str = "line"
    files: list[str] = field(default_factory=list)
    """In a folder, the files that were read."""
    rows: int = 0
    """That should each have held a position."""
    columns: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    time_as: str = ""
    positions_as: str = ""
    left_out: dict[str, LeftOut] = field(default_factory=dict)
    """By reason, in words that follow "3 rows"."""
    warnings: list[str] = field(default_factory=list)
    non_utf8_word: bytes = b""
    """The first that is not UTF-8, in a file that names no other encoding."""
    bytes_read: int = 0

    def where(self, place: int) -> str:
        file, line = divmod(place, 2**LINE_BITS)
        in_file = f"{self.row_word} {line}"
        return f"{self.files[file]}, {in_file}" if self.files else in_file

    def refusal(self, cause: str) -> InputError:
        keys = [f"traffic.{key}" for option, key in _SCENARIO_KEYS.items() if option in cause]
        in_scenario = f" ({', '.join(keys)} in a scenario)" if keys else ""
        return InputError(printable(f"{self.path}: {cause}{in_scenario}"))

    def name_id_column(self, heading: str) -> None:
        if self.columns:
            self.columns = {"id": heading} | self.columns
            self.unused = [
                other for other in self.unused if not heading.endswith(f" and {other}") and other != heading
            ]

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def add(self, reason: str, more: LeftOut) -> None:
        entry = self.left_out.setdefault(reason, LeftOut(more.noun, more.is_fault, 0, [], more.first_cause))
        entry.count += more.count
        entry.first_locations = (entry.first_locations + more.first_locations)[:_LOCATIONS_KEPT]

    def leave_out(self, reason: str, places: Ints | list[int], fault: str = "") -> None:
        """`fault` says what is wrong with the first row, where the rows should have been usable."""
        if len(places):
            first = [self.where(int(place)) for place in sorted(places)[:_LOCATIONS_KEPT]]
            self.add(reason, LeftOut("row", bool(fault), len(places), first, fault))

    @property
    def faults(self) -> int:
        return sum(entry.count for entry in self.left_out.values() if entry.is_fault)

    def refuse_many_faults(self, advice: str = "") -> None:
        if self.faults and not are_few(self.faults, self.rows):
            worst = max((one for one in self.left_out.values() if one.is_fault), key=lambda one: one.count)
            share = f"{self.faults:,} of {counted(self.rows, 'row')} cannot be used, too many to skip"
            raise self.refusal("; ".join(filter(None, [worst.example(), share, advice])))

    def left_out_in_words(self) -> list[str]:
        return [entry.in_words(reason) for reason, entry in self.left_out.items()]

    def notes(self, found: str) -> list[str]:
        """One line on what was read and left out, and then a line for each warn."""
        columns = ",".join(f"{meaning}={heading}" for meaning, heading in self.columns.items())
        how = ", ".join(filter(None, [self.format, columns, self.time_as, self.positions_as]))
        left_out = self.left_out_in_words()
        if self.unused:
            names = ", ".join(self.unused[:8]) + (", ..." if len(self.unused) > 8 else "")
            left_out.append(f"{counted(len(self.unused), 'column')} ({names})")
        line = f"{self.path}: read {found} ({how}); left out {', '.join(left_out) or 'nothing'}"
        return [printable(line), *(printable(f"{WARNING}{self.path}: {warn}") for warn in self.warnings)]


def printable(text: str) -> str:
    """A file's own text must not break a line or steer a terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
