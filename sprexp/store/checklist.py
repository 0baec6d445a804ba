"""Which of the rows that are asked for are stored."""

from collections.abc import Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sprexp.arrays import Array
from sprexp.axes import POINT, SERIES
from sprexp.store.folder import RunFolder
from sprexp.store.parquet import sound_groups, unlocked
from sprexp.store.schema import CATEGORY, Layout, Manifest, TraceLayout, places_in, typed


class Checklist:
    """Marks by trial, point and series. A point here starts with its seed."""

    def __init__(self, manifest: Manifest, points: Sequence[tuple[Any, ...]] | None = None) -> None:
        self.layout, self.trace_layout = Layout(manifest), TraceLayout(manifest)
        asked = asked_of(manifest)
        points = points or list(dict.fromkeys(p for _, trials in asked for p in trials))
        series = list(dict.fromkeys(tuple(s) for request, _ in asked for s in request["series"]))
        self.shape = len(points), len(series)
        self._points = self._table(["seed", *POINT], points)
        self._series = self._table(SERIES, series)
        # Of merged runs, only what all of them ask for is needed in every row.
        listed = [set(request["metrics"]) for request, _ in asked]
        self._metrics = [name for name in self.layout.metrics if all(name in m for m in listed)]
        self._trace = all(request["trace"] for request, _ in asked)
        self._untraced = np.array([not (self._trace and labels[-1]) for labels in series], bool)
        self._trials = np.zeros(self.shape, int)
        for request, trials in asked:
            own = set(map(tuple, request["series"]))
            counts = np.outer([trials.get(p, 0) for p in points], [s in own for s in series])
            self._trials = np.maximum(self._trials, counts.astype(int))
        most = max((request["trials"] for request, _ in asked), default=0)
        place, shards = manifest["shard"] or (1, 1)
        self._own_trials = np.arange(most) % shards == place - 1
        self.stored = np.zeros((most, *self.shape), bool)
        self.measured = self.stored.copy() if self._metrics else self.stored  # by every metric
        self.traced = np.zeros(self.stored.shape if self._trace else (1, 1, 1), bool)

    @property
    def wanted(self) -> Array:
        trial = np.arange(len(self.stored))[:, None, None]
        return (trial < self._trials) & self._own_trials[:, None, None]

    @property
    def done(self) -> Array:
        return self.measured & (self.traced | self._untraced)

    @property
    def missing(self) -> Array:
        return self.wanted & ~self.done

    def read(self, folder: RunFolder) -> Self:
        """Mark all that is stored and sound."""
        for layout in (self.layout, self.trace_layout)[: 1 + self._trace]:
            for path in [*folder.parts(layout), folder.file(layout)]:
                unlocked(partial(self._mark_file, path, layout))
        return self

    def _mark_file(self, path: Path, layout: Layout) -> None:
        for table in sound_groups(path, layout, []):
            self._mark(table, layout)

    def _mark(self, table: pa.Table, layout: Layout) -> None:
        if layout is self.trace_layout:
            places = self.locate(table.filter(pc.equal(table["iteration"], 0)))
            self.traced.flat[places[places >= 0]] = True
            return
        places = self.locate(table)
        asked = places >= 0
        self.stored.flat[places[asked]] = True
        for name in self._metrics:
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


def asked_of(manifest: Manifest) -> list[tuple[dict[str, Any], dict[tuple[Any, ...], int]]]:
    """Each request, with the trials that it asks for at each point. `precision` lowers them."""
    asked = []
    for request in manifest["requests"]:
        seed, decided = request["seed"], request.get("precision", manifest.get("precision", []))
        grid = (product(*(block[axis] for axis in POINT)) for block in request["grid"])
        trials = {(seed, *point): request["trials"] for points in grid for point in points}
        trials |= {(seed, *(point[axis] for axis in POINT)): point["trials"] for point in decided}
        asked.append((request, trials))
    return asked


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
    return (
        pc.index_in(codes[0], pa.array(codes[1], pa.int64()))
        .fill_null(-1)
        .to_numpy()
        .astype(np.int64)
    )
