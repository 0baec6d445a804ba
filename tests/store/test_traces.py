"""Traces and plug-in metrics: stored like rows, and filled in later without changing one."""

from pathlib import Path

import numpy as np
import pandas as pd
from helpers import SMALL, assert_same_rows, run

import sprexp
from sprexp.axes import POINT, SERIES
from sprexp.engine.runner import execute

FOLDER = Path("results/small")
KEY = ["trial", "seed", *POINT, *SERIES]
SOLVERS = [{"name": "htp", "step": [0.5, 0.9]}]
METRICS = """
import sprexp

@sprexp.metric
def first_entry(estimate, x):
    return abs(estimate[0]) if x[0] else float("nan")
"""


def computed(**changes):
    experiment = sprexp.load_config(SMALL | changes)
    return execute(experiment, Path("results"), jobs=1, quiet=True).computed


def test_a_trace_runs_from_the_start_to_the_result():
    rows = run(solvers=SOLVERS, trace=True)
    traces = sprexp.load(FOLDER).traces
    assert set(traces) == {*KEY, "solver.step", "iteration", "seconds", "error"}
    pd.testing.assert_frame_equal(traces, pd.read_parquet(FOLDER / "traces.parquet"))
    errors = traces.groupby(KEY, dropna=False, observed=True)["error"]
    assert errors.first().tolist() == rows["init_error"].tolist()
    assert errors.last().tolist() == rows["final_error"].tolist()


def test_traces_are_added_to_a_stored_run_without_changing_a_row():
    config = {"solvers": SOLVERS, "initializers": ["two_stage"]}
    rows = run(**config)
    none = sprexp.load(FOLDER).traces
    assert none.empty and {"solver.step", "iteration", "error"} < set(none)
    assert computed(**config, trace=True, trials=3) == 24
    assert computed(**config, trace=True) == 8
    assert computed(**config, trace=True) == computed(**config) == 0
    stored = sprexp.load(FOLDER)
    pd.testing.assert_frame_equal(stored.rows, rows, check_exact=True)
    run("whole", **config, trace=True)
    whole = sprexp.load("whole").traces
    pd.testing.assert_frame_equal(*(t.drop(columns="seconds") for t in (stored.traces, whole)))


def test_a_metric_is_added_to_a_stored_run_and_nan_is_a_result():
    Path("mine.py").write_text(METRICS)
    config = {"n": 6, "solvers": "htp", "plugins": "mine.py"}
    rows = run(**config)
    assert computed(**config, metrics="first_entry") == 16
    assert computed(**config, metrics="first_entry", success=0.1) == 0
    filled = run(**config, metrics="first_entry")
    assert 0 < np.isnan(filled["first_entry"]).sum() < 16
    pd.testing.assert_frame_equal(filled.drop(columns="first_entry"), rows, check_exact=True)
    assert_same_rows(filled, run("whole", **config, metrics="first_entry"))


def test_pandas_alone_reads_what_load_does():
    run(signal=["gaussian", "flat"])
    rows = run(signal=["gaussian", "flat"], success=0.1, designs=[{"name": "y", "legend": "$y$"}])
    plain = pd.read_parquet(FOLDER / "trials.parquet")
    pd.testing.assert_frame_equal(plain, rows)
    assert plain.attrs == rows.attrs and rows.attrs["legends"]["design"] == {"y": "$y$"}
    assert rows.attrs["success"] == 0.1 and (plain["success_level"] == 0.1).all()
    assert rows["signal"].dtype == "category" and rows["design"].dtype != "category"
    rows.loc[0, ["n", "energy_capture"]] = 1  # as any DataFrame allows
