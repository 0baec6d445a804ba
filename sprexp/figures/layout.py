"""Deciding what goes along x, which curves share a panel, and how each looks."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sprexp.analysis.grid import (
    group_numbers,
    is_constant,
    parameters_of,
    point_axes,
    swept_parameters,
    varied,
)
from sprexp.analysis.series import Labels, labels_in, select, series_of
from sprexp.axes import AXES, LAWS
from sprexp.figures.curves import Curve, in_order
from sprexp.figures.formulas import BY_FORMULA
from sprexp.figures.looks import (
    MOST_CURVES,
    VARIANTS,
    Look,
    look,
    ordered_looks,
    series_looks,
    variant,
)
from sprexp.figures.wording import SWEPT_VALUES, entry_name, joined, names_of, setting_text

Setting = dict[str, Any]

_CROWDED = 6  # more series than this are split, if they have a natural grouping


class Panel(NamedTuple):
    title: str
    curves: list[Curve]
    row: str = ""  # panels of one row show the same series, or one solver


def numeric_axes(table: pd.DataFrame) -> dict[str, int]:
    """The swept numbers, each with how many values a curve along it has."""
    swept = [*varied(table), *swept_parameters(table)]
    return {axis: _count(table, axis) for axis in swept if table[axis].dtype.kind in "iuf"}


def _count(table: pd.DataFrame, axis: str) -> int:
    if axis in AXES and AXES[axis].takes_formulas:
        return int(table.groupby(["n", "k"])[axis].nunique().max())
    return int(table[axis].nunique())


def x_axis(table: pd.DataFrame) -> str:
    """m, unless it has hardly any values. A sweep over noise is read against SNR."""
    partial = [name for name in parameters_of(table, LAWS) if table[name].isna().any()]
    counts = {
        a: count for a, count in numeric_axes(table).items() if count > 1 and a not in partial
    }
    if counts.get("snr_db", 0) >= max(2, min(counts.get("m", 0), 4)):
        return "snr_db"
    if counts.get("m", 0) > 2:
        return "m"
    words = {axis: table[axis].nunique() for axis in varied(table)}
    choices = counts or words or {"m": 1}
    return max(choices, key=lambda axis: (choices[axis], axis == "m", axis == "k"))


def other_axes(table: pd.DataFrame, *drawn: str) -> list[str]:
    """What tells curves of one series apart, besides the axes that they are drawn over."""
    axes, taken = varied(table), {*drawn, *parameters_of(table, drawn)}
    for axis in set(drawn) & set(AXES):
        if AXES[axis].takes_formulas and axis not in axes and not is_constant(table[axis]):
            taken |= {"n", "k"} if len(set(axes) & {"n", "k"}) == 1 else {"k"}  # it stands for them
    others = [axis for axis in axes if axis not in taken]
    return [axis + BY_FORMULA if axis + BY_FORMULA in table else axis for axis in others]


def settings(table: pd.DataFrame, axes: list[str]) -> list[tuple[Setting, pd.DataFrame]]:
    """The table's parts by these axes: numbers rising, and words in the config's order."""
    if not axes:
        return [({}, table)]
    ranks = table[axes].apply(
        lambda column: pd.Index(in_order(table, column.name)).get_indexer(column)
    )
    parts = (part for _, part in table.groupby([ranks[axis] for axis in axes]))
    return [({axis: part[axis].iloc[0] for axis in axes}, part) for part in parts]


def cast_of(table: pd.DataFrame) -> list[Labels]:
    """Every series of the config, shown or not, by the stages that the table's have."""
    shown = series_of(table)
    listed = [Labels(*s) for s in table.attrs.get("cast") or table.attrs.get("series", [])]
    if not any(s.solver for s in shown):
        listed = [s._replace(solver=None) for s in listed]
    elif all(s.solver for s in shown):
        listed = [s for s in listed if s.solver]
    if not any(s.design and s.initializer for s in shown) and not any(s.solver for s in shown):
        listed = [s._replace(initializer=None) if s.design else s for s in listed]
    return list(dict.fromkeys([*listed, *shown]))


def one_panel(table: pd.DataFrame, x: str, cast: list[Labels] | None = None) -> list[Curve]:
    """A curve for each series at each setting of the other axes. Colours go by the `cast`."""
    series, cast = series_of(table), cast or cast_of(table)
    parts = settings(table, other_axes(table, x))
    usual = dict(zip(cast, _looks(cast), strict=True))
    names = (
        names_of(table, series) if series[1:] else [names_of(table, cast)[cast.index(series[0])]]
    )
    if len(series) == 1 < len(parts) and (len(cast) == 1 or len(parts) > len(VARIANTS)):
        by_words = any(isinstance(value, str) for value in parts[0][0].values())
        looks = [*map(look, range(len(parts)))] if by_words else ordered_looks(len(parts))
        return [
            Curve(setting_text(setting, table), part, own)
            for (setting, part), own in zip(parts, looks, strict=True)
        ]
    curves = []
    for s, name in zip(series, names, strict=True):
        own_parts = [(place, at, select(part, s)) for place, (at, part) in enumerate(parts)]
        own_parts = [part for part in own_parts if len(part[2])]
        for place, setting, points in own_parts:
            own = variant(usual[s], place) if own_parts[1:] else usual[s]
            curves.append(Curve(joined([name, setting_text(setting, table)]), points, own))
    return curves


