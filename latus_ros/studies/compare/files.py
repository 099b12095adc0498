"""Writes a comparison's tables and figures into a folder."""

import io
import re
from pathlib import Path
from typing import Any

import matplotlib

from latus_ros.base.files import make_folder, write_whole
from latus_ros.studies.compare import figures, text_tables
from latus_ros.studies.compare.comparison import Comparison
from latus_ros.studies.tables import write_table

_STYLE: Any = {"font.size": 9, "pdf.fonttype": 42}
"""Publishers refuse the Type 3 fonts that Matplotlib embeds by default."""


def write_comparison(comparison: Comparison, folder: Path) -> list[str]:
    """Writes the table as Markdown, CSV and LaTeX, and the figures as PDF and PNG. Returns their names."""
    make_folder(folder)
    write_whole(folder / "comparison.md", text_tables.markdown(comparison))
    write_table(folder / "comparison.csv", text_tables.csv_rows(comparison))
    write_whole(folder / "comparison.tex", text_tables.latex(comparison))
    names = ["comparison.md", "comparison.csv", "comparison.tex"]
    with matplotlib.rc_context(_STYLE):
        drawn = {"delay_cdf": figures.delay_cdf(comparison)}
        for key in comparison.table.keys or ["policy"]:
            drawn["by_" + re.sub(r"\W", "_", key)] = figures.means_over(comparison, key)
        for stem, figure in drawn.items():
            if figure is None:
                continue
            for suffix in ("pdf", "png"):
                picture = io.BytesIO()
                figure.savefig(picture, format=suffix, dpi=200)
                names.append(f"{stem}.{suffix}")
                write_whole(folder / names[-1], picture.getvalue())
    return names
