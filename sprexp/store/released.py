"""The first release's tools for rows of a plain Arrow schema. A run does not use them."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sprexp.files import replacing
from sprexp.store.order import key_codes, tidied
from sprexp.store.parquet import DamagedFileError, RowFile, is_ours
from sprexp.store.schema import KEY
from sprexp.store.windows import GROUP_ROWS

__all__ = [
    "GROUP_ROWS",
    "DamagedFileError",
    "in_order",
    "is_ours",
    "merged",
    "read_groups",
    "write_rows",
]


def write_rows(path: Path, schema: pa.Schema, tables: Iterable[pa.Table]) -> None:
    with replacing(path) as file, pq.ParquetWriter(file, schema, write_page_checksum=True) as out:
        for table in tables:
            out.write_table(table, row_group_size=GROUP_ROWS)


def read_groups(
    path: Path, schema: pa.Schema, groups: Sequence[int] | None = None
) -> Iterator[pa.Table]:
    file = RowFile(path)
    for group in file.groups if groups is None else groups:
        yield file.read_raw(group, schema.names).select(schema.names).cast(schema)


def in_order(table: pa.Table) -> pa.Table:
    """The rows sorted by key, each once."""
    codes = key_codes(tidied(table), [name for name in KEY if name in table.column_names])
    return table.take(np.unique(codes, return_index=True)[1])


def merged(paths: Sequence[Path], schema: pa.Schema) -> Iterator[pa.Table]:
    if tables := [table for path in paths for table in read_groups(path, schema)]:
        yield in_order(pa.concat_tables(tables))
