"""A known trace, written in a seeded random layout, reads back as it was."""

import csv
import gzip
import io
import random
from datetime import datetime, timedelta

import numpy as np
import pytest
from traffic_files import read, workbook

from latus_ros.base.geodesy import degrees_from_east_north, east_north_from_degrees

START = datetime(2023, 12, 31, 23, 59, 50)
UNIX = 1_704_067_190


def number(value, decimals=6):
    return f"{value:.{decimals}f}"


def stamp(pattern):
    return lambda t: format(START + timedelta(seconds=t), pattern)


# The columns, and the keys that they need.
TIMES = [
    ({"time": number}, {}),
    ({"Time (s)": lambda t: number(t + 600)}, {}),
    ({"timestamp_ms": lambda t: f"{t * 1000:.0f}"}, {}),
    ({"timestamp": lambda t: number(UNIX + t, 3)}, {}),
    ({"ts": lambda t: f"{(UNIX + t) * 1000:.0f}"}, {}),
    ({"t": lambda t: f"{t * 1000:.0f}"}, {"time_unit": "ms"}),
    ({"frame": lambda t: f"{t * 20:.0f}"}, {"frame_rate_hz": 20}),
    ({"datetime": stamp("%Y-%m-%dT%H:%M:%S.%fZ")}, {}),
    ({"GPS time": stamp("%d/%m/%Y %H:%M:%S.%f")}, {}),
    ({"Date": stamp("%d.%m.%Y"), "Time": stamp("%H:%M:%S.%f")}, {}),
    ({"time": stamp("%H:%M:%S.%f")}, {}),
    ({"time": lambda t: number(45291 + (86390 + t) / 86400, 11)}, {}),
]
LENGTHS = [
    ("x", "y", 1, {}),
    ("pos_x", "pos_y", 1, {}),
    ("Easting [m]", "Northing [m]", 1, {}),
    ("x_ft", "y_ft", 0.3048, {}),
    ("X", "Y", 0.3048, {"length_unit": "ft"}),
]
DEGREES = [("lon", "lat"), ("Longitude", "Latitude"), ("gps_lng", "gps_lat")]
IDS = ["id", "vehicle_id", "taxi_id", "DriverID", "track", "Plate No"]


def known_trace(rng):
    step_s = rng.choice([0.1, 0.5, 1, 5])
    for vehicle in range(rng.randint(2, 6)):
        place = complex(rng.uniform(200, 2000), rng.uniform(-2000, 2000))
        first = rng.randint(0, 3)
        speed = rng.uniform(4, 30)
        heading = rng.uniform(0, 6.28)
        for step in range(first, first + rng.randint(5, 25)):
            yield f"car {vehicle}", round(step * step_s, 6), place, speed
            heading += rng.gauss(0, 0.05)
            place += speed * step_s * np.exp(1j * heading)


def random_columns(rng, anchor):
    times, keys = rng.choice(TIMES)
    columns = {rng.choice(IDS): lambda row: row[0]}
    columns |= {heading: lambda row, write=write: write(row[1]) for heading, write in times.items()}
    if anchor:
        lon, lat = rng.choice(DEGREES)
        for heading, index in ((lat, 0), (lon, 1)):
            columns[heading] = lambda row, i=index: number(
                degrees_from_east_north(anchor, row[2].real, row[2].imag)[i], 9
            )
    else:
        x, y, unit_m, more = rng.choice(LENGTHS)
        columns |= {x: lambda row: number(row[2].real / unit_m), y: lambda row: number(row[2].imag / unit_m)}
        keys = keys | more
    extras = {"speed": lambda row: number(row[3] * 3.6), "lane": lambda _: "2", "Remarks": lambda _: 'a, "b"'}
    columns |= dict(rng.sample(sorted(extras.items()), rng.randint(0, 3)))
    return dict(rng.sample(list(columns.items()), len(columns))), dict(keys)


def as_text(rng, rows):
    delimiter = rng.choice(",;\t|")
    text = io.StringIO()
    if delimiter == ";" and rng.random() < 0.5:
        rows = [[cell.replace(".", ",") if cell.count(".") == 1 else cell for cell in row] for row in rows]
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = rng.choice(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(rows)
    data = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return gzip.compress(data) if rng.random() < 0.2 else data


def written(rng, trace, anchor):
    columns, keys = random_columns(rng, anchor)
    ordered = rng.choice(
        [trace, trace[::-1], sorted(trace, key=lambda row: row[1]), rng.sample(trace, len(trace))]
    )
    rows = [[write(row) for write in columns.values()] for row in ordered]
    rows = [*rng.choice([[], [["Survey of 2023"], []]]), list(columns), *rows]
    return workbook(rows) if rng.random() < 0.05 else as_text(rng, rows), keys


@pytest.mark.parametrize("batch", range(4))
def test_known_trace_reads_back_from_any_layout(batch):
    for seed in range(60 * batch, 60 * (batch + 1)):
        rng = random.Random(seed)
        known = list(known_trace(rng))
        anchor = rng.choice([None, (rng.uniform(-60, 60), rng.uniform(-179, 179))])
        content, keys = written(rng, known, anchor)
        trace = read(content, **keys)
        start_s = min(row[1] for row in known)

        expected = np.array([(row[2].real, row[2].imag) for row in known])
        if anchor:
            lat, lon = np.array([degrees_from_east_north(anchor, *xy) for xy in expected]).T
            expected = np.column_stack(
                east_north_from_degrees((trace.origin.lat_deg, trace.origin.lon_deg), lat, lon)
            )
        assert trace.report.warnings == [], seed
        assert len(trace.xy) == len(known), seed
        found = [trace.locate(name, time_s - start_s) for name, time_s, *_ in known]
        assert np.abs(np.array(found) - expected).max() < 0.01, seed
