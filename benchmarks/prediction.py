"""The tables of docs/theory.md: the predicted capture against simulation.

Name sections to run only those: sizes, models, ratios, estimated.
"""

import sys
import tempfile
from typing import Any

import numpy as np
import pandas as pd

import sprexp
from sprexp.theory.prediction import Forecast

SEED, TRIALS = 1, 1000
MODELS: list[dict[str, Any]] = [
    {"field": "real"},
    {"outliers": 0.01},
    {"outliers": 0.05},
    {"snr_db": 10},
    {"snr_db": 0},
    {"snr_db": 0, "field": "real"},
    *({"noise": noise, "snr_db": 5} for noise in ("laplace", "amplitude", "coherent", "poisson")),
]


def captures(n: int, k: int, **config: Any) -> pd.DataFrame:
    sizes = [round(share * k * k) for share in (0.25, 0.5, 1, 2, 4, 7.5)]
    config = {"n": n, "k": k, "m": sizes, "seed": SEED, "trials": TRIALS} | config
    with tempfile.TemporaryDirectory() as out:
        return sprexp.summarize(sprexp.run(config, out, jobs=1, quiet=True))


def compare(n: int, k: int, designs: list[str], **model: Any) -> None:
    """Predicted minus measured, leaving out the m at which the prediction says that it is void."""
    summary, cells = captures(n, k, designs=designs, **model), []
    for design in designs:
        curve, forecast = summary[summary["design"] == design], Forecast(design, n, k, **model)
        void = forecast.is_void(curve["m"])
        errors = (forecast.capture(curve["m"]) - curve["mean"])[~void].dropna()
        span = f"{errors.min():+.3f} to {errors.max():+.3f}" if errors.size else "none"
        cells.append(f"{design}: {span}" + (f" ({void.sum()} void)" if void.any() else ""))
    print(f"n={n} k={k} {model} se<={summary['se'].max():.3f} | {' | '.join(cells)}", flush=True)


def sizes() -> None:
    for n, k in ((250, 10), (1000, 20), (4000, 40)):
        compare(n, k, ["y", "exp", "cen", "dense", "sph"])


def models() -> None:
    for model in MODELS:
        compare(1000, 20, ["y", "exp", "cen", "matched"], **model)


def ratios() -> None:
    """The m that each design needs to capture 0.6, over that which `matched` needs."""
    designs, grid = ["y", "exp", "cen", "matched"], np.geomspace(400, 25_600, 25).round().tolist()
    for model in ({}, {"field": "real"}, {"outliers": 0.05}, {"snr_db": 0}):
        summary = captures(1000, 20, m=grid, designs=designs, **model)
        needed = {
            design: np.exp(np.interp(0.6, curve["mean"], np.log(curve["m"]), np.nan, np.nan))
            for design, curve in summary.groupby("design", observed=True)
        }
        q = {design: sprexp.theory.quantities(design, **model).Q_rank for design in designs}
        cells = [
            f"{d}: {needed[d] / needed['matched']:.2f} for {q['matched'] / q[d]:.2f}"
            for d in designs[:3]
        ]
        print(f"{model} measured for predicted | {' | '.join(cells)}", flush=True)


def estimated() -> None:
    both = ["oracle", "estimated"]
    designs = [{"name": name, "energy": both} for name in ("exp", "cen", "matched")]
    summary = captures(1000, 20, m=2000, outliers=[0, 0.01, 0.05, 0.2], designs=designs)
    print(np.round(summary.pivot_table("mean", "design", "outliers", observed=True), 3))
    print(f"se<={summary['se'].max():.3f}")


if __name__ == "__main__":
    sections = {section.__name__: section for section in (sizes, models, ratios, estimated)}
    for name in sys.argv[1:] or sections:
        sections[name]()
