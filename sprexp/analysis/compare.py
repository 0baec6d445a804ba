"""Paired differences: both sides saw the same draws, so the draws' own noise cancels."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from sprexp.analysis.grid import (
    DRAW,
    along,
    distinct,
    group_numbers,
    key_columns,
    parameters_of,
    point_axes,
    present,
    uncoded,
    varied,
)
from sprexp.analysis.intervals import paired_rates, student
from sprexp.analysis.rows import RATES, Source, choose_metric, for_metric, rows_of
from sprexp.analysis.series import Labels, find_series, matching_series, select, series_of
from sprexp.axes import AXES, POINT, SERIES, parameter_axes, value_text
from sprexp.errors import InputError, suggest

_NUMBERS = ["trials", "mean_a", "mean_b", "diff", "se", "ci_low", "ci_high", "gain"]
COLUMNS = [*POINT[:4], *_NUMBERS, "median_a", "median_b", *POINT[4:]]


class _Side(NamedTuple):
    name: str
    rows: pd.DataFrame
    swept: list[str]  # the method parameters that its name leaves open


def compare(run: Source, a: str, b: str, metric: str | None = None) -> pd.DataFrame:
    """A - B at each grid point, over the trials that both have, with its 95% interval.

    `gain` is how many times more trials an unpaired comparison would need for the same standard
    error. A label may be a design's, an initializer's or a solver's, or several joined by /. A
    swept method, named without its parameter, is compared at each value. Two values of an axis,
    such as `flat` and `ones` or `solver.step=0.5` and `solver.step=1`, are compared in each series.
    """
    everything = rows_of(run)
    metric = choose_metric(everything, metric)
    rows = for_metric(everything, metric)
    are_series = all(matching_series(name, series_of(everything)) for name in (a, b))
    if not are_series and (found := _axis_values(rows, a, b)):
        axis, *values = found
        names = [f"{axis}={value_text(value)}" for value in values]
        rows = along(rows, axis)
        one, other = (rows[rows[axis] == value] for value in values)
        pairs = _joined(one, other, _shared_along(rows, axis))
    else:
        first, second = (_side(name, rows, everything, metric) for name in (a, b))
        if first.name == second.name:
            raise InputError(
                f"'{a}' and '{b}' are the same series as far as {metric} goes. Name two different "
                "ones, or a later --metric."
            )
        names, pairs = [first.name, second.name], _paired_sides(first, second)
    if pairs.empty:
        raise InputError(f"'{a}' and '{b}' have no trial in common. Run both on one grid and seed.")
    table = differences(pairs, is_rate=metric in RATES)
    if "solver" in table:
        table = pd.concat([select(table, series) for series in series_of(rows)], ignore_index=True)
    table.attrs = rows.attrs | {"a": names[0], "b": names[1], "metric": metric}
    return table


def paired(rows: pd.DataFrame, first: Labels, second: Labels) -> pd.DataFrame:
    """Columns `a`, `b` and `diff` for each grid point and draw. `rows` come from for_metric."""
    return _joined(select(rows, first), select(rows, second), point_axes(rows))


def _paired_sides(a: _Side, b: _Side) -> pd.DataFrame:
    """A side without a swept parameter meets the other at each of its values."""
    if set(b.swept) <= set(a.swept):
        own = [name for name in a.swept if name not in b.swept]
        return _joined(a.rows, b.rows, point_axes(a.rows) + b.swept, own)
    if not set(a.swept) < set(b.swept):
        raise InputError(
            f"{a.name} sweeps {', '.join(a.swept)} and {b.name} sweeps {', '.join(b.swept)}. "
            "Name one of them with its value, as in htp(step=0.5)."
        )
    pairs = _paired_sides(b, a)
    return pairs.assign(a=pairs["b"], b=pairs["a"], diff=pairs["b"] - pairs["a"])


def _shared_along(rows: pd.DataFrame, axis: str) -> list[str]:
    """The columns in which two values of the axis are matched: all that do not follow from it."""
    following = parameters_of(rows, [axis])
    if axis in ("n", "k"):
        sizes = distinct(rows, present(rows, POINT))
        fixed = sizes.groupby("k" if axis == "n" else "n")
        formulas = [c for c in sizes if AXES[c].takes_formulas and c not in varied(rows)]
        following = [c for c in formulas if fixed[c].nunique().max() > 1]
    return [name for name in key_columns(rows) if name not in (axis, *following)]


def _joined(
    a: pd.DataFrame, b: pd.DataFrame, shared: list[str], only_a: Sequence[str] = ()
) -> pd.DataFrame:
    key = shared + present(a, DRAW)
    numbers, first = group_numbers(pd.concat([a[key], b[key]]), key)
    partner = np.full(first.size, np.nan)
    partner[numbers[len(a) :]] = b["value"]
    pairs = a[[*key, *only_a]].assign(a=a["value"].to_numpy(), b=partner[numbers[: len(a)]])
    pairs = pairs[pairs["b"].notna()].reset_index(drop=True)
    return pairs.assign(diff=pairs["a"] - pairs["b"])


def differences(pairs: pd.DataFrame, is_rate: bool = False) -> pd.DataFrame:
    keys = key_columns(pairs)
    numbers, first = group_numbers(pairs, keys)
    groups = pairs[["a", "b", "diff"]].groupby(numbers)
    means, variances, trials = groups.mean(), groups.var(), groups.size()
    table = means.rename(columns={"a": "mean_a", "b": "mean_b"})
    table = table.join(groups[["a", "b"]].median().add_prefix("median_"))
    table = table.assign(trials=trials, se=np.sqrt(variances["diff"] / trials))
    if is_rate:
        wins, losses = (np.bincount(numbers, sign * pairs["diff"] > 0) for sign in (1, -1))
        low, high = paired_rates(wins, losses, trials)
    else:
        low, high = student(table["diff"], table["se"], trials)
    gain = (variances["a"] + variances["b"]) / variances["diff"].where(variances["diff"] > 0)
    table = table.assign(ci_low=low, ci_high=high, gain=gain).join(uncoded(pairs[keys].iloc[first]))
    columns = list(dict.fromkeys(present(table, COLUMNS) + keys))
    return table.sort_values(keys, ignore_index=True)[columns]


def _side(name: str, rows: pd.DataFrame, everything: pd.DataFrame, metric: str) -> _Side:
    parameters = [axis for axis in parameters_of(rows, SERIES) if rows[axis].notna().any()]
    if not matching_series(name, series_of(everything)):
        for count in range(1, len(parameters) + 1):
            for swept in combinations(parameters, count):
                merged = reduce(along, swept, rows)
                if matching_series(name, series_of(merged)):
                    series = find_series(name, series_of(merged))
                    return _Side(str(series), select(merged, series), list(swept))
    series = _find(name, rows, everything, metric)
    return _Side(str(series), select(rows, series), [])


def _find(name: str, rows: pd.DataFrame, everything: pd.DataFrame, metric: str) -> Labels:
    """A name may also spell out later stages, which this metric does not depend on."""
    try:
        return find_series(name, series_of(rows))
    except InputError as error:
        try:
            whole = select(everything, find_series(name, series_of(everything)))
            return series_of(for_metric(whole, metric))[0]
        except (InputError, IndexError):
            raise error from None


def _axis_values(rows: pd.DataFrame, a: str, b: str) -> tuple[str, object, object] | None:
    """The axis and its two values, if either name is one of an axis that varies."""
    known: dict[str, dict[str, object]] = {}
    for axis in present(rows, POINT) + parameter_axes(rows):
        values = distinct(rows, [axis])[axis].dropna().tolist()
        if len(values) > 1:
            known[axis] = {f"{axis}={value_text(value)}": value for value in values}
            known[axis] |= {value: value for value in values if isinstance(value, str)}
    both = [axis for axis, values in known.items() if a in values and b in values]
    if len(both) > 1:
        raise InputError(f"'{a}' is a {both[0]} and a {both[1]}. Say which, as in {both[0]}={a}.")
    if both and known[both[0]][a] == known[both[0]][b]:
        raise InputError(f"'{a}' and '{b}' are the same {both[0]}. Name two different ones.")
    if both:
        return both[0], known[both[0]][a], known[both[0]][b]
    for axis, names in known.items():
        for name, other in ((a, b), (b, a)):
            if name in names and not matching_series(name, series_of(rows)):
                raise InputError(
                    f"'{name}' is a value of {axis}, and '{other}' is not. {suggest(other, names)}"
                )
    return None
