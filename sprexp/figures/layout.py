"""Deciding what goes along x, and which curves share a panel."""

from typing import Any, NamedTuple

import pandas as pd

from sprexp.analysis.rows import Labels, select, series_of
from sprexp.analysis.summary import varied
from sprexp.figures.curves import Curve
from sprexp.figures.style import (
    MOST_CURVES,
    ordered_looks,
    plain,
    series_looks,
    series_names,
    setting_text,
)

_CROWDED = 6  # more series than this are split, if they have a natural grouping


class Panel(NamedTuple):
    title: str
    curves: list[Curve]


def x_axis(summary: pd.DataFrame) -> str:
    """m, unless another axis has more values. A sweep over noise is read against SNR."""
    counts = {axis: summary[axis].nunique() for axis in ("m", "snr_db", "k", "n")}
    if counts["snr_db"] >= max(2, min(counts["m"], 4)):
        return "snr_db"
    return "m" if counts["m"] > 2 else max(counts, key=lambda axis: counts[axis])


def settings(summary: pd.DataFrame, axes: list[str]) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    if not axes:
        return [({}, summary)]
    groups = summary.groupby(axes, dropna=False)
    return [(dict(zip(axes, values, strict=True)), group) for values, group in groups]


def one_panel(summary: pd.DataFrame, x: str) -> list[Curve]:
    """A curve for each series at each setting of the other axes."""
    series = series_of(summary)
    names = dict(zip(series, series_names(series), strict=True))
    found = [
        (s, setting, points)
        for s in series
        for setting, points in settings(select(summary, s), [a for a in varied(summary) if a != x])
    ]
    by_setting = len(series) == 1 and len(found) > 1
    looks = ordered_looks(len(found)) if by_setting else series_looks([s for s, _, _ in found])
    return [
        Curve(_joined("" if by_setting else plain(names[s]), setting_text(setting)), points, look)
        for (s, setting, points), look in zip(found, looks, strict=True)
    ]


def panels(summary: pd.DataFrame, x: str) -> list[Panel]:
    """As many panels as it takes to keep each one legible."""
    series = series_of(summary)
    others = settings(summary, [axis for axis in varied(summary) if axis != x])
    if len(series) == 1:
        return [Panel("", one_panel(summary, x))]
    if len(others) > max(len(series), 4):
        titles = series_names(series)
        return [
            Panel(plain(title), one_panel(select(summary, s), x))
            for s, title in zip(series, titles, strict=True)
        ]
    return [
        Panel(_joined(plain(title), setting_text(setting)), one_panel(_only(part, family), x))
        for setting, part in others
        for title, family in _families(series_of(part))
    ]


def _families(series: list[Labels]) -> list[tuple[str, list[Labels]]]:
    """Groups small enough for a panel: by solver or initializer where those cross the rest."""
    groups: dict[str, list[Labels]] = {"": series}
    for kind in ("solver", "initializer"):
        labels = sorted({getattr(s, kind) or "" for s in series})
        split = {name: [s for s in series if (getattr(s, kind) or "") == name] for name in labels}
        if len(series) > _CROWDED and len(split) > 1 and min(map(len, split.values())) > 1:
            groups = split
            break
    families = []
    for name, members in groups.items():
        count = -(-len(members) // MOST_CURVES)
        size = -(-len(members) // count)
        families += [(name, members[i : i + size]) for i in range(0, len(members), size)]
    return families


def _only(summary: pd.DataFrame, series: list[Labels]) -> pd.DataFrame:
    return pd.concat([select(summary, s) for s in series])


def _joined(*parts: str) -> str:
    return ", ".join(filter(None, parts))
