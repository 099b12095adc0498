"""The record of how a file was read: what was used, what was left out, and any warnings."""

import shlex
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path

from latus_ros.base.errors import InputError
from latus_ros.model.slot import Ints
from latus_ros.scenario.traffic_keys import Traffic

WARNING = "warning: "
ID_ADVICE = "if the rows mix vehicles, name the vehicle's column with --columns id=NAME"
LINE_BITS = 32
"""A row's location is its line, with the number of its file in the bits above."""
_LOCATIONS_KEPT = 5
_CODE_PAGES = ("cp1252", "cp1251", "gbk", "cp932", "cp949")
_POSITION_MEANINGS = {"x", "y", "lat", "lon"}
_SCENARIO_KEYS = {
    "--columns": "columns",
    "--coordinates": "coordinates",
    "--frame-rate": "frame_rate_hz",
    "--time-unit": "time_unit",
    "--length-unit": "length_unit",
    "--date-order": "date_order",
}


def counted(count: int, noun: str) -> str:
    """Returns "1 row" or "2,000 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def are_few(faults: int, total: int) -> bool:
    """Whether so few rows are faulty that they may be skipped: 1 in 20, or in a short file up to three but
    never more than a third.
    """
    return faults <= max(3, total / 20) and faults <= total / 3


def encoding_advice(word: bytes) -> str:
    """Returns a warning that shows `word` decoded in each likely code page, so that the user can choose."""
    readings = [(encoding, word.decode(encoding, "replace")) for encoding in _CODE_PAGES]
    shown = [f"{encoding} ({text!r})" for encoding, text in readings if "\ufffd" not in text[:-1]]
    return (
        "the file is not UTF-8 and names no encoding, so it was read as cp1252; "
        f"choose with --encoding {', '.join(shown) or 'NAME'}"
    )


@dataclass
class LeftOut:
    """Rows, lines or files skipped for one reason. Those with `is_fault` should have been usable."""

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


@dataclass(frozen=True, eq=False)
class Proposal:
    """Options that might read a file better. The user sees them only after they have been tried."""

    columns: dict[str, str]
    """Their order matters where one column holds both coordinates."""
    others: dict[str, str]
    """Other keys of the scenario's `traffic` section."""

    def applied_to(self, settings: Traffic) -> Traffic:
        kept = settings.columns
        if len(self.columns.keys() & _POSITION_MEANINGS) == 2:
            kept = {meaning: name for meaning, name in kept.items() if meaning not in _POSITION_MEANINGS}
        return settings.model_copy(update={"columns": kept | self.columns, **self.others})

    def as_options(self, settings: Traffic) -> str:
        """Returns them as they are typed, with the columns that the user gave already."""
        columns = ",".join(f"{meaning}={name}" for meaning, name in self.applied_to(settings).columns.items())
        others = [f"--{key.replace('_', '-')} {value}" for key, value in self.others.items()]
        return " ".join([f"--columns {shlex.quote(columns)}", *others])


