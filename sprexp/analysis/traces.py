"""Solves as they go on: their errors along the way, and how many are done within a time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sprexp.analysis.grid import DRAW, group_numbers, key_columns, uncoded
from sprexp.analysis.intervals import wilson
from sprexp.analysis.rows import DIVERGED_ERROR, for_metric, metric_values
from sprexp.arrays import Array
from sprexp.axes import POINT, SERIES
from sprexp.errors import InputError

PROGRESS = ("iteration", "seconds")  # what a solve's course can be drawn against
_MOST_STEPS = 300  # of a curve against time
_CLOCK_TICK = 1e-7


def convergence(rows: pd.DataFrame, traces: pd.DataFrame, x: str) -> pd.DataFrame:
    """The error's `mean` and quartiles (`q1`, `median`, `q3`) along `x`, by point and series.

    A solve that has ended is held at its final error, which is √2 if it diverged. Without that the
    curve would turn upward as the easy trials left it.
    """
    key = [*DRAW, *POINT, *SERIES]
    solves = for_metric(rows, "final_error").reset_index(drop=True)
    points = traces[[*key, *PROGRESS, "error"]].merge(solves[key].reset_index(names="solve"))
    if points.empty:
        raise InputError("These rows have no traces. Run the config again with 'trace: true'.")
    points = points.drop_duplicates(["solve", "iteration"]).sort_values(["solve", "iteration"])
    traced, firsts = np.unique(points["solve"], return_index=True)
    pieces = np.split(points[[x, "error"]].to_numpy(float, copy=True), firsts[1:])
    courses = dict(zip(traced, pieces, strict=True))
    for course, result in zip(pieces, solves["value"].iloc[traced], strict=True):
        course[-1, 1] = result
    curves = []
    for group in _groups(solves.iloc[traced]):
        mine = [courses[solve] for solve in group.index]
        grid = _grid(mine, x)
        errors = np.array([_held(course, grid) for course in mine])
        q1, median, q3 = np.quantile(errors, [0.25, 0.5, 0.75], axis=0)
        numbers = {"q1": q1, "median": median, "q3": q3, "mean": errors.mean(axis=0)}
        curves.append(_table(group, {x: grid} | numbers))
    return _joined(curves, rows)


def _grid(courses: list[Array], x: str) -> Array:
    if x == "iteration":
        return np.unique(np.concatenate([course[:, 0] for course in courses]))
    starts = [course[0, 0] for course in courses]
    first = max(np.quantile(starts, 0.75, method="higher"), _CLOCK_TICK)
    return np.unique(np.geomspace(first, max(first, *(c[-1, 0] for c in courses)), _MOST_STEPS))


def _held(course: Array, grid: Array) -> Array:
    """Until its start is made, a solve has no estimate, like one that diverged."""
    latest = np.searchsorted(course[:, 0], grid, side="right") - 1
    return np.where(latest < 0, DIVERGED_ERROR, course[latest, 1])


def budget(rows: pd.DataFrame) -> pd.DataFrame:
    """The share of trials recovered within `seconds`, start included, with Wilson's interval.

    A curve holds its value from each row to the next. It runs from its first solve's end to its
    last one's.
    """
    if not has_times(rows):
        raise InputError(
            "A time budget needs a solver, and the initializer's time, which the first release did "
            "not store. Run a config with 'solvers', with --fresh if its rows are that old."
        )
    curves = []
    for group in _groups(rows.assign(value=metric_values(rows, "success")).dropna(subset="value")):
        spent = np.maximum((group["init_seconds"] + group["seconds"]).to_numpy(float), _CLOCK_TICK)
        wins = np.sort(spent[group["value"] == 1])
        grid = np.unique([spent.min(), *wins[:: -(-len(wins) // _MOST_STEPS) or 1], spent.max()])
        grid = np.union1d(grid, wins[-1:])
        rate = np.searchsorted(wins, grid, side="right") / len(group)
        low, high = wilson(rate, len(group))
        curves.append(
            _table(group, {"seconds": grid, "mean": rate, "ci_low": low, "ci_high": high})
        )
    return _joined(curves, rows)


def has_times(rows: pd.DataFrame) -> bool:
    solved = rows["final_error"].notna()
    return bool(
        solved.any() and "init_seconds" in rows and rows["init_seconds"][solved].notna().all()
    )


def _groups(solves: pd.DataFrame) -> Iterator[pd.DataFrame]:
    return (group for _, group in solves.groupby(group_numbers(solves, key_columns(solves))[0]))


def _table(group: pd.DataFrame, columns: dict[str, Array]) -> pd.DataFrame:
    names = uncoded(group[key_columns(group)].iloc[:1])
    length = len(next(iter(columns.values())))
    return names.iloc[[0] * length].assign(trials=len(group), **columns)


def _joined(curves: list[pd.DataFrame], rows: pd.DataFrame) -> pd.DataFrame:
    table = pd.concat(curves, ignore_index=True)
    table.attrs = rows.attrs
    return table
