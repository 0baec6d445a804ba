"""Methods that failed: counted, and each described once."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from sprexp.axes import AXES, LAWS, value_text
from sprexp.config.experiment import Draw, Experiment
from sprexp.engine.jobs import Failure
from sprexp.errors import RESUME
from sprexp.methods.method import DataFile
from sprexp.model.setting import Model
from sprexp.registry.plugins import PluginFunction


class FailureLog:
    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._first: dict[str, Failure] = {}
        self._counts = Counter[str]()

    def __bool__(self) -> bool:
        return bool(self._counts)

    def add(self, failure: Failure) -> bool:
        """Record a failure, and say whether it is this method's first."""
        self._counts[failure.method] += 1
        first = self._first.setdefault(failure.method, failure)
        if (failure.trial, failure.m) < (first.trial, first.m):
            self._first[failure.method] = failure
        return self._counts[failure.method] == 1

    def report(self) -> str:
        lines = [f"{self._experiment.name}: some rows are missing, because a method failed."]
        for method, failure in self._first.items():
            draw = self._experiment.draws[failure.draw]
            lines += [
                f"The {method} failed {self._counts[method]:,} time(s), first in trial "
                f"{failure.trial} at {point_text(draw, failure.m)}:",
                f"  {failure.cause}",
                f"  That trial in Python: {_in_python(self._experiment, failure)}",
            ]
        return "\n".join([*lines, f"Only the failed rows are missing. {RESUME}"])


def point_text(draw: Draw, m: object) -> str:
    """A grid point, without the axes that are at their defaults."""
    point = draw.point | {"m": m}
    usual = {name: axis.default or "none" for name, axis in AXES.items()} | {"k_given": str(draw.k)}
    texts = {name: value_text(point[name]) for name in AXES}
    return ", ".join(f"{name}={text}" for name, text in texts.items() if text != usual[name])


def _in_python(experiment: Experiment, failure: Failure) -> str:
    draw = experiment.draws[failure.draw]
    settings = ", ".join(
        f"{key}={value!r}"
        for key, value in vars(_model(experiment, draw)).items()
        if value != getattr(Model(), key)
    )
    noise = "" if draw.snr_db is None else f", snr_db={draw.snr_db!r}"
    told = "" if draw.k_given == draw.k else f"  # methods were told k={draw.k_given}"
    return (
        f"{_loading_of_laws(draw)}x, data = sprexp.simulate(n={draw.n}, k={draw.k}, "
        f"m={failure.m}, trial={failure.trial}, model=sprexp.Model({settings}){noise}){told}"
    )


def _model(experiment: Experiment, draw: Draw) -> Model:
    """With its data files found from the working folder, not from the config's."""
    model, entries = experiment.sweep.model_of(draw), dict[str, Any]()
    for kind in LAWS:
        for key, file in getattr(draw.setting, kind).parameters.items():
            if isinstance(file, DataFile) and file.content:
                path = Path(experiment.source).parent / Path(file.name).expanduser()
                entries[kind] = entries.get(kind, getattr(model, kind)) | {key: str(path)}
    return replace(model, **entries)


def _loading_of_laws(draw: Draw) -> str:
    """`simulate` knows the laws of a plug-in file once that file has run."""
    functions = (getattr(draw.setting, kind).method.function for kind in LAWS)
    bundles = (function.bundle for function in functions if isinstance(function, PluginFunction))
    paths = dict.fromkeys(root.path for bundle in bundles for root, *_ in bundle.plugins)
    steps = (f"sys.path.append({str(Path(p).parent)!r}); runpy.run_path({p!r}); " for p in paths)
    return "import runpy, sys; " + "".join(steps) if paths else ""
