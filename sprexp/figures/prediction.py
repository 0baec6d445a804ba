"""The theory's predicted capture, laid over measured curves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sprexp.axes import KINDS, LAWS, POINT
from sprexp.errors import InputError
from sprexp.figures.curves import Curve
from sprexp.store.run import Run
from sprexp.theory.prediction import HEAVY_TAILS, Forecast

_LINE: dict[str, Any] = {"linewidth": 0.5}


def can_predict(run: Run) -> bool:
    """Whether the run has a design, without which nothing is predicted."""
    return bool(run.rows["design"].notna().any())


def draw_predictions(ax: Axes, curves: Sequence[Curve], run: Run, x: str = "m") -> list[str]:
    """Thin lines along x. Returns a note on each point that has no prediction, saying why."""
    missing: dict[str, dict[str, None]] = {}  # the designs that each reason holds for
    drawn = False
    for curve in curves:
        points = curve.points.dropna(subset=["design", x]).sort_values(x, ignore_index=True)
        capture = np.full(len(points), np.nan)
        models = points.groupby(
            [c for c in ("design", *POINT) if c != "m"], dropna=False, observed=True
        )
        for _, part in models:
            capture[part.index], reason = _predict(part.iloc[0], part["m"].to_numpy(), run)
            if reason:
                missing.setdefault(reason, {})[part["design"].iloc[0]] = None
        known = np.pad(np.isfinite(capture), 1)
        if known.any():
            alone = (known[1:-1] & ~known[:-2] & ~known[2:]).tolist()  # no line would show these
            marks = {"marker": "_", "markevery": alone, "markersize": 9, "markeredgewidth": 0.5}
            ax.plot(points[x], capture, color=curve.look["color"], **marks, **_LINE)
            drawn = True
    if drawn:
        ax.plot([], [], color="0.4", label="predicted", **_LINE)
        ax.set_ylim(0, 1.03)
    return [
        f"{run.name}: no prediction for {', '.join(designs)} where {reason}."
        for reason, designs in missing.items()
    ]


def _predict(point: Mapping[str, Any], m: Any, run: Run) -> tuple[Any, str]:
    """The capture at each m, NaN where there is none, and the reason for that."""
    entries = {}
    for kind in ("design", *LAWS):
        definition = run.manifest["methods"][KINDS[kind]][point[kind]]
        if "code" in definition or "file" in definition:
            return np.nan, f"the {kind} needs a plug-in or a file, which a run does not store"
        entries[kind] = {key: value for key, value in definition.items() if key != "revision"}
    try:
        forecast = Forecast(
            entries.pop("design"),
            int(point["n"]),
            int(point["k"]),
            field=point["field"],
            sensing=entries["sensing"],
            signal=entries["signal"],
            noise=entries["noise"],
            snr_db=None if pd.isna(point["snr_db"]) else float(point["snr_db"]),
            outliers=float(point["outliers"]),
            k_given=int(point["k_given"]),
        )
    except InputError as error:
        return np.nan, str(error).rstrip(".")
    void = forecast.is_void(m)
    return np.where(void, np.nan, forecast.capture(m)), HEAVY_TAILS if void.any() else forecast.note
