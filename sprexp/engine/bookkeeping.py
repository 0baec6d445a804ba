"""Which rows of an experiment are stored, and the tables for newly finished ones."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from sprexp.arrays import Array
from sprexp.config.experiment import Experiment
from sprexp.engine.jobs import MEASURES, ROW_STATUSES, Outcome
from sprexp.store.checklist import Checklist
from sprexp.store.manifest import begun_manifest
from sprexp.store.schema import Layout, Manifest, PictureLayout

Cell = tuple[int, int, int]  # trial, point and series


class Ledger(Checklist):
    """The checklist of one experiment. A draw's points are consecutive."""

    def __init__(self, experiment: Experiment, manifest: Manifest | None = None) -> None:
        manifest = manifest or begun_manifest(experiment, None)
        self.experiment, self.points = experiment, experiment.sweep.points
        self._picture_layout = PictureLayout(manifest)
        super().__init__(manifest, [(experiment.sweep.shared.seed, *p) for p in self.points])

    def enter(self, outcomes: Sequence[Outcome]) -> Iterator[tuple[pa.Table, Layout]]:
        """Tick off some outcomes, and give what is to be stored of them, in this order."""
        if pictures := self._by_cell(outcomes, lambda outcome: outcome.pictures):
            yield self._pictures(pictures), self._picture_layout  # first, as nothing marks them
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
        traces = self._by_cell(outcomes, lambda outcome: outcome.traces)
        if traces := {cell: points for cell, points in traces.items() if not self.traced[cell]}:
            yield self._traces(traces), self.trace_layout
            self.traced[tuple(np.transpose(list(traces)))] = True

    def _by_cell(
        self, outcomes: Sequence[Outcome], of: Callable[[Outcome], dict[tuple[int, int], Any]]
    ) -> dict[Cell, Any]:
        return {
            (outcome.trial, self.experiment.draws[outcome.draw].first + size, series): value
            for outcome in outcomes
            for (size, series), value in of(outcome).items()
            if outcome.finished[size, series]
        }

    def _rows(self, cells: tuple[Array, ...], measures: Array, status: Array) -> pa.Table:
        columns = self.keys(*cells) | {"status": pa.array(ROW_STATUSES).take(status)}
        metrics = [metric.label for metric in self.experiment.metrics]
        for name, values in zip([*MEASURES, *metrics], measures.T, strict=True):
            columns[name] = pa.array(values, from_pandas=name in MEASURES)  # NaN becomes null
        return self.layout.conform(pa.table(columns))

    def _traces(self, traces: dict[Cell, Array]) -> pa.Table:
        cells = np.repeat(list(traces), [len(points) for points in traces.values()], axis=0)
        iteration, seconds, error = np.concatenate(list(traces.values())).T
        columns = {"iteration": iteration, "seconds": seconds, "error": error}
        return self.trace_layout.conform(pa.table(self.keys(*cells.T) | columns))

    def _pictures(self, pictures: dict[Cell, tuple[Array, Array]]) -> pa.Table:
        truths, estimates = zip(
            *(map(np.atleast_2d, pair) for pair in pictures.values()), strict=True
        )
        columns = self.keys(*np.transpose(list(pictures))) | {"height": list(map(len, truths))}
        for name, arrays in {"truth": truths, "estimate": estimates}.items():
            columns[name] = pa.array([array.ravel() for array in arrays])
        return self._picture_layout.conform(pa.table(columns))
