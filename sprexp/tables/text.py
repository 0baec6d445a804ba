"""Results as tables of short strings, for the terminal and the page."""

import math
from typing import cast

import numpy as np
import pandas as pd

from sprexp.analysis.grid import present, varied
from sprexp.analysis.rows import RATES
from sprexp.analysis.series import Labels, labels_in, select, series_names, series_of
from sprexp.axes import POINT, SERIES
from sprexp.tables.notes import result_notes

__all__ = ["result_notes"]

MISSING = "-"


def number(value: float | None, layout: str = ".4g") -> str:
    return MISSING if value is None or math.isnan(value) else format(value, layout)


def with_error(mean: float, se: float) -> str:
    """The mean to the second digit of its standard error, and to four decimals at most."""
    if 0 < abs(mean) < 1e-3 or abs(mean) >= 1e7:
        return f"{mean:.2e}" + (f" ± {se:.1e}" if se >= 0 else "")
    places = min(max(1 - math.floor(math.log10(se)), 0), 4) if se > 0 else 3
    return f"{mean:.{places}f}" + (f" ± {se:.{places}f}" if se >= 0 else "")


def interval(low: float, high: float, layout: str = ".4g") -> str:
    if math.isnan(low) and math.isnan(high):
        return MISSING
    return f"[{number(low, layout)}, {number(high, layout)}]"


def axis_text(value: object) -> str:
    return value if isinstance(value, str) else number(cast("float | None", value), ".10g")


def short_names(table: pd.DataFrame) -> dict[Labels, str]:
    """As in a figure. A legend in mathtext cannot be plain text, so its label stands for it."""
    legends, series = table.attrs.get("legends", {}), series_of(table)

    def show(kind: str, label: str) -> str:
        legend: str = legends.get(kind, {}).get(label, label)
        return label if "$" in legend else legend

    names = series_names(series, show)
    return dict(
        zip(series, names if len(set(names)) == len(names) else series_names(series), strict=True)
    )


def point_columns(table: pd.DataFrame) -> pd.DataFrame:
    """The sizes and the SNR, and every other axis that varies."""
    usual = [axis for axis in present(table, POINT[:4]) if table[axis].notna().any()]
    text = table[list(dict.fromkeys(usual + varied(table)))].astype(object).map(axis_text)
    if present(table, SERIES):
        names = short_names(table)
        text.insert(0, "series", [names[series] for series in labels_in(table)])
    return text


def main_axis(table: pd.DataFrame) -> str:
    """m if it varies, or else the axis with the most values."""
    axes = varied(table)
    return "m" if "m" in axes or not axes else max(axes, key=lambda axis: table[axis].nunique())


def shown_values(summary: pd.DataFrame, most: int) -> tuple[str, pd.Series, pd.Series]:
    """The axis along a table's columns, all of its values, and the few that get a column."""
    axis = main_axis(summary)
    values = summary[axis].drop_duplicates().sort_values()
    places = np.unique(np.linspace(values.size - 1, 0, most).round().astype(int))
    return axis, values, values.iloc[places]


def left_out(summary: pd.DataFrame, most_sizes: int) -> str:
    """What `means_table` does not show, as a sentence."""
    axis, values, shown = shown_values(summary, most_sizes)
    return f"{shown.size} of {values.size} values of {axis} are shown." * (shown.size < values.size)


def means_table(summary: pd.DataFrame, most_sizes: int, intervals: bool = False) -> pd.DataFrame:
    """One metric: a row for each series, and a column for a few values of one axis.

    A cell is the mean ± its standard error, or with `intervals` the centre and its interval.
    """
    axis, _, shown = shown_values(summary, most_sizes)
    if intervals:
        layout = ".3f" if summary["metric"].isin(RATES).all() else ".3g"
        cells = [
            f"{row.centre:{layout}} {interval(row.ci_low, row.ci_high, layout)}".removesuffix(" -")
            for row in summary.itertuples()
        ]
    else:
        cells = list(map(with_error, summary["mean"], summary["se"]))
    summary = summary.assign(cell=cells)
    others = [name for name in varied(summary) if name != axis]
    records = []
    for series, name in short_names(summary).items():
        part = select(summary, series)
        for values, curve in part.groupby(others, dropna=False) if others else [((), part)]:
            by_value = dict(zip(map(axis_text, curve[axis]), curve["cell"], strict=True))
            records.append(
                {"series": name}
                | dict(zip(others, map(axis_text, values), strict=True))
                | {f"{axis} = {v}": by_value.get(v, MISSING) for v in map(axis_text, shown)}
            )
    return pd.DataFrame(records)


def comparison_table(table: pd.DataFrame) -> pd.DataFrame:
    text = point_columns(table).assign(trials=table["trials"].astype(str))
    for column, title in {"mean_a": "A", "mean_b": "B", "diff": "A - B", "se": "s.e."}.items():
        text[title] = table[column].map(number)
    text["95% interval"] = list(map(interval, table["ci_low"], table["ci_high"]))
    text["gain"] = [number(gain, ".1f") for gain in table["gain"]]
    is_noisy = "snr_db" in table and table["snr_db"].notna().any()
    if table.attrs.get("metric") == "final_error" and is_noisy:  # a few lost trials rule the mean
        text["median A"], text["median B"] = (table[f"median_{s}"].map(number) for s in "ab")
    return text


def threshold_table(table: pd.DataFrame) -> pd.DataFrame:
    axis = table.attrs.get("axis", "m")
    layout = ".0f" if axis == "m" else ".3g" if table[axis].abs().max() < 100 else ".4g"
    text = point_columns(table.drop(columns=axis))
    text[axis] = [number(value, layout) for value in table[axis]]
    text["95% interval"] = [interval(row.ci_low, row.ci_high, layout) for row in table.itertuples()]
    if axis != "snr_db":
        text["ratio"] = [number(ratio, ".2f") for ratio in table["ratio"]]
        text["its interval"] = [
            interval(row.ratio_low, row.ratio_high, ".2f") for row in table.itertuples()
        ]
    return text.assign(note=table["note"].fillna("")) if table["note"].notna().any() else text
