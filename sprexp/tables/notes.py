"""What a reader of a run's numbers must be told beside them."""

import numpy as np
import pandas as pd

from sprexp.analysis.grid import group_numbers, point_axes, present, varied
from sprexp.analysis.rows import metrics_of
from sprexp.analysis.series import select, series_names, series_of
from sprexp.analysis.summary import metric_summary
from sprexp.axes import POINT, value_text
from sprexp.store.folder import Manifest

_MOST_LISTED = 30


def result_notes(summary: pd.DataFrame, manifest: Manifest) -> list[str]:
    notes = (
        divergence_note(summary),
        noise_note(summary, manifest["config"]["success"]),
        _precision_note(manifest),
    )
    return [f"{manifest['name']}: {note}" for note in notes if note]


def metric_notes(rows: pd.DataFrame, metric: str) -> list[str]:
    """Those that bear on one metric, for rows from `rows_of`."""
    if metric not in ("final_error", "success") or metric not in metrics_of(rows):
        return []
    summary = metric_summary(rows, metric)
    notes = divergence_note(summary, metric), noise_note(summary, summary.attrs.get("success", 0))
    return [note for note in notes if note]


def divergence_note(summary: pd.DataFrame, metric: str = "final_error") -> str:
    errors = summary[summary["metric"] == metric]
    if not errors["diverged"].any():
        return ""
    series = series_of(errors)
    counts = [select(errors, s)[["diverged", "trials"]].sum() for s in series]
    each = [
        f"{name} in {diverged:,} of {trials:,}"
        for name, (diverged, trials) in zip(series_names(series), counts, strict=True)
        if diverged
    ]
    return (
        f"{errors['diverged'].sum():,} solve(s) diverged: {_listed(each, 'summary.csv')}. Each "
        "counts as not recovered, with an error of sqrt(2)."
    )


def noise_note(summary: pd.DataFrame, level: float) -> str:
    """Where the level of success is under the error that the noise leaves even on the true support.

    That error is about σ·√(k/m) for intensity noise, and twice that for amplitude noise.
    """
    rates = summary[summary["metric"] == "success"]
    if rates.empty or "snr_db" not in rates:
        return ""
    floor = 10 ** (-rates["snr_db"].astype(float) / 20) * np.sqrt(rates["k"] / rates["m"])
    best = rates["mean"].groupby(group_numbers(rates, point_axes(rates))[0]).transform("max")
    solvable = rates["m"] >= np.minimum(2 * rates["k"] * np.log(rates["n"]), rates["m"].max())
    hidden = solvable & (2 * floor > level) & (best < 0.9)
    if not hidden.any():
        return ""
    snr = rates["snr_db"][hidden].max()
    return (
        f"Success needs an error below {level:g}, and at {snr:g} dB the noise alone leaves about "
        f"{floor[hidden & (rates['snr_db'] == snr)].min():.1g} or more. There and at a lower "
        "SNR, a low rate need not mean failure: read the median final_error, or raise 'success'."
    )


def _precision_note(manifest: Manifest) -> str:
    cap, points = manifest["config"]["trials"], pd.DataFrame(manifest.get("precision", []))
    if points.empty:
        return ""
    axes = list(dict.fromkeys(present(points, POINT[:4]) + varied(points)))
    capped = [
        " ".join(f"{axis}={value_text(point[axis])}" for axis in axes if pd.notna(point[axis]))
        for point in points.to_dict("records")
        if not point["reached"] and point["trials"] == cap
    ]
    return (
        f"{len(capped)} of {len(points)} grid points hit the cap of {cap} trials before the "
        f"precision: {_listed(capped, 'run.json')}."
    ) * bool(capped)


def _listed(items: list[str], rest_in: str) -> str:
    return "; ".join(items[:_MOST_LISTED] + [f"more in {rest_in}"] * (len(items) > _MOST_LISTED))
