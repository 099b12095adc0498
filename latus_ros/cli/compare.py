"""`latus compare`: a sweep's policies side by side, with intervals and figures."""

from argparse import Namespace

from latus_ros.base.errors import InputError
from latus_ros.cli.output import print_columns, tell
from latus_ros.studies.compare import text_tables
from latus_ros.studies.compare.comparison import Comparison
from latus_ros.studies.compare.files import write_comparison
from latus_ros.studies.compare.sweep_table import read_sweep_table


def run(arguments: Namespace) -> int:
    """Prints the comparison, and writes its tables and figures."""
    table = arguments.table
    comparison = Comparison(read_sweep_table(table), arguments.baseline)
    folder = arguments.out or table.with_name(f"{table.stem}_comparison")
    if (folder / "comparison.csv").resolve() == table.resolve():
        raise InputError(f"{table}: the comparison would overwrite it; choose another --out")
    names = write_comparison(comparison, folder)
    print_columns(text_tables.cells(comparison))
    print("", *text_tables.notes(comparison), sep="\n")
    print(f"\nWritten to {folder}: {', '.join(names)}")
    if "delay_cdf.pdf" not in names:
        tell([f"no delay CDF was drawn, since {table} lacks the delays' percentiles; run the sweep again"])
    return 0
