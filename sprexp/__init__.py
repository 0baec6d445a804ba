"""Monte Carlo experiments for sparse phase retrieval.

The names below are the public API. Each is imported on first use, which keeps `--help` quick.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from sprexp.errors import InputError, SprexpError
from sprexp.moved import Forwarder
from sprexp.version import __version__

sys.meta_path.append(Forwarder())

if TYPE_CHECKING:
    from sprexp import theory
    from sprexp.analysis.compare import compare
    from sprexp.analysis.scaling import fit_exponents
    from sprexp.analysis.summary import summarize
    from sprexp.analysis.threshold import threshold
    from sprexp.config.reader import load_config
    from sprexp.engine.editing import drop, rename
    from sprexp.engine.merging import merge
    from sprexp.engine.runner import run
    from sprexp.figures.axes import plot, plot_difference, plot_phase_map
    from sprexp.figures.style import style
    from sprexp.measurements import Measurements
    from sprexp.methods.solution import Solution
    from sprexp.metrics import cosine_similarity, energy_capture, relative_error
    from sprexp.paper.check import check
    from sprexp.recovery.recover import Recovery, recover
    from sprexp.registry.catalogue import (
        design,
        initializer,
        metric,
        noise,
        sensing,
        signal,
        solver,
    )
    from sprexp.report.write import write_report
    from sprexp.simulation import Model, simulate
    from sprexp.solving import solve
    from sprexp.store.run import Run, load
    from sprexp.store.status import status

_HOMES = {
    "paper.check": ("check",),
    "analysis.compare": ("compare",),
    "analysis.scaling": ("fit_exponents",),
    "analysis.summary": ("summarize",),
    "analysis.threshold": ("threshold",),
    "config.reader": ("load_config",),
    "engine.editing": ("drop", "rename"),
    "engine.merging": ("merge",),
    "engine.runner": ("run",),
    "methods.solution": ("Solution",),
    "metrics": ("cosine_similarity", "energy_capture", "relative_error"),
    "measurements": ("Measurements",),
    "recovery.recover": ("Recovery", "recover"),
    "registry.catalogue": (
        "design",
        "initializer",
        "solver",
        "sensing",
        "signal",
        "noise",
        "metric",
    ),
    "figures.style": ("style",),
    "figures.axes": ("plot", "plot_difference", "plot_phase_map"),
    "report.write": ("write_report",),
    "simulation": ("Model", "simulate"),
    "solving": ("solve",),
    "store.run": ("Run", "load"),
    "store.status": ("status",),
}

__all__ = [
    "InputError",
    "Measurements",
    "Model",
    "Recovery",
    "Run",
    "Solution",
    "SprexpError",
    "__version__",
    "check",
    "compare",
    "cosine_similarity",
    "design",
    "drop",
    "energy_capture",
    "fit_exponents",
    "initializer",
    "load",
    "load_config",
    "merge",
    "metric",
    "noise",
    "plot",
    "plot_difference",
    "plot_phase_map",
    "recover",
    "relative_error",
    "rename",
    "run",
    "sensing",
    "signal",
    "simulate",
    "solve",
    "solver",
    "status",
    "style",
    "summarize",
    "theory",
    "threshold",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name == "theory":
        return importlib.import_module("sprexp.theory")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"sprexp.{home}"), name)
    raise AttributeError(f"module 'sprexp' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
