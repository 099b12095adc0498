"""A folder of track files, read as one: a file for each vehicle, or for each part of the time."""

import itertools
import os
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from latus_ros.base.errors import InputError
from latus_ros.base.textfile import too_large
from latus_ros.importers import limits
from latus_ros.importers.columns.layout import MOST_ID_COLUMNS, check_meanings
from latus_ros.importers.columns.read_samples import read_samples
from latus_ros.importers.columns.samples import IdColumn, Samples
from latus_ros.importers.columns.stamps import DAY_S
from latus_ros.importers.report import LINE_BITS, ImportReport, LeftOut, are_few
from latus_ros.model.slot import Ints
from latus_ros.scenario.traffic_keys import Traffic

FILE_NAME = "the file's name"
_NOT_DATA = re.compile(
    r"(readme|licen[sc]e|thumbs\.db|desktop\.ini|_|~\$).*|.*\.(md|pdf|png|jpe?g|html|py|ya?ml)", re.I
)


def files_in(folder: Path) -> list[Path]:
    """Returns the files at any depth, sorted, without hidden ones."""
    found: list[Path] = []
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__"))]
        found += [
            path for name in names if not name.startswith(".") and (path := Path(parent, name)).is_file()
        ]
        if len(found) > limits.MAX_FILES:
            raise InputError(f"{folder}: past the limit of {limits.MAX_FILES:,} files")
    return sorted(found)


def _read_each(settings: Traffic, report: ImportReport, most_rows: int | None) -> list[Samples]:
    """Reads each file that holds tracks. A few unreadable ones are skipped with a warning."""
    parts = []
    failures: list[InputError] = []
    bytes_read = 0
    rows = 0
    for path in files_in(report.path):
        name = str(path.relative_to(report.path))
        own = ImportReport(path, proposals=report.proposals)
        if _NOT_DATA.fullmatch(path.name) or not path.stat().st_size:
            report.add("without tracks", LeftOut("file", False, 1, [name]))
            continue
        try:
            part = read_samples(own, settings, most_rows=most_rows)
            if not len(part.rows):
                own.refuse_many_faults()
                report.add("without tracks", LeftOut("file", False, 1, [name]))
                continue
            parts.append(part)
            report.files.append(name)
            rows += len(part.rows)
        except InputError as error:
            if most_rows and len(failures) > len(parts) + 3:
                raise
            failures.append(error)
            report.add(
                "that cannot be read", LeftOut("file", False, 1, [name], str(error).removeprefix(f"{path}: "))
            )
        finally:
            bytes_read += own.bytes_read
            if bytes_read > limits.MAX_FILE_BYTES:
                raise too_large(report.path, limits.MAX_FILE_BYTES)
        if rows > limits.MAX_ROWS:
            raise report.refusal(f"past the limit of {limits.MAX_ROWS:,} rows")
        if most_rows and rows >= most_rows:
            break
    if not are_few(len(failures), len(failures) + len(parts)):
        raise failures[0]
    if failures:
        report.warn(f"{len(failures)} of its files cannot be read; the first is {failures[0]}")
    return parts


def _vehicle_names(files: list[str]) -> list[str]:
    """Returns the file names without their extensions, unless only those tell them apart."""
    stems = [re.sub(r"(\.[A-Za-z]\w{1,6})?(\.(gz|bz2|xz|zip))?$", "", name) for name in files]
    return stems if len(set(stems)) == len(stems) else files


def _numbers_rows(codes: Ints, part: Samples) -> bool:
    """Whether a column of ids only numbers the file's rows."""
    return len(codes) > 1 and len(np.unique(codes)) == len(codes) and bool(np.ptp(part.rows["time"]))


def _are_shared_at_once(columns: list[tuple[list[str], Ints]], parts: list[Samples]) -> bool:
    """Whether two files use one id at the same time, and so each for a vehicle of its own."""
    spans = []
    for (names, codes), part in zip(columns, parts, strict=True):
        time = part.rows["time"] + DAY_S * np.fmin.reduce(part.rows["days"].astype(float), axis=1)
        first = np.full(len(names), np.inf)
        last = np.full(len(names), -np.inf)
        np.minimum.at(first, codes, time)
        np.maximum.at(last, codes, time)
        spans += [span for span in zip(names, first.tolist(), last.tolist(), strict=True) if span[0]]
    spans.sort()
    return any(one[0] == other[0] and other[1] < one[2] for one, other in itertools.pairwise(spans))


