"""The tables of a report."""

from collections.abc import Iterator

import pandas as pd

from sprexp.analysis.grid import along, group_numbers, key_columns, swept_parameters, varied
from sprexp.analysis.rows import (
    METRICS,
    RATES,
    choose_metric,
    leak_level,
    metrics_of,
    success_level,
)
from sprexp.analysis.scaling import Exponent
from sprexp.analysis.series import select, series_of
from sprexp.analysis.summary import metric_summary, summarize_metrics
from sprexp.analysis.threshold import threshold
from sprexp.store.run import Run
from sprexp.tables.markup import Table
from sprexp.tables.notes import divergence_note, noise_note
from sprexp.tables.text import (
    MISSING,
    axis_text,
    left_out,
    main_axis,
    means_table,
    number,
    point_columns,
    shown_values,
    threshold_table,
)

_MOST_COLUMNS = 5
_TIMING = {"init_seconds": "initializer, s", "seconds": "solver, s", "iterations": "iterations"}


def run_tables(run: Run) -> Iterator[Table]:
    rows, metrics = run.rows, metrics_of(run.rows)
    metric = "success" if "success" in metrics else choose_metric(rows, None)
    summary, noise = _summary(rows, metric), ""
    if metric == "success":
        noise = noise_note(summary, success_level(rows))
    yield _centres(run, "means", summary, noise)
    if metric == "success" and rows["snr_db"].notna().any():
        errors = _summary(rows, "final_error", "median")
        yield _centres(run, "errors", errors, divergence_note(errors))
    for other in metrics:
        if other == "small_leak" or other not in METRICS:
            yield _centres(run, f"{other}_means", _summary(rows, other))
    axis = main_axis(summary)
    if (
        axis in varied(summary)
        and summary[axis].dtype.kind in "iuf"
        and summary[axis].nunique() > 1
    ):
        found = threshold(rows, metric, axis=axis)
        caption = (
            f"the {found.attrs['best']} {axis} at which mean {_named(rows, metric)} reaches "
            f"{found.attrs['target']:g}"
            + ("." if axis == "snr_db" else f", and its ratio to the {found.attrs['best']} of all.")
        )
        yield _table(run, "thresholds", [caption, noise], threshold_table(found), found)
    if timed := [name for name in _TIMING if name in metrics]:
        yield _timing(run, timed)


def _summary(rows: pd.DataFrame, metric: str, stat: str = "mean") -> pd.DataFrame:
    """Along the swept parameter, if the run varies nothing else."""
    summary = metric_summary(rows, metric, stat)
    swept = [] if varied(summary) else swept_parameters(summary)
    return along(summary, swept[0]) if swept and summary[swept[0]].notna().all() else summary


def _centres(run: Run, stem: str, summary: pd.DataFrame, note: str = "") -> Table:
    """A rate gets its interval: its standard error is 0 whenever the trials agree."""
    metric, stat = summary["metric"].iloc[0], summary.attrs["stat"]
    intervals = stat == "median" or metric in RATES
    spread = "with its 95% interval" if intervals else "± its standard error"
    caption = [
        f"{stat} {_named(run.rows, metric)} {spread}, from {_trials(summary)}.",
        _in_csv(left_out(summary, _MOST_COLUMNS)),
        note,
    ]
    return _table(run, stem, caption, means_table(summary, _MOST_COLUMNS, intervals), summary)


def _timing(run: Run, metrics: list[str]) -> Table:
    """By whole series, so that each solver stands beside the start that it ran from."""
    each = summarize_metrics(run.rows, metrics, "median")
    keys = key_columns(each)
    groups, first = group_numbers(each, keys)
    numbers = each[[*keys, "trials"]].iloc[first].reset_index(drop=True)
    for metric in metrics:
        own = (each["metric"] == metric).to_numpy()
        for stat in ("median", "mean"):
            numbers[f"{metric}_{stat}"] = pd.Series(each[stat].to_numpy()[own], groups[own])
    numbers = pd.concat([select(numbers, series) for series in series_of(numbers)])
    axis, _, values = shown_values(numbers, 3)
    shown = numbers[numbers[axis].isin(values)]
    text = point_columns(shown)[["series", *varied(numbers)]]
    for metric in metrics:
        layout = ".0f" if metric == "iterations" else ".3g"
        medians, means = (
            shown[f"{metric}_{stat}"].map(lambda v, f=layout: number(v, f))
            for stat in ("median", "mean")
        )
        text[_TIMING[metric]] = (medians + " (" + means + ")").replace("- (-)", MISSING)
    caption = [
        f"the median cost on one core, and the mean in brackets, from {_trials(numbers)}, "
        "recovered or not.",
        _in_csv(left_out(numbers, 3)),
    ]
    return _table(run, "timing", caption, text, numbers)


def _table(
    run: Run, stem: str, caption: list[str], text: pd.DataFrame, numbers: pd.DataFrame
) -> Table:
    sentences = " ".join(sentence for sentence in caption if sentence)
    return Table(f"{run.name}_{stem}", f"{run.name}{unfinished(run)}: {sentences}", text, numbers)


def _named(rows: pd.DataFrame, metric: str) -> str:
    if metric == "success":
        return f"success (an error below {success_level(rows):g})"
    return (
        f"small_leak (a leak of at most {leak_level(rows):g})" if metric == "small_leak" else metric
    )


def _trials(table: pd.DataFrame) -> str:
    least, most = table["trials"].min(), table["trials"].max()
    return f"{least} to {most} trials" if least < most else f"{most} trial{'s' * int(most > 1)}"


def _in_csv(sentence: str) -> str:
    return sentence and f"{sentence} The CSV file has all."


def exponent_table(run: Run, exponents: pd.DataFrame) -> Table:
    settings = [name for name in exponents if name not in Exponent._fields]
    text = exponents[["series", *settings, "quantity", "factor"]].astype(object).map(axis_text)
    text = text.assign(
        exponent=fixed(exponents["exponent"], 2) + " ± " + fixed(exponents["half_width"], 2),
        paper=fixed(exponents["paper"], 0),
    )
    caption = f"{run.name}{unfinished(run)}: fitted exponents with 95% intervals."
    return Table(f"{run.name}_exponents", caption, text, exponents)


def unfinished(run: Run) -> str:
    return "" if run.complete else " (unfinished run)"


def fixed(values: pd.Series, places: int = 4) -> pd.Series:
    return values.map(lambda value: number(value, f".{places}f").replace("-", "−"))