@dataclass
class ImportReport:
    """Collects what the user is told about one file or folder, and builds the errors that refuse it."""

    path: Path
    format: str = ""
    row_word: str = "line"
    files: list[str] = field(default_factory=list)
    """In a folder, the files that were read."""
    rows: int = 0
    """How many rows should have held a position."""
    columns: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    time_as: str = ""
    positions_as: str = ""
    left_out: dict[str, LeftOut] = field(default_factory=dict)
    """By reason, in words that follow "3 rows"."""
    warnings: list[str] = field(default_factory=list)
    non_utf8_word: bytes = b""
    """The first word that is not UTF-8, in a file that names no other encoding."""
    bytes_read: int = 0
    proposals: dict[str, Proposal] = field(default_factory=dict)
    """By their text, so that a folder's files propose each only once."""

    def copy(self) -> "ImportReport":
        """Returns a copy for one attempt at reading. It shares the proposals."""
        return deepcopy(self, {id(self.proposals): self.proposals})

    def propose(self, columns: dict[str, str], **others: str) -> None:
        """Notes options to try, if the file ends up refused or with a warning."""
        # A comma in a heading could not be typed in --columns.
        if not any("," in name for name in columns.values()):
            self.proposals.setdefault(repr((columns, others)), Proposal(columns, others))

    def propose_with_time(self, columns: dict[str, str], times: list[str]) -> None:
        """As `propose`, for a guess at the column of times. Whole numbers may also be milliseconds."""
        self.propose(columns)
        if all(time.isdecimal() and len(time) < 10 for time in times):
            self.propose(columns, time_unit="ms")

    def where(self, location: int) -> str:
        """Returns a row's location in words, such as "line 7" or "a.csv, line 7"."""
        file, line = divmod(location, 2**LINE_BITS)
        in_file = f"{self.row_word} {line}"
        return f"{self.files[file]}, {in_file}" if self.files else in_file

    def refusal(self, cause: str) -> InputError:
        """Returns the error to raise. It names the file, and the scenario key of each option in `cause`."""
        keys = [f"traffic.{key}" for option, key in _SCENARIO_KEYS.items() if option in cause]
        in_scenario = f" ({', '.join(keys)} in a scenario)" if keys else ""
        return InputError(printable(f"{self.path}: {cause}{in_scenario}"))

    def name_id_column(self, heading: str) -> None:
        """Records which column was taken for the vehicle's id."""
        if self.columns:
            self.columns = {"id": heading} | self.columns
            self.unused = [
                other for other in self.unused if not heading.endswith(f" and {other}") and other != heading
            ]

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def add(self, reason: str, more: LeftOut) -> None:
        """Adds to what was left out for `reason`."""
        entry = self.left_out.setdefault(reason, LeftOut(more.noun, more.is_fault, 0, [], more.first_cause))
        entry.count += more.count
        entry.first_locations = (entry.first_locations + more.first_locations)[:_LOCATIONS_KEPT]

    def leave_out(self, reason: str, locations: Ints | list[int], fault: str = "") -> None:
        """Records skipped rows.

        Args:
            reason: Words that follow "3 rows", such as "without a fix".
            locations: Of the rows.
            fault: What is wrong with the first row. Empty if the rows were not meant to hold positions.
        """
        if len(locations):
            first = [self.where(int(location)) for location in sorted(locations)[:_LOCATIONS_KEPT]]
            self.add(reason, LeftOut("row", bool(fault), len(locations), first, fault))

    @property
    def faults(self) -> int:
        return sum(entry.count for entry in self.left_out.values() if entry.is_fault)

    def refuse_many_faults(self, advice: str = "") -> None:
        """Raises InputError, ending with `advice`, if too many rows are faulty to be skipped."""
        if self.faults and not are_few(self.faults, self.rows):
            worst = max((one for one in self.left_out.values() if one.is_fault), key=lambda one: one.count)
            share = f"{self.faults:,} of {counted(self.rows, 'row')} cannot be used, too many to skip"
            raise self.refusal("; ".join(filter(None, [worst.example(), share, advice])))

    def left_out_in_words(self) -> list[str]:
        return [entry.in_words(reason) for reason, entry in self.left_out.items()]

    def notes(self, found: str) -> list[str]:
        """Returns one line on what was read and left out, then one for each warning. `found` sums up the
        data.
        """
        columns = ",".join(f"{meaning}={heading}" for meaning, heading in self.columns.items())
        how = ", ".join(filter(None, [self.format, columns, self.time_as, self.positions_as]))
        left_out = self.left_out_in_words()
        if self.unused:
            names = ", ".join(self.unused[:8]) + (", ..." if len(self.unused) > 8 else "")
            left_out.append(f"{counted(len(self.unused), 'column')} ({names})")
        line = f"{self.path}: read {found} ({how}); left out {', '.join(left_out) or 'nothing'}"
        return [printable(line), *(printable(f"{WARNING}{self.path}: {warn}") for warn in self.warnings)]


def printable(text: str) -> str:
    """Escapes control characters, so that a file's text cannot break a line or control a terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
