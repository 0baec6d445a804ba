"""The first release's ledger, for programs written against it. A run uses `bookkeeping`."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sprexp.arrays import Array
from sprexp.config.experiment import Experiment
from sprexp.engine import bookkeeping
from sprexp.engine.jobs import Outcome
from sprexp.store.format1 import claimed
from sprexp.store.schema import SERIES, row_schema


class Ledger:
    """`done[trial, draw, size, series]`, for rows in the columns of format 1."""

    def __init__(self, experiment: Experiment) -> None:
        self._books = bookkeeping.Ledger(experiment)
        self.experiment, self.layout = experiment, self._books.layout
        self.schema, draws = row_schema(experiment.plugin_gap), experiment.draws
        self.shape = len(draws), len(draws[0].sizes), len(experiment.series)
        self.done = np.zeros((experiment.trials, *self.shape), bool)
        self.labels: dict[str, set[str]] = {kind: set() for kind in SERIES}  # that have rows
        self.points = [(d.n, d.k, m, d.point["snr_db"]) for d in draws for m in d.sizes]

    def locate(self, stored: pa.Table) -> Array:
        """The place in `done.flat` of each stored row that this experiment asks for."""
        for kind in SERIES:
            self.labels[kind].update(pc.unique(stored[kind]).drop_null().to_pylist())
        places = self._books.locate(claimed(stored, self.layout.manifest))
        return places[places >= 0]

    def tabulate(self, outcomes: Sequence[Outcome]) -> pa.Table:
        """The finished rows of some outcomes."""
        self._books.measured[:] = False
        tables = (table for table, kind in self._books.enter(outcomes) if kind is self.layout)
        return next(tables, self.schema.empty_table()).select(self.schema.names).cast(self.schema)
