"""Means with standard errors and intervals, for each grid point, series and metric."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from sprexp.analysis.intervals import student, wilson
from sprexp.analysis.rows import (
    STAGES,
    Source,
    choose_metric,
    for_metric,
    metric_values,
    rows_of,
    success_level,
)
from sprexp.analysis.spreadsheet import csv_text
from sprexp.files import write_text
from sprexp.store.schema import POINT, SERIES

STORED_METRICS = (*STAGES, "success", "plugin_gap")  # not `seconds`, which no rerun repeats
COLUMNS = [*POINT, *SERIES, "metric", "trials", "mean", "se", "ci_low", "ci_high", "diverged"]
_GROUP = [*POINT, *SERIES, "metric"]


def summarize(run: Source, metric: str | None = None) -> pd.DataFrame:
    """The table of summary.csv, for a run, its folder or some of its rows.

    Intervals are Student's, and Wilson's for `success`. Diverged trials count in every mean.
    """
    rows = rows_of(run)
    metrics = STORED_METRICS if metric is None else [choose_metric(rows, metric)]
    return summarize_batches([rows], metrics, success_level(rows))


def metric_summary(rows: pd.DataFrame, metric: str) -> pd.DataFrame:
    return summarize(for_metric(rows, metric), metric)


def varied(summary: pd.DataFrame) -> list[str]:
    return [axis for axis in POINT if summary[axis].nunique(dropna=False) > 1]


def summarize_batches(
    batches: Iterable[pd.DataFrame], metrics: Sequence[str], success: float
) -> pd.DataFrame:
    """The summary of rows that arrive in batches, holding one batch at a time."""
    total = None
    for batch in batches:
        if (moments := _moments(batch, metrics, success)) is not None:
            total = moments if total is None else _pooled(pd.concat([total, moments]))
    if total is None:
        return pd.DataFrame(columns=COLUMNS)
    trials, is_rate = total["trials"], total["metric"] == "success"
    mean = total["sum"] / trials
    se = np.sqrt(total["scatter"] / (trials - 1).where(trials > 1) / trials)
    low, high = np.where(is_rate, wilson(mean.where(is_rate), trials), student(mean, se, trials))
    total = total.assign(mean=mean, se=se, ci_low=low, ci_high=high)
    order = total.assign(metric=total["metric"].map(list(metrics).index)).sort_values(_GROUP).index
    return total.loc[order, COLUMNS].reset_index(drop=True)


def _moments(batch: pd.DataFrame, metrics: Sequence[str], success: float) -> pd.DataFrame | None:
    values = {metric: metric_values(batch, metric, success) for metric in metrics}
    present = [metric for metric in metrics if values[metric].notna().any()]
    if not present:
        return None
    wide = batch[POINT + SERIES].assign(diverged=batch["status"] == "diverged", **values)
    groups = wide.groupby(POINT + SERIES, dropna=False, sort=False)
    counts, sums, spreads = (
        groups[present].count(),
        groups[present].sum(),
        groups[present].var(ddof=0),
    )
    diverged = groups["diverged"].sum()
    each = [
        pd.DataFrame(
            {
                "metric": metric,
                "trials": counts[metric],
                "sum": sums[metric],
                "scatter": spreads[metric] * counts[metric],
                "diverged": diverged,
            }
        )[counts[metric] > 0].reset_index()
        for metric in present
    ]
    return pd.concat(each, ignore_index=True)


def _pooled(moments: pd.DataFrame) -> pd.DataFrame:
    """Merge by scatter about the mean: sums of squares would cancel when errors are tiny."""
    moments = moments.reset_index(drop=True)
    totals = moments.groupby(_GROUP, dropna=False, sort=False)[["sum", "trials"]].transform("sum")
    shift = moments["sum"] / moments["trials"] - totals["sum"] / totals["trials"]
    moments["scatter"] += moments["trials"] * shift**2
    return moments.groupby(_GROUP, dropna=False, sort=False).sum().reset_index()


def write_summary(summary: pd.DataFrame, path: Path) -> None:
    write_text(path, csv_text(summary))


def read_summary(path: Path) -> pd.DataFrame | None:
    """The stored summary, or None if it has to be made again."""
    try:
        labels = dict.fromkeys(SERIES, str)
        summary = pd.read_csv(path, dtype=labels, keep_default_na=False, na_values=[""])
    except (OSError, ValueError):
        return None
    return summary if list(summary) == COLUMNS else None
