"""Verdicts on a published number, an ordering, a tie and a curve's shape.

A curve is a table by trial and m, with larger values better. A trial's values at different m are
correlated, so whatever combines several m does so within each trial.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from sprexp.analysis.intervals import Z
from sprexp.paper import published

AGREES, DISAGREES, TOO_FEW, NOT_RUN = "agrees", "DISAGREES", "too few trials", "not run"

Z_LIMIT = 3.5  # all findings together then raise a false alarm in under 2% of correct runs
LEAST_TRIALS = 100  # with fewer, a wrong number would often pass
_LEAST_FOR_ANY_VERDICT = 10
_GROSS_Z = 8.0
_UNSEEN = 0.01  # a kink or a step back this small does not show in a figure


class Verdict(NamedTuple):
    verdict: str
    ours: float = math.nan
    published: float = math.nan
    z: float = math.nan
    detail: str = ""


def number(ours: pd.Series, value: float, unit: float, least_spread: float = 0) -> Verdict:
    """`unit` is that of the last digit printed."""
    ours = ours.dropna()
    if ours.size < 2:
        return Verdict(TOO_FEW if ours.size else NOT_RUN, ours.mean(), value)
    spread = max(ours.std(), least_spread)
    error = math.sqrt(spread**2 * (1 / ours.size + 1 / published.TRIALS) + unit**2 / 12)
    z = (ours.mean() - value) / error
    if ours.size >= LEAST_TRIALS:
        verdict = DISAGREES if abs(z) > Z_LIMIT else AGREES
    else:
        gross = ours.size >= _LEAST_FOR_ANY_VERDICT and abs(z) > _GROSS_Z
        verdict = DISAGREES if gross else TOO_FEW
    return Verdict(verdict, ours.mean(), value, z, f"{ours.size} trials")


def ordering(leads: pd.DataFrame, slack: float = _UNSEEN, least_m: int = 0) -> Verdict:
    """The lead is positive on average, and from `least_m` on nowhere below -`slack`."""
    if (leads := _trimmed(leads)).empty:
        return Verdict(NOT_RUN)
    average = leads.mean(axis=1).to_frame()
    (lead,), (se,), (margin,) = average.mean(), average.sem(), _margins(average)
    ahead, behind = ((sign * leads.mean() > _margins(leads, Z)).sum() for sign in (1, -1))
    detail = f"ahead at {ahead} and behind at {behind} of {leads.shape[1]} m"
    is_reversed = lead + margin <= 0 or _beyond(-leads.loc[:, least_m:], slack).size
    verdict = DISAGREES if is_reversed else AGREES if lead > margin else TOO_FEW
    return Verdict(verdict, lead, z=lead / se if se else math.nan, detail=detail)


def tie(gaps: pd.DataFrame, allowed: float) -> Verdict:
    """The gap is within ±`allowed`, on average and at each m."""
    if (gaps := _trimmed(gaps)).empty or math.isnan(allowed):
        return Verdict(NOT_RUN)
    average, apart = gaps.mean(axis=1).to_frame(), gaps * np.sign(gaps.mean())
    (gap,), (margin,) = average.mean(), _margins(average)
    detail, verdict = f"allowed ±{allowed:.2g} at each m", TOO_FEW
    if (beyond := _beyond(apart, allowed)).size:
        m = beyond.idxmax()
        detail, verdict = f"{gaps[m].mean():+.2g} at m={m}; {detail}", DISAGREES
    elif abs(gap) - margin > allowed:
        verdict = DISAGREES
    elif abs(gap) + margin < allowed and len(gaps) >= LEAST_TRIALS:
        verdict = TOO_FEW if _beyond(apart, allowed, Z).size else AGREES
    return Verdict(verdict, gap, detail=detail)


def improves(curves: Mapping[str, pd.DataFrame]) -> Verdict:
    """Every curve ends above where it began, and never steps back."""
    curves = {name: curve for name, curve in curves.items() if curve.shape[1] > 1}
    is_shown = True
    for name, curve in curves.items():
        if (back := _beyond(-curve.diff(axis=1), _UNSEEN)).size:
            return Verdict(DISAGREES, detail=f"{name} gets worse at m={back.idxmax()}")
        first, last = curve.columns[[0, -1]]
        gain = (curve[last] - curve[first]).to_frame()
        if _beyond(_UNSEEN * math.log(last / first) - gain, 0).size:
            return Verdict(DISAGREES, detail=f"{name} is no better at m={last} than at m={first}")
        is_shown &= bool(_beyond(gain, 0).size)
    return _for_all(curves, is_shown)


def flattens(curves: Mapping[str, pd.DataFrame]) -> Verdict:
    """No point lies under the line between its neighbours, as one beside a jump would."""
    curves = {name: curve for name, curve in curves.items() if curve.shape[1] > 2}
    for name, curve in curves.items():
        m = curve.columns.to_numpy(float)
        share, values = (m[1:-1] - m[:-2]) / (m[2:] - m[:-2]), curve.to_numpy()
        line = (1 - share) * values[:, :-2] + share * values[:, 2:]
        if (kinks := _beyond(line - curve.iloc[:, 1:-1], _UNSEEN)).size:
            return Verdict(DISAGREES, detail=f"{name} has a kink at m={kinks.idxmax()}")
    return _for_all(curves, all(len(curve) >= LEAST_TRIALS for curve in curves.values()))


def stays_above(curves: Mapping[str, pd.DataFrame], floor: float) -> Verdict:
    for name, curve in curves.items():
        if (under := _beyond(floor - curve, _UNSEEN)).size:
            return Verdict(DISAGREES, detail=f"{name} is not, at m={under.idxmax()}")
    return _for_all(curves, all(len(curve) >= LEAST_TRIALS for curve in curves.values()))


def _for_all(curves: Mapping[str, pd.DataFrame], is_shown: bool) -> Verdict:
    if not curves:
        return Verdict(NOT_RUN)
    return Verdict(AGREES if is_shown else TOO_FEW, detail=f"{len(curves)} design(s)")


def _trimmed(table: pd.DataFrame) -> pd.DataFrame:
    return table.dropna(how="all").dropna(axis="columns", how="all")


def _margins(table: pd.DataFrame, z: float = Z_LIMIT) -> pd.Series:
    """How far each column's mean may be off. With too few trials, any distance."""
    trials = table.count()
    margins = special.stdtrit(trials - 1.0, special.ndtr(z)) * table.sem()
    return margins.where(trials >= _LEAST_FOR_ANY_VERDICT, math.inf)


def _beyond(table: pd.DataFrame, limit: float, z: float = Z_LIMIT) -> pd.Series:
    """The means of the columns that are above the limit beyond doubt."""
    means = table.mean()
    if len(table) < LEAST_TRIALS:  # a small sample of skewed values is far from normal
        z += 1
    return means[means - _margins(table, z) > limit]
