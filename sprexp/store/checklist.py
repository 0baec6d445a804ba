"""Which of the rows that are asked for are stored."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sprexp.arrays import Array
from sprexp.axes import KINDS, POINT, SERIES
from sprexp.store.schema import CATEGORY, Layout, Manifest, TraceLayout, places_in, typed


class Checklist:
    """Marks by trial, point and series. A point here starts with its seed."""

    def __init__(
        self,
        manifest: Manifest,
        points: Sequence[tuple[Any, ...]],
        series: Sequence[Sequence[str | None]],
        trials: int,
        metrics: Sequence[str],
        trace: bool,
    ) -> None:
        self.layout, self.trace_layout = Layout(manifest), TraceLayout(manifest)
        self.metrics, self.shape = metrics, (len(points), len(series))
        self.labels: dict[str, set[str]] = {kind: set() for kind in KINDS}  # that have rows
        self._points = self._table(["seed", *POINT], points)
        self._series = self._table(SERIES, series)
        self._untraced = np.array([not (trace and labels[-1]) for labels in series], bool)
        self.stored = np.zeros((trials, *self.shape), bool)
        self.measured = self.stored.copy() if metrics else self.stored  # by every metric
        self.traced = np.zeros(self.stored.shape if trace else (1, 1, 1), bool)

    @property
    def done(self) -> Array:
        return self.measured & (self.traced | self._untraced)

    def tick(self, table: pa.Table) -> None:
        """Mark some stored rows, or traces."""
        if "iteration" in table.column_names:
            if not self._untraced.all():
                places = self.locate(table.filter(pc.field("iteration") == 0))
                self.traced.flat[places[places >= 0]] = True
            return
        for kind in KINDS.keys() & table.column_names:
            self.labels[kind].update(pc.unique(table[kind]).drop_null().to_pylist())
        self.labels["metric"].update(
            name for name in self.layout.metrics if table[name].null_count < len(table)
        )
        places = self.locate(table)
        asked = places >= 0
        self.stored.flat[places[asked]] = True
        for name in self.metrics:
            asked &= table[name].is_valid().to_numpy()
        self.measured.flat[places[asked]] = True

    def locate(self, table: pa.Table) -> Array:
        """Each row's place in the flattened marks, or -1 if it is not asked for."""
        point, series = _find(table, self._points), _find(table, self._series)
        trial = table["trial"].to_numpy()
        asked = (point >= 0) & (series >= 0) & (trial >= 0) & (trial < len(self.stored))
        return np.where(asked, (trial * self.shape[0] + point) * self.shape[1] + series, -1)

    def keys(self, trial: Array, point: Array, series: Array) -> dict[str, pa.Array]:
        """The key columns of some rows."""
        tables = self._points.take(point), self._series.take(series)
        return {"trial": trial} | {name: t[name] for t in tables for name in t.column_names}

    def _table(self, names: list[str], rows: Sequence[Sequence[Any]]) -> pa.Table:
        kinds = [self.layout.schema.field(name).type for name in names]
        columns = [typed([row[place] for row in rows], kind) for place, kind in enumerate(kinds)]
        return pa.table(columns, names)


def _find(stored: pa.Table, known: pa.Table) -> Array:
    """For each stored row, the row of `known` that agrees in all of its columns, or -1.

    Arrow's joins would do, but for their treating null as unequal to null.
    """
    codes = [np.zeros(table.num_rows, np.int64) for table in (stored, known)]
    for name in known.column_names:
        values = pc.unique(known[name])
        values = values.dictionary_decode() if values.type == CATEGORY else values
        for code, table in zip(codes, (stored, known), strict=True):
            code *= len(values) + 1
            code += places_in(table[name], values).fill_null(len(values)).to_numpy()
    return pc.index_in(codes[0], pa.array(codes[1])).fill_null(-1).to_numpy().astype(np.int64)
