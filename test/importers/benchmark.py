"""How the time to read a file grows with its rows: scripts/env python test/importers/benchmark.py [ROWS]"""

import contextlib
import os
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from traffic_files import fixes, parquet, read, table, workbook


def fcd(**how):
    row = '<timestep time="{t}"><vehicle id="{n}" x="{x}" y="{y}" speed="10"/></timestep>'
    return table("<fcd-export>", row, **how) + "</fcd-export>"


def gpx(**how):
    def row(fix):
        start = "</trkseg></trk><trk><trkseg>" if fix.frame == 0 else ""
        return f'{start}<trkpt lat="{fix.lat}" lon="{fix.lon}"><time>{fix.at}</time></trkpt>'

    return table("<gpx><trk><trkseg>", row, **how) + "</trkseg></trk></gpx>"


def rows(**how):
    return [("id", "t", "x", "y"), *((fix.n, fix.t, fix.x, fix.y) for fix in fixes(**how))]


def tasks_without_positions(**how):
    return table("id,t,x,y", "{n},{t},{x},{y}", **how), table(
        "id,t,bits,cpb,deadline", "{n},{t},1e6,9,1", **how
    )


FILES = {
    "CSV": lambda **how: [table("id,t,x,y", "{n},{t},{x},{y}", **how)],
    "CSV, stamps and degrees": lambda **how: [table("id,t,lat,lon", "{n},{at},{lat},{lon}", **how)],
    "SUMO XML": lambda **how: [fcd(**how)],
    "GPX": lambda **how: [gpx(**how)],
    "ns-2": lambda **how: [table("", '$ns_ at {t} "$node_({n}) setdest {x} {y} 10"', **how)],
    "Parquet": lambda **how: [parquet({name: cells for name, *cells in zip(*rows(**how), strict=True)})],
    "workbook": lambda **how: [workbook(rows(**how))],
    "tasks placed by tracks": tasks_without_positions,
}


def cpu_so_far_s():
    """With that of child processes, since one reads Parquet."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def cpu_s(files):
    start_s = cpu_so_far_s()
    read(*files)
    return cpu_so_far_s() - start_s


if __name__ == "__main__":
    most = int(sys.argv[1]) if sys.argv[1:] else 100_000
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        stack.callback(os.chdir, Path.cwd())
        os.chdir(folder)
        print(f"{'':24} rows a second   time for {most:,} rows over that for a tenth")
        for name, make in FILES.items():
            read(*make())  # Imports its library.
            few_s, many_s = (cpu_s(make(seconds=99, vehicles=count // 100)) for count in (most // 10, most))
            print(f"{name:24} {most / many_s:13,.0f}   {many_s / few_s:.1f}", flush=True)
