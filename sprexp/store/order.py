"""Putting rows in the order of their keys, each once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sprexp.arrays import Array
from sprexp.store.schema import CATEGORY, Layout

STAGES = ("energy_capture", "init_error", "final_error")


def same_results(first: Array, second: Array) -> Array:
    """Equal but for rounding, as the stages of one row computed twice are."""
    return np.isclose(first, second, rtol=1e-4, atol=1e-6, equal_nan=True)


def in_order(table: pa.Table, layout: Layout) -> pa.Table:
    table = tidied(table)
    if order := order_of(table, layout):
        return pa.table(
            [table[name].take(rows) for name, rows in order.items()], schema=table.schema
        )
    return table


def order_of(table: pa.Table, layout: Layout) -> dict[str, Array]:
    """For each column the rows to take, or nothing if all are in order.

    Of rows with one key the first stays, and the others only fill its gaps in metrics.
    """
    codes = key_codes(table, layout.key)
    if (codes[1:] > codes[:-1]).all():
        return {}
    order = np.argsort(codes, kind="stable")
    firsts = np.flatnonzero(np.diff(codes[order], prepend=-1))
    rows = dict.fromkeys(table.column_names, order[firsts])
    for name in layout.metrics if len(firsts) < len(order) else []:
        rows[name] = np.lexsort((table[name].is_null().to_numpy(), codes))[firsts]
    return rows


def key_codes(table: pa.Table, key: Sequence[str]) -> Array:
    """Numbers that rise with the rows' keys. A column that is constant adds nothing."""
    codes, span = np.zeros(len(table), np.int64), 1
    for name in key:
        column = table[name].combine_chunks()
        encoded = column if column.type == CATEGORY else column.dictionary_encode("encode")
        count = len(encoded.dictionary)
        if count > 1:
            if span * count >= 2**63:
                codes, span = np.unique(codes, return_inverse=True)[1], len(codes)
            ranks = np.argsort(pc.sort_indices(encoded.dictionary).to_numpy())
            codes *= count
            codes += ranks[encoded.indices.to_numpy()]
            span *= count
    return codes


def distinct(table: pa.Table, columns: list[str]) -> set[tuple[Any, ...]]:
    """Arrow's `group_by` would do, but its threads may outlive Python."""
    firsts = np.unique(key_codes(table, columns), return_index=True)[1]
    return set(zip(*(table[name].take(firsts).to_pylist() for name in columns), strict=True))


def tidied(table: pa.Table) -> pa.Table:
    """Categories become the labels present, sorted, so that equal rows make equal DataFrames."""
    for place, field in enumerate(table.schema):
        if field.type == CATEGORY:
            column = table[place].combine_chunks()
            if len(column.dictionary) > 1 or not len(column):
                labels = column.dictionary.take(pc.unique(column.indices)).sort()
                places = pc.index_in(column.dictionary, labels).take(column.indices)
                column = pa.DictionaryArray.from_arrays(places, labels)
            table = table.set_column(place, field, column)
    return table
