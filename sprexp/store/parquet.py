"""Parquet files of rows, written whole and read a group at a time."""

import contextlib
import errno
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from sprexp.errors import SprexpError
from sprexp.files import reading, replacing
from sprexp.store.footer import read_footer, seal
from sprexp.store.schema import EDITS_MARK, KEY, MARK, Layout, row_schema

Result = TypeVar("Result")

_TRIES = 5


class DamagedFileError(SprexpError):
    """A file's content cannot be read."""


class ReplacedFileError(SprexpError):
    """A live run has folded: the footer that was read is another file's."""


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
        self._version: tuple[int, int] | None = None
        self._footer, self._on_spare = self._checked(read_footer)
        with self._damage():
            self.names: list[str] = self._footer.schema.to_arrow_schema().names
        self.metadata: dict[bytes, bytes] = self._footer.metadata or {}
        self.is_format_1 = "seed" not in self.names
        if self.is_format_1 and not set(self.names) >= set(row_schema().names):
            raise self._damaged("columns are missing")
        self.groups = range(self._footer.num_row_groups)

    def read(self, group: int, layout: Layout) -> pa.Table:
        seen = 0 if self.is_format_1 else int(self.metadata.get(EDITS_MARK, -1))
        table = self.read_raw(group)
        with self._damage():
            return layout.conform(table, seen if seen >= 0 else None)

    def read_raw(self, group: int, columns: list[str] | None = None) -> pa.Table:
        def read(file: BinaryIO) -> pa.Table:
            # No threads: one that still holds the file when Python exits aborts the process.
            reader = pq.ParquetFile(
                file, metadata=self._footer, page_checksum_verification=True, pre_buffer=False
            )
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
        def read_same(file: BinaryIO) -> Result:
            now = os.fstat(file.fileno())
            self._version = self._version or (now.st_size, now.st_mtime_ns)
            if self._version != (now.st_size, now.st_mtime_ns):
                raise ReplacedFileError(f"{self.path} changed while it was read. Try again.")
            return read(file)

        with self._damage():
            return reading(self.path, read_same)

    @contextlib.contextmanager
    def _damage(self) -> Iterator[None]:
        """An error of the system says nothing about the content. Arrow's own have no number."""
        try:
            yield
        except (OSError, ValueError, KeyError, OverflowError, pa.ArrowException) as error:
            number = getattr(error, "errno", None)
            if isinstance(error, MemoryError) or number not in (None, errno.EINVAL):
                raise
            raise self._damaged(str(error).partition("\n")[0]) from error

    def _damaged(self, cause: str) -> DamagedFileError:
        return DamagedFileError(f"{self.path} is damaged ({cause}). 'sprexp run' repairs it.")


def sound_groups(path: Path, layout: Layout, losses: list[Loss]) -> Iterator[pa.Table]:
    """The groups that pass their checksums. What does not is added to `losses`."""
    try:
        file = RowFile(path)
    except DamagedFileError:
        losses.append(Loss(path, None))
    else:
        yield from file.sound_groups(layout, losses)


def unlocked(read: Callable[[], Result]) -> Result | None:
    """Read a file that a live run may replace meanwhile, or fold away: then there is nothing."""
    with contextlib.suppress(FileNotFoundError):
        for _ in range(_TRIES):
            with contextlib.suppress(ReplacedFileError):
                return read()
        return read()
    return None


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
    except (OSError, SprexpError):
        return False
