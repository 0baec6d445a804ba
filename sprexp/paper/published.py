"""What Xu and Eldar (arXiv:2606.21504) report, and the settings that it holds for."""

from typing import NamedTuple

import pandas as pd

from sprexp.analysis.rows import Labels, for_metric
from sprexp.axes import KINDS, LAWS, SERIES
from sprexp.store.run import Run

N, K, TRIALS = 1000, 20, 1000
LEAST_M, MOST_M = 100, 3000

# m: mean capture of the surrogate, of the exact profile, and their paired difference.
TABLE_II = {
    100: (0.1543, 0.1536, 6.8e-4),
    300: (0.3147, 0.3142, 4.8e-4),
    500: (0.4247, 0.4243, 4.1e-4),
    1000: (0.5778, 0.5780, -2.2e-4),
    2000: (0.7109, 0.7105, 4.1e-4),
    3000: (0.7773, 0.7772, 0.8e-4),
}
FIG_3_AT_3000 = {"y": 0.70, "cen_plugin": 0.55, "sph_plugin": 0.55}
QUOTIENTS = {"y": 1 / 3, "exp": 3 / 8, "cen": 1 / 2}


class PaperRun(NamedTuple):
    figure: str
    metric: str
    orderings: tuple[tuple[str, str], ...]  # the better design, then the worse
    ties: tuple[tuple[str, str], ...]
    initializer: str | None = None
    solver: str | None = None
    ordered_from: int = LEAST_M  # the m from which an ordering must hold at each m

    def series(self, design: str) -> Labels:
        return Labels(design, self.initializer, self.solver)


_CENTRED = ("cen_plugin", "sph_plugin")
PLUGIN_PAIRS = (("cen_plugin", "cen"), ("sph_plugin", "sph"))
PAPER_RUNS = {
    "exp1": PaperRun(
        "Fig. 2",
        "energy_capture",
        (("cen", "exp"), ("exp", "y"), *((a, b) for a in ("cen", "sph") for b in ("y", "dense"))),
        (("cen", "sph"), ("sph", "sph_exact"), *PLUGIN_PAIRS),
    ),
    "exp2": PaperRun(
        "Fig. 3", "init_error", tuple((a, "y") for a in _CENTRED), (_CENTRED,), "two_stage"
    ),
    "exp3": PaperRun("Table II", "energy_capture", (), ()),
    "twf": PaperRun(
        "Fig. 4",
        "final_error",
        tuple((a, b) for a in _CENTRED for b in ("y", "exp")),
        (),
        "two_stage",
        "twf",
        ordered_from=200,  # at m = 100 every start fails, and some diverge
    ),
}

_METHODS: dict[str, dict[str, dict[str, object]]] = {
    "designs": {
        **{name: {"energy": "oracle"} for name in ("y", "exp", "cen", "sph")},
        **{name: {"energy": "oracle", "eps": 0.01} for name in ("dense", "sph_exact")},
        **{name: {"energy": "estimated"} for name in _CENTRED},
    },
    "initializers": {"two_stage": {}},
    "solvers": {"twf": {"step": 0.05, "iterations": 500}},
    "sensing": {"gaussian": {"field": "same"}},
    "signal": {"gaussian": {}},
    "noise": {"intensity": {}},
}
_MODEL = {"n": N, "k": K, "k_given": K, "field": "complex", "outliers": 0}
_NEGLIGIBLE_FLOOR = 1e-4  # the paper gives no ε for stage two, and its Fig. 3 matches these


def is_papers(run: Run, kind: str, label: str) -> bool:
    """Whether a label of this run means the method that the paper ran."""
    stored = dict(run.manifest["methods"][kind].get(label, {}))
    stored.pop("revision", None)  # a mended method is held against the paper all the same
    if kind == "sensing" and stored.get("field") == "complex":  # as x is, in the paper's rows
        stored["field"] = "same"
    if kind == "initializers" and stored.pop("eps", 1) > _NEGLIGIBLE_FLOOR:
        return False
    return label in _METHODS[kind] and stored == {"name": label, **_METHODS[kind][label]}


def paper_rows(run: Run, metric: str | None = None) -> pd.DataFrame:
    """The run's rows that have the paper's model on every axis and its methods, by for_metric."""
    rows = for_metric(run.rows, metric or PAPER_RUNS[run.name].metric)
    keep = rows["snr_db"].isna()
    for axis, value in _MODEL.items():
        keep &= rows[axis] == value
    for kind in (*SERIES, *LAWS):
        labels = rows[kind].dropna().unique()
        keep &= ~rows[kind].isin([x for x in labels if not is_papers(run, KINDS[kind], x)])
    return rows if keep.all() else rows[keep]
