"""Which rows of an experiment are stored, and the tables for newly finished ones."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from sprexp.arrays import Array
from sprexp.config.experiment import Experiment
from sprexp.engine.jobs import MEASURES, ROW_STATUSES, Outcome
from sprexp.store.checklist import Checklist
from sprexp.store.schema import Layout, Manifest


class Ledger(Checklist):
    """The checklist of one experiment. A draw's points are consecutive."""

    def __init__(self, experiment: Experiment, manifest: Manifest) -> None:
        self.experiment, self.points = experiment, experiment.sweep.points
        super().__init__(
            manifest,
            [(experiment.sweep.shared.seed, *point) for point in self.points],
            [series.labels for series in experiment.series],
            experiment.trials,
            [metric.label for metric in experiment.metrics],
            experiment.trace,
        )

    def enter(self, outcomes: Sequence[Outcome]) -> Iterator[tuple[pa.Table, Layout]]:
        """Tick off some outcomes, and give the rows and the traces that were not stored yet."""
        finished = np.concatenate([outcome.finished for outcome in outcomes])
        line, series = np.nonzero(finished)
        sizes = [len(outcome.finished) for outcome in outcomes]
        trial = np.repeat([outcome.trial for outcome in outcomes], sizes)[line]
        point = np.r_[tuple(self.experiment.draws[o.draw].places for o in outcomes)][line]
        new = ~self.measured[trial, point, series]
        if new.any():
            cells = trial[new], point[new], series[new]
            measures = np.concatenate([outcome.measures for outcome in outcomes])[finished][new]
            status = np.concatenate([outcome.status for outcome in outcomes])[finished][new]
            yield self._rows(cells, measures, status), self.layout
            self.stored[cells] = self.measured[cells] = True
        traces = {
            cell: points
            for outcome in outcomes
            for (size, s), points in outcome.traces.items()
            if outcome.finished[size, s]
            and not self.traced[
                cell := (outcome.trial, self.experiment.draws[outcome.draw].first + size, s)
            ]
        }
        if traces:
            yield self._traces(traces), self.trace_layout
            self.traced[tuple(np.transpose(list(traces)))] = True

    def _rows(self, cells: tuple[Array, ...], measures: Array, status: Array) -> pa.Table:
        columns = self.keys(*cells) | {"status": pa.array(ROW_STATUSES).take(status)}
        for name, values in zip([*MEASURES, *self.metrics], measures.T, strict=True):
            columns[name] = pa.array(values, from_pandas=name in MEASURES)  # NaN becomes null
        return self.layout.conform(pa.table(columns))

    def _traces(self, traces: dict[tuple[int, int, int], Array]) -> pa.Table:
        cells = np.repeat(list(traces), [len(points) for points in traces.values()], axis=0)
        iteration, seconds, error = np.concatenate(list(traces.values())).T
        columns = {"iteration": iteration, "seconds": seconds, "error": error}
        return self.trace_layout.conform(pa.table(self.keys(*cells.T) | columns))
