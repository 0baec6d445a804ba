"""Parquet files of rows, read and merged a few thousand rows at a time."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from sprexp.files import replacing
from sprexp.store.order import in_order
from sprexp.store.schema import KEY, MARK, Layout

GROUP_ROWS = 32_768


class DamagedFileError(Exception):
    pass


def write_rows(path: Path, layout: Layout, tables: Iterable[pa.Table]) -> None:
    with (
        replacing(path) as file,
        pq.ParquetWriter(
            file,
            layout.schema.with_metadata(layout.metadata()),
            write_page_checksum=True,
            use_dictionary=[*KEY, "status", "success_level", "support_recall"],
        ) as writer,
    ):
        for table in tables:
            writer.write_table(table, row_group_size=max(len(table), 1))


def read_groups(
    path: Path, layout: Layout | None, groups: Sequence[int] | None = None
) -> Iterator[pa.Table]:
    """A file's row groups in the layout, verified by checksum. Without one, just their trials."""
    # Opened here, so that a missing or forbidden file is not mistaken for a damaged one.
    with path.open("rb") as file:
        try:
            reader = pq.ParquetFile(file, page_checksum_verification=True)
            for group in range(reader.num_row_groups) if groups is None else groups:
                table = reader.read_row_group(
                    group, None if layout else ["trial"], use_threads=False
                )
                if table.num_rows != reader.metadata.row_group(group).num_rows:
                    raise ValueError("rows are missing")
                yield layout.conform(table) if layout else table
        except (OSError, ValueError, KeyError, pa.ArrowException) as error:
            if isinstance(error, MemoryError):
                raise
            raise DamagedFileError(str(error).splitlines()[0]) from error


def is_ours(path: Path) -> bool:
    try:
        return MARK in (pq.read_schema(path).metadata or {})
    except (OSError, ValueError, pa.ArrowException):
        return False


def merged(paths: Sequence[Path], layout: Layout) -> Iterator[pa.Table]:
    """All the files' rows in order, a window of trials at a time, so that memory stays flat."""
    spans, rows_of = [], Counter[int]()
    for path in paths:
        for group, table in enumerate(read_groups(path, None)):
            trials, counts = np.unique(table["trial"].to_numpy(), return_counts=True)
            rows_of.update(dict(zip(trials.tolist(), counts.tolist(), strict=True)))
            if trials.size:
                spans.append((path, group, trials[0], trials[-1]))
    for first, last in _windows(rows_of):
        inside = (pc.field("trial") >= first) & (pc.field("trial") <= last)
        pieces = [
            table.filter(inside)
            for path, group, low, high in spans
            if low <= last and high >= first
            for table in read_groups(path, layout, [group])
        ]
        yield in_order(pa.concat_tables(pieces), layout)


def _windows(rows_of: Counter[int]) -> Iterator[tuple[int, int]]:
    window: list[int] = []
    rows = 0
    for trial in sorted(rows_of):
        if window and rows + rows_of[trial] > GROUP_ROWS:
            yield window[0], window[-1]
            window, rows = [], 0
        window.append(trial)
        rows += rows_of[trial]
    if window:
        yield window[0], window[-1]
