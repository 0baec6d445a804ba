"""The theory's predicted capture, laid over measured curves."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes

from sprexp.figures.curves import Curve
from sprexp.store.run import Run
from sprexp.theory import predicted_capture


def can_predict(run: Run) -> bool:
    return run.manifest["model"]["field"] == "complex" and run.rows["snr_db"].isna().all()


def draw_predictions(ax: Axes, curves: Sequence[Curve], run: Run) -> None:
    """Thin lines along m. A plug-in file's design is skipped: a run does not store its code."""
    signal = run.manifest["model"]["signal"]
    rate = signal["rate"] if isinstance(signal, dict) else {"flat": 0.0}.get(signal)
    drawn = False
    for _, points, look in curves:
        first = points.iloc[0]
        definition = run.manifest["methods"]["designs"].get(first["design"])
        if pd.isna(first["design"]) or "code" in definition or first["n"] < 6:
            continue
        m = points["m"].sort_values()
        capture = predicted_capture(definition, int(first["n"]), int(first["k"]), m, rate)
        ax.plot(m, capture, color=look["color"], linewidth=0.5)
        drawn = True
    if drawn:
        ax.plot([], [], color="0.4", linewidth=0.5, label="predicted")
        ax.set_ylim(0, 1.03)
