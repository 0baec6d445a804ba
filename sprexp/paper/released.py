"""The first release's `report.tables` and `report.text`, for programs that call them."""

from sprexp.paper.tables import check_table, check_tally, table_ii
from sprexp.tables.run_tables import exponent_table, run_tables
from sprexp.tables.text import (
    MISSING,
    comparison_table,
    interval,
    means_table,
    number,
    point_columns,
    result_notes,
    threshold_table,
    with_error,
)

__all__ = [
    "MISSING",
    "check_table",
    "check_tally",
    "comparison_table",
    "exponent_table",
    "interval",
    "means_table",
    "number",
    "point_columns",
    "result_notes",
    "run_tables",
    "table_ii",
    "threshold_table",
    "with_error",
]