def _merged_id_column(heading: str, parts: list[Samples], stems: list[str]) -> tuple[IdColumn, Ints] | None:
    """Joins one id column of all files. Returns it with each row's code, or None if it only numbers rows."""
    columns = [_names_and_codes(heading, part) for part in parts]
    numbering = sum(_numbers_rows(codes, part) for (_, codes), part in zip(columns, parts, strict=True))
    if numbering > len(parts) / 2:
        return None
    # Devices give their GPX tracks the same few names.
    is_per_file = parts[0].report.format == "GPX" or _are_shared_at_once(columns, parts)
    numbers: dict[str, int] = {}
    merged = []
    for (names, codes), stem in zip(columns, stems, strict=True):
        if is_per_file:
            names = [stem if len(names) == 1 else name and f"{stem}/{name}" for name in names]
        merged.append(np.array([numbers.setdefault(name, len(numbers)) for name in names])[codes])
    if is_per_file:
        heading = f"{FILE_NAME} and {heading}"
    return IdColumn(heading, has_id_heading=True, names=list(numbers)), np.concatenate(merged)


def _names_and_codes(heading: str, part: Samples) -> tuple[list[str], Ints]:
    index = [column.heading for column in part.id_columns].index(heading)
    if names := part.id_columns[index].names:
        return names, part.rows["id_codes"][:, index]
    return [""], np.zeros(len(part.rows), np.int64)


def _merge_reports(parts: list[Samples], report: ImportReport) -> None:
    first = parts[0].report
    report.format = f"{len(parts):,} files, {first.format}"
    report.row_word = first.row_word
    report.columns = first.columns
    report.unused = first.unused
    for name, part in zip(report.files, parts, strict=True):
        report.rows += part.report.rows
        report.non_utf8_word = report.non_utf8_word or part.report.non_utf8_word
        for reason, entry in part.report.left_out.items():
            report.add(
                reason,
                replace(entry, first_locations=[f"{name}, {where}" for where in entry.first_locations]),
            )
    warnings = [
        f"{name}: {warn}"
        for name, part in zip(report.files, parts, strict=True)
        for warn in part.report.warnings
    ]
    report.warnings += warnings[:3]
    if len(warnings) > 3:
        report.warn(f"and {len(warnings) - 3:,} more such warnings")


def _kind(part: Samples) -> tuple[object, ...]:
    """Returns what must be the same in all files: the kinds of position and time."""
    stated = part.stated
    unit = "" if stated.time_unit == "s" else stated.time_unit
    return stated.coordinates, bool(stated.time_heading), unit, stated.may_count_frames


def read_folder(report: ImportReport, settings: Traffic, most_rows: int | None = None) -> Samples:
    """Reads all the folder's files as one table. Each file's name is offered as a vehicle id."""
    check_meanings(settings.columns)
    parts = _read_each(settings, report, most_rows)
    if not parts:
        raise report.refusal("the folder holds no vehicle positions")
    for name, part in zip(report.files, parts, strict=True):
        if _kind(part) != _kind(parts[0]):
            raise report.refusal(f"{report.files[0]} and {name} differ in their kinds of time or position")
    _merge_reports(parts, report)

    stems = _vehicle_names(report.files)
    sizes = [len(part.rows) for part in parts]
    file_numbers = np.repeat(np.arange(len(parts)), sizes)
    headings = Counter(
        heading
        for part in parts
        for heading in {one.heading: 0 for one in part.id_columns if one.has_id_heading}
    )
    common = [heading for heading, count in headings.items() if count == len(parts)]
    found = [
        id_column
        for heading in common[: MOST_ID_COLUMNS - 1]
        if (id_column := _merged_id_column(heading, parts, stems))
    ]
    found.append((IdColumn(FILE_NAME, has_id_heading=True, names=stems), file_numbers))
    rows = np.concatenate([part.rows for part in parts])
    rows["location"] += file_numbers << LINE_BITS
    for index, (_, codes) in enumerate(found):
        rows["id_codes"][:, index] = codes
    return Samples(report, parts[0].stated, rows, [id_column for id_column, _ in found])
