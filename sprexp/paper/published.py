"""What Xu and Eldar (arXiv:2606.21504) report, and the settings that it holds for."""

from typing import NamedTuple

import pandas as pd

from sprexp.analysis.rows import Labels, for_metric, series_of
from sprexp.store.run import Run

N, K, TRIALS = 1000, 20, 1000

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

    def series(self, design: str) -> Labels:
        return Labels(design, self.initializer, self.solver)


_CENTRED = ("cen_plugin", "sph_plugin")
PLUGIN_PAIRS = (("cen_plugin", "cen"), ("sph_plugin", "sph"))
PAPER_RUNS = {
    "exp1": PaperRun(
        "Fig. 2",
        "energy_capture",
        (("cen", "exp"), ("exp", "y"), *((a, b) for a in ("cen", "sph") for b in ("y", "dense"))),
        (("cen", "sph"), *PLUGIN_PAIRS),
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
}
_NEGLIGIBLE_FLOOR = 1e-4  # the paper gives no ε for stage two, and its Fig. 3 matches these


def is_papers(run: Run, kind: str, label: str) -> bool:
    """Whether a label of this run means the method that the paper ran."""
    stored = dict(run.manifest["methods"][kind].get(label, {}))
    if kind == "initializers" and stored.pop("eps", 1) > _NEGLIGIBLE_FLOOR:
        return False
    return label in _METHODS[kind] and stored == {"name": label, **_METHODS[kind][label]}


def paper_rows(run: Run) -> pd.DataFrame:
    """The run's rows that have the paper's model, sizes and methods, as from for_metric."""
    paper, model = PAPER_RUNS[run.name], run.manifest["model"]
    rows = for_metric(run.rows, paper.metric)
    rows = rows[(rows["n"] == N) & (rows["k"] == K) & rows["snr_db"].isna()]
    same = (model["field"], model["signal"]) == ("complex", "gaussian")
    keep = pd.Series(same, rows.index)
    for place, kind in enumerate(Labels._fields):
        for label in {series[place] for series in series_of(rows)} - {None}:
            if not is_papers(run, f"{kind}s", str(label)):
                keep &= rows[kind] != label
    return rows[keep]
