"""Writes one known trace as other tools would: three vehicles that drive east at 10 m/s for 8 s."""

import io
import math
import shutil
from datetime import datetime, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest

from latus_ros.api import InputError, Scenario
from latus_ros.importers.description import description
from latus_ros.traffic.workload import read_files

METRES_A_DEGREE = 6_371_000 * math.pi / 180
START = datetime(2024, 3, 4, 23, 59, 56)
UNIX_START = 1_709_596_796


def fixes(step_s=1.0, seconds=8, vehicles=3, lat=45.0, lon=9.0, stagger_s=0.0):
    for number in range(1, vehicles + 1):
        for frame in range(round(seconds / step_s) + 1):
            t = round(frame * step_s + (number - 1) * stagger_s, 6)
            x = 200 + 20 * number + 10 * frame * step_s
            y = 300 + 4 * number
            yield SimpleNamespace(
                n=number,
                frame=frame,
                t=t,
                ms=round(t * 1000),
                unix=UNIX_START + round(t),
                at=START + timedelta(seconds=t),
                x=round(x, 6),
                y=y,
                x_ft=round(x / 0.3048, 3),
                y_ft=round(y / 0.3048, 3),
                lat=round(lat + y / METRES_A_DEGREE, 8),
                lon=round(lon + x / METRES_A_DEGREE / math.cos(math.radians(lat)), 8),
            )


def table(header, row, **how):
    """`row` is a pattern over a fix's fields and `i`, its number; or a function of the fix."""
    lines = [
        row(fix) if callable(row) else row.format(i=i, **vars(fix)) for i, fix in enumerate(fixes(**how))
    ]
    return "\n".join([header, *lines] if header else lines) + "\n"


def workbook(*sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"sheet{number}")
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def parquet(columns, **options):
    pyarrow = pytest.importorskip("pyarrow")
    writer = pytest.importorskip("pyarrow.parquet")
    file = io.BytesIO()
    writer.write_table(pyarrow.table(columns), file, **options)
    return file.getvalue()


def write(name, content):
    """A dict is a folder."""
    path = Path(name)
    shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, dict):
        for inner, data in content.items():
            write(path / inner, data)
    else:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def read(content=None, tasks=None, **keys):
    """The trace, or the tasks if there are any."""
    files = {
        "file": content is not None and write("tracks", content),
        "tasks_file": tasks and write("tasks", tasks),
    }
    keys |= {key: name for key, name in files.items() if name}
    _, trace, task_file = read_files(
        Scenario().updated({f"traffic.{key}": value for key, value in keys.items()})
    )
    return task_file or trace


def reading(content, **keys):
    found = description(read(content, **keys))
    return (
        found["vehicles"],
        round(found["duration_s"], 2),
        round(found["median_speed_mps"], 1),
        found["warnings"],
    )


def refusal(*arguments, **keys):
    with pytest.raises(InputError) as caught:
        read(*arguments, **keys)
    return str(caught.value)
