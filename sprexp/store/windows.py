"""Reading several files' rows together, a few trials at a time, so that memory stays flat."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa

from sprexp.store.order import in_order
from sprexp.store.parquet import RowFile
from sprexp.store.schema import Layout

GROUP_ROWS = 32_768  # each window is written as one group
_FEWEST_GROUP_ROWS = 1_024
_GROUPS = 8  # damage costs a group, so a small file has several too


def merged(paths: Sequence[Path], layout: Layout) -> Iterator[pa.Table]:
    """All the files' rows in order, each once."""
    for table in windows([(path, layout) for path in paths], layout):
        yield in_order(table, layout)


def windows(sources: Sequence[tuple[Path, Layout]], layout: Layout) -> Iterator[pa.Table]:
    """The rows of files, each of its own layout, in the columns of `layout`."""
    spans, rows_of = [], Counter[int]()
    for path, own in sources:
        file = RowFile(path)
        for group in file.groups:
            trial = file.read_raw(group, ["trial"])["trial"].to_numpy()
            trials, counts = np.unique(trial, return_counts=True)
            rows_of.update(dict(zip(trials.tolist(), counts.tolist(), strict=True)))
            if trials.size:
                spans.append((file, own, group, trials[0], trials[-1]))
    waiting: dict[int, pa.Table] = {}  # groups that reach into the next window
    for first, last in _cuts(rows_of):
        pieces = []
        for place, (file, own, group, low, high) in enumerate(spans):
            if low <= last and high >= first:
                table = waiting.pop(place) if place in waiting else file.read(group, own)
                if high > last:
                    now = table["trial"].to_numpy() <= last
                    table, waiting[place] = table.filter(now), table.filter(~now)
                pieces.append(table if own is layout else layout.conform(table))
        yield pa.concat_tables(pieces)


def _cuts(rows_of: Counter[int]) -> Iterator[tuple[int, int]]:
    most = min(GROUP_ROWS, max(rows_of.total() // _GROUPS + 1, _FEWEST_GROUP_ROWS))
    window: list[int] = []
    rows = 0
    for trial in sorted(rows_of):
        if window and rows + rows_of[trial] > most:
            yield window[0], window[-1]
            window, rows = [], 0
        window.append(trial)
        rows += rows_of[trial]
    if window:
        yield window[0], window[-1]
