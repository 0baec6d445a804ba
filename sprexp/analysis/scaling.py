"""Power laws fitted to a run: Corollary 1's k² log n, and Theorem 4's log n / (m n)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from sprexp.analysis.grid import draw_numbers, group_numbers, is_constant, settings_of, varied
from sprexp.analysis.intervals import student
from sprexp.analysis.rows import Source, for_metric, rows_of, select, series_of
from sprexp.analysis.threshold import TARGETS, crossing
from sprexp.arrays import Array

_GROUPS = 20
_SIZES = ["n", "k", "m"]


class Exponent(NamedTuple):
    series: str
    quantity: str
    factor: str
    exponent: float
    half_width: float
    paper: float


class _Law(NamedTuple):
    metric: str
    # From the grid points and mean curves: each point's factors, and its quantity in each curve.
    measure: Callable[[pd.DataFrame, Array], tuple[pd.DataFrame, Array]]
    quantity: str
    paper: dict[str, float]


def fit_exponents(run: Source) -> pd.DataFrame:
    """The exponents that a run can tell, by least squares on logarithms.

    For capture: how the m that reaches 0.7 grows with k and log n. For the plug-in gap: how it
    falls with m and n. `half_width` is 95%, from a jackknife over groups of whole trials; it
    measures sampling error, not how well a power law fits. Only noiseless rows count. Each
    setting of any other axis has its own fit, and that axis gets a column.
    """
    rows = rows_of(run)
    if "snr_db" in rows and rows["snr_db"].notna().any():
        rows = rows[rows["snr_db"].isna()]
    others = [axis for axis in varied(rows) if axis not in _SIZES]
    laws = [_Law("plugin_gap", _mean_gap, "plug-in gap / log n", {"m": -1.0, "n": -1.0})]
    if not (is_constant(rows["n"]) and is_constant(rows["k"])):
        laws.insert(
            0, _Law("energy_capture", _needed_m, "m for capture 0.7", {"k": 2.0, "log n": 1.0})
        )
    found = []
    for law in laws:
        measured = for_metric(rows, law.metric)
        for series in series_of(measured):
            for setting, part in settings_of(select(measured, series), others):
                found += [fit._asdict() | setting for fit in _fit(part, str(series), law)]
    return pd.DataFrame(found, columns=[*Exponent._fields, *others])


def _needed_m(cells: pd.DataFrame, means: Array) -> tuple[pd.DataFrame, Array]:
    factors, needed = [], []
    for (n, k), curve in cells.sort_values("m").groupby(["n", "k"]):
        # In log m, where these curves are straighter.
        at = crossing(
            np.log(curve["m"].to_numpy()), means[:, curve.index], TARGETS["energy_capture"]
        )
        factors.append({"k": k, "log n": np.log(n)})
        needed.append(np.exp(at))
    return pd.DataFrame(factors), np.transpose(needed)


def _mean_gap(cells: pd.DataFrame, means: Array) -> tuple[pd.DataFrame, Array]:
    with np.errstate(divide="ignore", invalid="ignore"):  # n = 1
        return cells[["m", "n"]], means / np.log(cells["n"].to_numpy())


def _fit(rows: pd.DataFrame, series: str, law: _Law) -> Iterator[Exponent]:
    points, values = law.measure(*_jackknife_means(rows))
    # The same points in every fit: one that comes and goes would be taken for sampling error.
    usable = (np.isfinite(values) & (values > 0)).all(axis=0) & (points > 0).all(axis=1).to_numpy()
    points, groups = points[usable], len(values) - 1
    factors = [factor for factor in law.paper if points[factor].nunique() > 1]
    design = np.column_stack([np.ones(len(points)), np.log(points[factors].to_numpy(float))])
    is_too_little = not factors or len(points) <= len(factors) + 1 or groups < 2
    if is_too_little or (len(factors) > 1 and _move_together(points[factors])):
        return
    slopes = np.linalg.lstsq(design, np.log(values[:, usable]).T, rcond=None)[0][1:]
    _, half_widths = student(0, np.sqrt((groups - 1) * slopes[:, 1:].var(axis=1)), groups)
    for factor, slope, half_width in zip(factors, slopes[:, 0], half_widths, strict=True):
        yield Exponent(series, law.quantity, factor, slope, half_width, law.paper[factor])


def _move_together(factors: pd.DataFrame) -> bool:
    """As with m = 2*n: then no fit can tell which of the two has the effect."""
    return bool(len(factors.drop_duplicates()) == factors.nunique().min())


def _jackknife_means(rows: pd.DataFrame) -> tuple[pd.DataFrame, Array]:
    """The grid points, and their means: of all trials, and then without each group of trials."""
    cells, first = group_numbers(rows, _SIZES)
    groups = draw_numbers(rows) % _GROUPS
    shape, places = (groups.max() + 1, first.size), groups * first.size + cells
    sums, counts = (
        np.bincount(places, weights, shape[0] * shape[1]).reshape(shape)
        for weights in (rows["value"].to_numpy(), None)
    )
    sums, counts = (np.vstack([a.sum(axis=0), a.sum(axis=0) - a]) for a in (sums, counts))
    means = np.divide(sums, counts, np.full(sums.shape, np.nan), where=counts > 0)
    return rows[_SIZES].iloc[first].reset_index(drop=True), means