def _sweep_of(label: str | None) -> str:
    """The label that the entries of a sweep share."""
    return SWEPT_VALUES.sub("", label or "")


def _looks(cast: list[Labels]) -> list[Look]:
    """The entries of one sweep are ordered, and look it."""
    bases = {tuple(map(_sweep_of, s)) for s in cast}
    return ordered_looks(len(cast)) if len(bases) == 1 < len(cast) else series_looks(cast)


def panels(table: pd.DataFrame, x: str) -> list[Panel]:
    """As many panels as it takes to keep each one legible."""
    series, cast = series_of(table), cast_of(table)
    others = settings(table, other_axes(table, x))
    if len(series) == 1:
        return [Panel("", one_panel(table, x))]
    if len(others) > max(len(series), len(VARIANTS)):
        return [
            Panel(title, one_panel(select(table, s), x))
            for s, title in zip(series, names_of(table, series), strict=True)
        ]
    return [
        Panel(
            joined([name, setting_text(at, table)]),
            one_panel(own, x, family),
            name if others[1:] else _sweep_of(family[0].solver),
        )
        for name, family in _families(table, series, cast)
        for at, part in others
        if len(own := _only(part, family))
    ]


def columns_for(shown: Sequence[Panel]) -> int | None:
    """As many as give each family of series a row, if they fit."""
    sizes = set(Counter(panel.row for panel in shown).values())
    return sizes.pop() if len(sizes) == 1 and 1 < max(sizes) < min(len(shown), 5) else None


def family_count(table: pd.DataFrame) -> int:
    """The panels that one grid point takes."""
    return len(_families(table, series_of(table), cast_of(table)))


def _families(
    table: pd.DataFrame, series: list[Labels], cast: list[Labels]
) -> list[tuple[str, list[Labels]]]:
    """Groups small enough for a panel: by solver or initializer where those cross the rest."""
    groups = [("", cast)]
    for kind in ("solver", "initializer") if len(series) > _CROWDED else ():
        split = _split(cast, kind)
        rests = {frozenset(s._replace(**{kind: None}) for s in own) for own in split.values()}
        if len(split) > 1 and len(rests) == 1 and len(cast) > len(split):
            groups = [(entry_name(table, kind, label), own) for label, own in split.items()]
            break
    if len(series) <= MOST_CURVES:
        return groups
    sweeps = _sweeps(table, cast)
    if len(groups) > 1 and len(sweeps) < len(groups):
        groups = sweeps
    if len(groups) == 1:  # nothing crosses: a panel for each sweep, or else for each solver
        splits = (_split(cast, "solver", by_sweep) for by_sweep in (True, False))
        for split in (one for one in splits if 1 < len(one) <= len(cast) / 2):
            groups = [(entry_name(table, "solver", label), own) for label, own in split.items()]
            if max(map(len, split.values())) <= MOST_CURVES:
                break
    families = []
    for name, members in groups:
        size = -(-len(members) // -(-len(members) // MOST_CURVES))
        families += [(name, members[i : i + size]) for i in range(0, len(members), size)]
    return families


def _sweeps(table: pd.DataFrame, cast: list[Labels]) -> list[tuple[str, list[Labels]]]:
    """The entries of each solver's sweep from each start, solver by solver."""
    sweeps: dict[Labels, list[Labels]] = {}
    for label, own in _split(cast, "solver", by_sweep=True).items():
        for s in own:
            sweeps.setdefault(s._replace(solver=label), []).append(s)
    return list(zip(names_of(table, list(sweeps)), sweeps.values(), strict=True))


def _split(cast: list[Labels], kind: str, by_sweep: bool = False) -> dict[str, list[Labels]]:
    split: dict[str, list[Labels]] = {}
    for s in cast:
        label = getattr(s, kind) or ""
        split.setdefault(_sweep_of(label) if by_sweep else label, []).append(s)
    return split


def _only(table: pd.DataFrame, series: list[Labels]) -> pd.DataFrame:
    return table[[s in series for s in labels_in(table)]]


def few_points(rows: pd.DataFrame, most: int) -> tuple[pd.DataFrame, str]:
    """The rows of some grid points, evenly spread up to the last, and a note on any others."""
    numbers, first = group_numbers(rows, point_axes(rows))
    if len(first) <= most:
        return rows, ""
    points = rows.iloc[first].assign(number=range(len(first)))
    order = [part["number"].iloc[0] for _, part in settings(points, varied(points))]
    places = np.linspace(len(order) - 1, 0, most).round().astype(int)
    chosen = rows[np.isin(numbers, np.take(order, places))]
    return chosen, f" It shows {most} of {len(first)} grid points."
