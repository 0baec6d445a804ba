"""Results as tables of short strings, for the terminal and the page."""

import math

import numpy as np
import pandas as pd

from sprexp.analysis.rows import select, series_of
from sprexp.store.folder import Manifest
from sprexp.store.schema import POINT

MISSING = "-"


def number(value: float | None, layout: str = ".4g") -> str:
    return MISSING if value is None or math.isnan(value) else format(value, layout)


def with_error(mean: float, se: float) -> str:
    """The mean to the second digit of its standard error, and to four decimals at most."""
    if 0 < abs(mean) < 1e-3:
        return f"{mean:.2e}" + (f" ± {se:.1e}" if se >= 0 else "")
    places = min(max(1 - math.floor(math.log10(se)), 0), 4) if se > 0 else 3
    return f"{mean:.{places}f}" + (f" ± {se:.{places}f}" if se >= 0 else "")


def interval(low: float, high: float, layout: str = ".4g") -> str:
    if math.isnan(low) and math.isnan(high):
        return MISSING
    return f"[{number(low, layout)}, {number(high, layout)}]"


def point_columns(table: pd.DataFrame) -> pd.DataFrame:
    axes = [axis for axis in POINT if axis in table and table[axis].notna().any()]
    return table[axes].map(lambda value: number(value, ".10g"))


def means_table(summary: pd.DataFrame, most_sizes: int) -> pd.DataFrame:
    """One metric's mean ± standard error: a row for each series, a column for a few m."""
    sizes = np.unique(summary["m"])
    shown = sizes[np.unique(np.linspace(sizes.size - 1, 0, most_sizes).round().astype(int))]
    others = [axis for axis in POINT if axis != "m" and summary[axis].nunique(dropna=False) > 1]
    records = []
    for series in series_of(summary):
        part = select(summary, series)
        for values, curve in part.groupby(others, dropna=False) if others else [((), part)]:
            cells = {row.m: with_error(row.mean, row.se) for row in curve.itertuples()}
            records.append(
                {"series": str(series)}
                | {axis: number(value, ".10g") for axis, value in zip(others, values, strict=True)}
                | {f"m = {m}": cells.get(m, MISSING) for m in shown}
            )
    return pd.DataFrame(records)


def comparison_table(table: pd.DataFrame) -> pd.DataFrame:
    text = point_columns(table).assign(trials=table["trials"].astype(str))
    for column, title in {"mean_a": "A", "mean_b": "B", "diff": "A - B", "se": "s.e."}.items():
        text[title] = table[column].map(number)
    text["95% interval"] = list(map(interval, table["ci_low"], table["ci_high"]))
    return text.assign(gain=[number(gain, ".1f") for gain in table["gain"]])


def threshold_table(table: pd.DataFrame) -> pd.DataFrame:
    text = point_columns(table.drop(columns="m"))
    labels = table[["design", "initializer", "solver"]].to_numpy()
    text.insert(0, "series", ["/".join(row[pd.notna(row)]) for row in labels])
    text["m"] = [number(m, ".0f") for m in table["m"]]
    text["95% interval"] = [interval(row.ci_low, row.ci_high, ".0f") for row in table.itertuples()]
    text["ratio"] = [number(ratio, ".2f") for ratio in table["ratio"]]
    text["its interval"] = [interval(r.ratio_low, r.ratio_high, ".2f") for r in table.itertuples()]
    return text.assign(note=table["note"].fillna("")) if table["note"].notna().any() else text


def result_notes(summary: pd.DataFrame, manifest: Manifest) -> list[str]:
    """Solves that diverged, and grid points that ran out of trials before they were precise."""
    notes, name = [], manifest["name"]
    if diverged := int(summary.loc[summary["metric"] == "final_error", "diverged"].sum()):
        notes.append(f"{name}: {diverged:,} solve(s) diverged. They count in every mean.")
    cap, points = manifest["config"]["trials"], manifest.get("precision", [])
    capped = [
        " ".join(f"{axis}={point[axis]:g}" for axis in POINT if point[axis] is not None)
        for point in points
        if not point["reached"] and point["trials"] == cap
    ]
    if capped:
        listed = "; ".join(capped[:30]) + ("; more in run.json" if len(capped) > 30 else "")
        notes.append(
            f"{name}: {len(capped)} of {len(points)} grid points hit the cap of {cap} trials "
            f"before the precision: {listed}."
        )
    return notes
