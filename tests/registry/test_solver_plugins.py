"""What a user's solver or metric is given, and how it is watched."""

import time

import numba
import numpy as np
import pytest
from helpers import assert_same_rows, run

import sprexp
from sprexp import InputError, SprexpError
from sprexp.registry import catalogue


@pytest.fixture(autouse=True)
def no_scripted_methods(monkeypatch):
    monkeypatch.setattr(catalogue, "_targets", [catalogue.empty_catalogue()])


def test_a_solver_that_yields_has_a_count_and_a_trace():
    @sprexp.solver
    def shrink(data, k, start):
        for count in range(1, 5):
            yield start * (1 - count / 4)

    untraced = run("untraced", solvers="shrink", designs="y")
    rows = run(solvers="shrink", designs="y", trace=True)
    assert_same_rows(rows, untraced)
    assert (rows["iterations"] == 4).all() and np.allclose(rows["final_error"], 1)
    solution = sprexp.solve("shrink", sprexp.simulate(40, 3, 60).data, 3, np.ones(40))
    assert solution.iterations == 4 and not solution.x.any()
    trace = sprexp.load("results/small").traces.query("trial == 2 and m == 60")
    row = rows.query("trial == 2 and m == 60").iloc[0]
    assert trace["iteration"].tolist() == [0, 1, 2, 3, 4]
    assert trace["error"].iloc[[0, -1]].tolist() == pytest.approx([row["init_error"], 1])
    assert trace["seconds"].is_monotonic_increasing
    assert trace["seconds"].iloc[-1] == pytest.approx(row["init_seconds"] + row["seconds"])


def test_a_solver_that_yields_is_stopped_when_it_runs_away():
    @sprexp.solver
    def double(data, k, start):
        z = start / np.linalg.norm(start) * data.scale
        while True:
            z = 2 * z
            yield z

    rows = run(solvers="double")
    assert (rows["status"] == "diverged").all() and (rows["iterations"] == 4).all()


def test_a_history_is_told_to_yield():
    @sprexp.solver
    def with_history(data, k, start):
        return start, [0.5, 0.1]

    with pytest.raises(SprexpError, match="yield each iterate"):
        run(solvers="with_history")


def test_rng_depends_only_on_the_draw_and_the_name():
    @sprexp.solver
    def guess(data, k, start, ignored=0):
        return data.rng.standard_normal(data.n) / data.n

    @sprexp.solver
    def other(data, k, start):
        return data.rng.standard_normal(data.n) / data.n

    rows = run(jobs=2, solvers=[{"name": "guess", "ignored": [1, 2]}, "other"])
    errors = rows.pivot(index=["m", "trial"], columns=["solver", "design"], values="final_error")
    first = errors["guess(ignored=1)", "y"]
    assert first.is_unique and first.equals(errors["guess(ignored=2)", "sph"])
    assert not first.eq(errors["other", "y"]).any()
    alone = run("alone", solvers="guess", designs="y", m=60)
    assert alone["final_error"].tolist() == first[60].tolist()


def test_compiling_is_not_timed():
    compiled = []

    @sprexp.solver
    def jitted(data, k, start):
        if not compiled:
            compiled.append(numba.njit(lambda z: z))
            compiled[0](start)
            clock.append(1000.0)  # as if compiling had taken that long
        return compiled[0](start)

    clock, real = [], time.perf_counter
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(time, "perf_counter", lambda: real() + sum(clock))
        rows = run(solvers="jitted")
    assert clock == [1000] and rows["seconds"].max() < 1000


@pytest.mark.parametrize("name", ["htp", "amp", "hwf"])
def test_solve_repeats_a_row(name):
    row = run(solvers={"name": name, "iterations": 20}, designs=None).iloc[-1]
    x, data = sprexp.simulate(40, 3, 60, trial=3)
    solution = sprexp.solve(name, data, 3, iterations=20)
    assert (solution.status, solution.iterations) == (row["status"], row["iterations"])
    assert sprexp.relative_error(solution.x, x) == pytest.approx(row["final_error"], abs=1e-9)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"name": "htpp"}, "Did you mean 'htp'"),
        ({"k": 0}, "from 1 to n = 40"),
        ({"start": np.ones(3)}, "n = 40 numbers"),
        ({"start": "gespp"}, "Did you mean 'gesp'"),
        ({"stepp": 1}, "Did you mean 'step'"),
        ({"step": [1, 2]}, "one value"),
        ({"data": np.ones((3, 3))}, "from_arrays"),
    ],
)
def test_solve_refuses(arguments, words):
    usual = {"name": "htp", "data": sprexp.simulate(40, 3, 60).data, "k": 3}
    with pytest.raises(InputError, match=words):
        sprexp.solve(**usual | arguments)


def test_a_metric_sees_the_aligned_estimate_and_becomes_a_column():
    @sprexp.metric
    def distance(estimate, x):
        return np.linalg.norm(estimate - x)

    rows = run(solvers="htp", metrics="distance")
    assert np.allclose(rows["distance"], rows["final_error"], atol=1e-7)
    summary = sprexp.summarize("results/small", "distance")
    assert summary["mean"].mean() == pytest.approx(rows["distance"].mean())
