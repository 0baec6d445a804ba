"""Parquet files of rows, read and merged a few thousand rows at a time."""

import errno
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sprexp.errors import SprexpError
from sprexp.files import reading, replacing
from sprexp.store.footer import read_footer, seal
from sprexp.store.order import in_order
from sprexp.store.schema import EDITS_MARK, KEY, MARK, Layout

Result = TypeVar("Result")

GROUP_ROWS = 32_768
_FEWEST_GROUP_ROWS = 1_024
_GROUPS = 8  # damage costs a group, so a small file has several too
_FORMAT_1_COLUMNS = {"n", "k", "m", "snr_db", "trial", "design", "initializer", "solver"}
_FORMAT_1_COLUMNS |= {"energy_capture", "init_error", "final_error", "status", "seconds"}


class DamagedFileError(SprexpError):
    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(f"{path} is damaged ({cause}). 'sprexp run' with its config repairs it.")


class Loss(NamedTuple):
    """What damage has cost one file."""

    path: Path
    rows: int | None  # not known, if nothing can be read
    trials: tuple[int, int] | None = None  # the first and the last that it touches

    def __str__(self) -> str:
        if self.rows is None:
            return f"{self.path} is damaged, and none of its rows can be read"
        among = " of trials {} to {}".format(*self.trials) if self.trials else ""
        cost = f"{self.rows:,} of its rows{among} cannot be read" if self.rows else "no row is lost"
        return f"{self.path} is damaged, {'and' if self.rows else 'but'} {cost}"


class RowFile:
    """One file, whose footer has been read. Each of its groups holds whole trials."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._footer, self._on_spare = self._checked(read_footer)
        self.names: list[str] = self._checked(lambda _: self._footer.schema.to_arrow_schema().names)
        self.metadata: dict[bytes, bytes] = self._footer.metadata or {}
        self.is_format_1 = "seed" not in self.names
        if self.is_format_1 and not set(self.names) >= _FORMAT_1_COLUMNS:
            raise DamagedFileError(path, "columns are missing")
        self.groups = range(self._footer.num_row_groups)

    def read(self, group: int, layout: Layout) -> pa.Table:
        seen = 0 if self.is_format_1 else int(self.metadata.get(EDITS_MARK, -1))
        table = self.read_raw(group)
        return self._checked(lambda _: layout.conform(table, seen if seen >= 0 else None))

    def read_raw(self, group: int, columns: list[str] | None = None) -> pa.Table:
        def read(file: BinaryIO) -> pa.Table:
            reader = pq.ParquetFile(file, metadata=self._footer, page_checksum_verification=True)
            table = reader.read_row_group(group, columns, use_threads=False)
            if table.num_rows != self._footer.row_group(group).num_rows:
                raise ValueError("rows are missing")
            return table

        return self._checked(read)

    def sound_groups(self, layout: Layout, losses: list[Loss]) -> Iterator[pa.Table]:
        lost = []
        for group in self.groups:
            try:
                yield self.read(group, layout)
            except DamagedFileError:
                lost.append(self._footer.row_group(group))
        if lost or self._on_spare:
            spans = [group.column(self.names.index("trial")).statistics for group in lost]
            known = spans and all(span and span.has_min_max for span in spans)
            trials = (spans[0].min, spans[-1].max) if known else None
            losses.append(Loss(self.path, sum(group.num_rows for group in lost), trials))

    def _checked(self, read: Callable[[BinaryIO], Result]) -> Result:
        """An error of the system says nothing about the content. Arrow's own have no number."""
        try:
            return reading(self.path, read)
        except (OSError, ValueError, KeyError, OverflowError, pa.ArrowException) as error:
            number = getattr(error, "errno", None)
            if isinstance(error, MemoryError) or number not in (None, errno.EINVAL):
                raise
            raise DamagedFileError(self.path, str(error).partition("\n")[0]) from error


def sound_groups(path: Path, layout: Layout, losses: list[Loss]) -> Iterator[pa.Table]:
    """The groups that pass their checksums. What does not is added to `losses`."""
    try:
        file = RowFile(path)
    except DamagedFileError:
        losses.append(Loss(path, None))
    else:
        yield from file.sound_groups(layout, losses)


def write_rows(path: Path, layout: Layout, tables: Iterable[pa.Table]) -> None:
    schema = layout.schema.with_metadata(layout.metadata())
    repetitive = [*KEY, "status", "success_level", "leak_level", "support_recall", "iteration"]
    with replacing(path) as file:
        with pq.ParquetWriter(
            file,
            schema,
            write_page_checksum=True,
            use_dictionary=repetitive,
            write_statistics=["trial"],
        ) as writer:
            for table in filter(len, tables):
                writer.write_table(table, row_group_size=len(table))
        seal(file)


def is_ours(path: Path) -> bool:
    try:
        return MARK in RowFile(path).metadata
    except (OSError, DamagedFileError):
        return False


def merged(paths: Sequence[Path], layout: Layout) -> Iterator[pa.Table]:
    """All the files' rows in order, each once."""
    for table in windows([(path, layout) for path in paths], layout):
        yield in_order(table, layout)


def windows(sources: Sequence[tuple[Path, Layout]], layout: Layout) -> Iterator[pa.Table]:
    """The rows of files, each of its own layout, a few trials at a time: memory stays flat."""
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
