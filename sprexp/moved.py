"""Released import paths of modules that have another home now."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "sprexp.analysis.check": "sprexp.paper.check",
    "sprexp.analysis.published": "sprexp.paper.published",
    "sprexp.report.axes": "sprexp.figures.axes",
    "sprexp.report.curves": "sprexp.figures.released",
    "sprexp.report.frame": "sprexp.figures.released",
    "sprexp.report.layout": "sprexp.figures.released",
    "sprexp.report.markup": "sprexp.tables.markup",
    "sprexp.report.paper_figures": "sprexp.paper.figures",
    "sprexp.report.phase_map": "sprexp.figures.phase_map",
    "sprexp.report.prediction": "sprexp.figures.prediction",
    "sprexp.report.run_figures": "sprexp.figures.run_figures",
    "sprexp.report.scaling_figures": "sprexp.figures.scaling_figures",
    "sprexp.report.style": "sprexp.figures.released",
    "sprexp.report.tables": "sprexp.paper.released",
    "sprexp.report.text": "sprexp.paper.released",
    "sprexp.recovery.diagnosis": "sprexp.recovery.released",
    "sprexp.recovery.inputs": "sprexp.recovery.released",
    "sprexp.engine.cluster": "sprexp.engine.workers.released",
    "sprexp.engine.pool": "sprexp.engine.workers.released",
    "sprexp.engine.worker": "sprexp.engine.workers.released",
    "sprexp.store.rows": "sprexp.store.released",
    "sprexp.config.choices": "sprexp.config.series",
    "sprexp.model.measurements": "sprexp.measurements",
    "sprexp.model.sensing": "sprexp.operators.sensing",
}


class Forwarder:
    """An import hook that answers for an old path with the module itself."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])
