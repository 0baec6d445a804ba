"""The tables of a report."""

from collections.abc import Iterator

import pandas as pd

from sprexp.analysis.rows import choose_metric, metrics_of
from sprexp.analysis.summary import metric_summary
from sprexp.analysis.threshold import threshold
from sprexp.store.run import Run
from sprexp.tables.markup import Table
from sprexp.tables.text import means_table, threshold_table


def run_tables(run: Run) -> Iterator[Table]:
    metric = "success" if "success" in metrics_of(run.rows) else choose_metric(run.rows, None)
    summary = metric_summary(run.rows, metric)
    caption = f"{run.name}{unfinished(run)}: mean {metric} ± its standard error."
    yield Table(f"{run.name}_means", caption, means_table(summary, 5), summary)
    if summary["m"].nunique() > 1:
        found = threshold(run.rows, metric)
        caption = (
            f"{run.name}{unfinished(run)}: the m at which mean {metric} reaches "
            f"{found.attrs['target']:g}, and its ratio to the least."
        )
        yield Table(f"{run.name}_thresholds", caption, threshold_table(found), found)


def exponent_table(run: Run, exponents: pd.DataFrame) -> Table:
    text = exponents[["series", "quantity", "factor"]].assign(
        exponent=fixed(exponents["exponent"], 2) + " ± " + fixed(exponents["half_width"], 2),
        paper=fixed(exponents["paper"], 0),
    )
    caption = f"{run.name}{unfinished(run)}: fitted exponents with 95% intervals."
    return Table(f"{run.name}_exponents", caption, text, exponents)


def unfinished(run: Run) -> str:
    return "" if run.complete else " (unfinished run)"


def fixed(values: pd.Series, places: int = 4) -> pd.Series:
    return values.map(lambda value: number(value, f".{places}f").replace("-", "−"))
