"""The axes of a table of rows or of results: which of them vary, and grouping by them."""

from collections.abc import Iterable, Iterator
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from sprexp.arrays import Array
from sprexp.axes import AXES, LAWS, POINT, SERIES, label_without, parameter_axes

DRAW = ["seed", "trial"]


def present(table: pd.DataFrame, columns: Iterable[str]) -> list[str]:
    return [name for name in columns if name in table]


def parameters_of(table: pd.DataFrame, kinds: Iterable[str]) -> list[str]:
    """The parameter columns of these kinds of entry."""
    return [name for name in parameter_axes(table) if name.partition(".")[0] in kinds]


def point_axes(table: pd.DataFrame) -> list[str]:
    """The columns that describe a grid point, the parameters of its laws included."""
    return present(table, POINT) + parameters_of(table, LAWS)


def key_columns(table: pd.DataFrame) -> list[str]:
    """The columns that describe a series at a grid point."""
    return present(table, [*POINT, *SERIES]) + parameter_axes(table)


def group_numbers(table: pd.DataFrame, columns: Iterable[str]) -> tuple[Array, Array]:
    """Each row's group, and each group's first row. A missing value is a value like any other."""
    numbers, most = np.zeros(len(table), np.int64), 1
    for name in columns:
        if not is_constant(table[name]):
            codes, values = pd.factorize(table[name])
            if most * (len(values) + 1) >= 2**62:
                numbers, most = pd.factorize(numbers)[0], len(table)
            numbers *= len(values) + 1
            numbers += codes + 1
            most *= len(values) + 1
    numbers = pd.factorize(numbers)[0]  # in the order of first appearance
    return numbers, np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=-1))


def draw_numbers(rows: pd.DataFrame) -> Array:
    """Each row's draw, counted in order of seed and trial, whatever the order of the rows."""
    draw = present(rows, DRAW)
    numbers, first = group_numbers(rows, draw)
    order = uncoded(rows[draw].iloc[first]).sort_values(draw).index
    return np.argsort(order.to_numpy())[numbers]


def settings_of(
    table: pd.DataFrame, axes: list[str]
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Each setting of the axes in order, with its rows."""
    if not axes:
        yield {}, table
        return
    numbers, first = group_numbers(table, axes)
    settings = uncoded(table[axes].iloc[first]).sort_values(axes)
    for number, setting in zip(settings.index, settings.to_dict("records"), strict=True):
        yield setting, table[numbers == number]


def distinct(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    return uncoded(table[columns].iloc[group_numbers(table, columns)[1]])


def uncoded(table: pd.DataFrame) -> pd.DataFrame:
    """A small table without categorical columns, and with a fresh index."""
    coded = table.select_dtypes("category")
    return table.assign(**{name: coded[name].to_numpy() for name in coded}).reset_index(drop=True)


def is_constant(column: pd.Series) -> bool:
    if column.empty or pd.isna(first := column.iloc[0]):
        return bool(column.isna().all())
    return bool((column == first).all())


def varied(table: pd.DataFrame) -> list[str]:
    """The axes that tell the table's points apart, without those that follow from others.

    m and k_given are left out if they follow from n and k. A sweep of one law is named by its
    parameter, and several laws by their kind. A method's parameter follows from its label, until
    `along` frees it.
    """
    cells = distinct(table, key_columns(table))
    axes = [axis for axis in present(cells, POINT) if not is_constant(cells[axis])]
    sizes = present(cells, ["n", "k"])
    axes = [a for a in axes if not (AXES[a].takes_formulas and _follows(cells, a, sizes))]
    for kind in present(cells, [*LAWS, *SERIES]):
        own = [name for name in parameters_of(cells, [kind]) if not is_constant(cells[name])]
        if kind in LAWS and kind in axes and _are_one_sweep(cells, kind, own):
            axes = [axis for axis in axes if axis != kind] + own
        else:
            axes += [name for name in own if not _follows(cells, name, [kind])]
    unlabelled = parameters_of(cells, [kind for kind in SERIES if kind not in cells])  # compare's
    return axes + [name for name in unlabelled if not is_constant(cells[name])]


def swept_parameters(table: pd.DataFrame) -> list[str]:
    """The parameters that could be an x axis: some entry has several numbers for each."""
    found = []
    for name in parameter_axes(table):
        kind = name.partition(".")[0]
        entries = along(distinct(table, [kind, name]).dropna(), name)
        if pd.api.types.is_numeric_dtype(table[name]) and entries[kind].duplicated().any():
            found.append(name)
    return found


def along(table: pd.DataFrame, axis: str) -> pd.DataFrame:
    """The table with a sweep's entries under one label, so that their parameter is an axis.

    Along `solver.step`, `htp(step=0.5)` becomes `htp`. Any other axis changes nothing.
    """
    if not parameter_axes([axis]):
        return table
    kind, _, parameter = axis.partition(".")
    labels = {label: label_without(label, parameter) for label in table[kind].dropna().unique()}
    table = table.assign(**{kind: table[kind].map(labels)})
    attrs = dict(table.attrs)
    if kind in SERIES and "series" in attrs:
        attrs["series"] = [
            [labels.get(x, x) if of == kind else x for of, x in zip(SERIES, series, strict=True)]
            for series in attrs["series"]
        ]
    if legends := attrs.get("legends", {}).get(kind):
        shared = {labels.get(label, label): legend for label, legend in legends.items()}
        attrs["legends"] = attrs["legends"] | {kind: shared}
    table.attrs = attrs
    return table


def _follows(cells: pd.DataFrame, axis: str, others: list[str]) -> bool:
    return len(group_numbers(cells, [*others, axis])[1]) == len(group_numbers(cells, others)[1])


def _are_one_sweep(cells: pd.DataFrame, kind: str, parameters: list[str]) -> bool:
    numbers = cells[parameters].select_dtypes("number").dropna(axis="columns")
    return list(numbers) == parameters and is_constant(reduce(along, parameters, cells)[kind])
