"""How a file was understood, in figures and in words."""

from typing import Any

import numpy as np

from latus_ros.importers.report import printable
from latus_ros.importers.task_file import TaskFile
from latus_ros.importers.trace import Trace

_IDS_SHOWN = 5
_MOMENTS = 1001


def _of_tracks(trace: Trace) -> dict[str, Any]:
    on_road = trace.count_on_road(np.linspace(0, trace.duration_s, _MOMENTS))
    return {
        "vehicles": len(trace.names),
        "median_speed_mps": trace.median_speed_mps,
        "step_s": trace.usual_step_s,
        "median_on_road": float(np.median(on_road)),
        "first_ids": trace.names[:_IDS_SHOWN],
    }


def _of_tasks(file: TaskFile) -> dict[str, Any]:
    bits, cycles_per_bit, deadline_s = np.median(file.sizes, axis=0).tolist()
    return {
        "vehicles": len(file.vehicles()),
        "median_speed_mps": None,
        "tasks": len(file.xy),
        "median_bits": bits,
        "median_cycles_per_bit": cycles_per_bit,
        "median_deadline_s": deadline_s,
        "first_ids": file.vehicles()[:_IDS_SHOWN],
    }


def description(file: Trace | TaskFile) -> dict[str, Any]:
    """Returns the figures that `latus traffic --json` prints."""
    report = file.report
    return (_of_tracks(file) if isinstance(file, Trace) else _of_tasks(file)) | {
        "duration_s": file.duration_s,
        "extent_m": np.ptp(file.xy, axis=0).tolist()
        if isinstance(file, Trace) or file.has_positions
        else None,
        "rows": len(file.xy),
        "format": report.format,
        "columns": report.columns,
        "unused_columns": report.unused,
        "time": report.time_as,
        "positions": report.positions_as,
        "left_out": [
            {"what": f"{entry.noun}s {reason}", "count": entry.count, "first": entry.first_locations}
            for reason, entry in report.left_out.items()
        ],
        "warnings": report.warnings,
    }


def description_in_words(file: Trace | TaskFile) -> list[tuple[str, str]]:
    """Returns the lines that `latus traffic` prints, each as a name and a text."""
    found = description(file)
    report = file.report
    more = ", ..." if found["vehicles"] > _IDS_SHOWN else ""
    lines = [
        ("file", str(report.path)),
        ("format", report.format),
        ("columns", ",".join(f"{meaning}={heading}" for meaning, heading in report.columns.items())),
        ("units", f"{report.time_as}; {report.positions_as}"),
        (
            "vehicles",
            f"{found['vehicles']:,} ({', '.join(found['first_ids'])}{more})" if found["vehicles"] else "",
        ),
        ("duration", f"{file.duration_s:,.10g} s"),
        ("extent", "{:,.0f} m east, {:,.0f} m north".format(*found["extent_m"]) if found["extent_m"] else ""),
    ]
    if file.origin:
        lines.append(("origin", f"latitude {file.origin.lat_deg:.6f}, longitude {file.origin.lon_deg:.6f}"))
    if isinstance(file, Trace):
        spacing = f", {file.usual_step_s:g} s apart" if file.usual_step_s > 0 else ""
        lines += [
            ("rows", f"{found['rows']:,}{spacing}"),
            ("on the road", f"{found['median_on_road']:,g} at once (median)"),
            ("speed", f"{file.median_speed_mps:.3g} m/s (median)"),
        ]
    else:
        sizes = (
            "{median_bits:,.0f} bits, {median_cycles_per_bit:g} cycles a bit, due in {median_deadline_s:g} s"
        )
        lines.append(("tasks", f"{found['tasks']:,} of {sizes.format(**found)} (medians)"))
    lines += [("left out", words) for words in report.left_out_in_words()]
    lines.append(("not used", ", ".join(report.unused)))
    return [(name, printable(text)) for name, text in lines if text]
