"""Stopping each grid point once its intervals are tight.

A decision is taken at a fixed trial count, from the trials before that count alone. So it is the
same whatever the workers, the interruptions or the rows that are stored beyond it.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from sprexp.analysis.rows import RATES
from sprexp.analysis.summary import summarize_batches
from sprexp.arrays import Array
from sprexp.axes import POINT, SERIES
from sprexp.engine.bookkeeping import Ledger
from sprexp.store.folder import RunFolder

FIRST_DECISION = 50


def decision_counts(cap: int) -> list[int]:
    """50, 75, 100, 150, 200, 300, ... and last the cap."""
    counts = [step * 2**power for power in range(30) for step in (FIRST_DECISION, 75)]
    return [*(count for count in counts if count < cap), cap]


def tight_points(folder: RunFolder, ledger: Ledger, trials: int) -> Array:
    """By grid point: whether every series' interval from the first `trials` is tight."""
    experiment = ledger.experiment
    assert experiment.precision
    metric, half_width = experiment.precision
    batches: Iterator[pd.DataFrame] = (
        table.filter(pc.field("trial") < trials).to_pandas()
        for table in folder.tables(ledger.layout)
    )
    summary = summarize_batches(batches, [metric], experiment.success)
    summary = summary[~(half_widths(summary, metric) <= half_width)]
    summary = summary.astype(object).where(summary.notna(), None)
    asked = {series.labels for series in experiment.series}
    loose: set[tuple[Any, ...]] = {
        tuple(row[name] for name in POINT)
        for row in summary.to_dict("records")
        if tuple(row[name] for name in SERIES) in asked
    }
    tight = [tuple(point) not in loose for point in experiment.sweep.points]
    return np.reshape(tight, ledger.shape[:-1])


def half_widths(summary: pd.DataFrame, metric: str) -> pd.Series:
    """For a mean, the way to the farther end: the nearer one may be cut off at 0."""
    low, mean, high = (summary[name].astype(float) for name in ("ci_low", "mean", "ci_high"))
    return (high - low) / 2 if metric in RATES else np.maximum(high - mean, mean - low)
