"""Which rows of an experiment are stored, and the table for newly finished ones."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sprexp.arrays import Array
from sprexp.axes import KINDS, POINT, SERIES
from sprexp.config.experiment import Experiment
from sprexp.engine.jobs import MEASURES, ROW_STATUSES, Outcome
from sprexp.store.schema import Layout


class Ledger:
    """`done[trial, point, series]`. A draw's points are consecutive."""

    def __init__(self, experiment: Experiment, layout: Layout) -> None:
        self.experiment, self.layout = experiment, layout
        self.points = experiment.sweep.points
        self.shape = len(self.points), len(experiment.series)
        self.done = np.zeros((experiment.trials, *self.shape), bool)
        self.labels: dict[str, set[str]] = {kind: set() for kind in KINDS}  # that have rows
        seed = experiment.sweep.shared.seed
        seeded = [(seed if seed < 2**63 else str(seed), *point) for point in self.points]
        self._points = self._table(["seed", *POINT], seeded)
        self._series = self._table(SERIES, [series.labels for series in experiment.series])

    def locate(self, stored: pa.Table) -> Array:
        """The place in `done.flat` of each stored row that this experiment asks for."""
        point, series = _find(stored, self._points), _find(stored, self._series)
        trial = stored["trial"].to_numpy()
        asked = (point >= 0) & (series >= 0) & (trial >= 0) & (trial < self.experiment.trials)
        for kind in KINDS.keys() & stored.column_names:
            self.labels[kind].update(pc.unique(stored[kind]).drop_null().to_pylist())
        return ((trial * self.shape[0] + point) * self.shape[1] + series)[asked]

    def tabulate(self, outcomes: Sequence[Outcome]) -> pa.Table:
        """The finished rows of some outcomes."""
        draws = self.experiment.draws
        finished = np.concatenate([outcome.finished for outcome in outcomes])
        line, series = np.nonzero(finished)
        sizes = [len(outcome.finished) for outcome in outcomes]
        trial = np.repeat([outcome.trial for outcome in outcomes], sizes)[line]
        point = np.r_[tuple(draws[outcome.draw].places for outcome in outcomes)][line]
        measures = np.concatenate([outcome.measures for outcome in outcomes])[finished]
        status = np.concatenate([outcome.status for outcome in outcomes])[finished]
        columns = self.keys(trial, point, series) | {"status": pa.array(ROW_STATUSES).take(status)}
        names = [*MEASURES, *(metric.label for metric in self.experiment.metrics)]
        for name, values in zip(names, measures.T, strict=True):
            columns[name] = pa.array(values, mask=np.isnan(values))
        return self.layout.conform(pa.table(columns))

    def keys(self, trial: Array, point: Array, series: Array) -> dict[str, pa.Array]:
        """The key columns of some rows."""
        tables = self._points.take(point), self._series.take(series)
        return {"trial": trial} | {name: t[name] for t in tables for name in t.column_names}

    def _table(self, names: list[str], rows: Sequence[tuple[object, ...]]) -> pa.Table:
        schema = pa.schema([self.layout.schema.field(name) for name in names])
        return pa.table([list(column) for column in zip(*rows, strict=True)], schema=schema)


def _find(stored: pa.Table, known: pa.Table) -> Array:
    """For each stored row, the row of `known` that agrees in all of its columns, or -1.

    Arrow's joins would do, but for their treating null as unequal to null.
    """
    codes = [np.zeros(table.num_rows, np.int64) for table in (stored, known)]
    for name in known.column_names:
        values = pc.unique(known[name])
        for code, table in zip(codes, (stored, known), strict=True):
            code *= len(values) + 1
            code += pc.index_in(table[name], values).fill_null(len(values)).to_numpy()
    return pc.index_in(codes[0], pa.array(codes[1])).fill_null(-1).to_numpy().astype(np.int64)
