"""One contract for every initializer and solver."""

import gc

import numpy as np
import pytest
from helpers import run

from sprexp import Measurements, Model, Solution, cosine_similarity, relative_error, simulate
from sprexp.initializers import INITIALIZERS
from sprexp.methods.driver import drive
from sprexp.methods.solution import STATUSES
from sprexp.solvers import SOLVERS

N, K, M = 64, 3, 400
METHODS = [("initializer", name) for name in INITIALIZERS] + [("solver", name) for name in SOLVERS]
every_method = pytest.mark.parametrize(("kind", "name"), METHODS)
both_fields = pytest.mark.parametrize("field", ["complex", "real"])


def call(kind, name, data, turn=1):
    data = data.for_method(name)
    if kind == "solver":
        start = turn * INITIALIZERS["copram"].function(data, K).x
        start.flags.writeable = False
        return SOLVERS[name].function(data, K, start)
    support = [np.sort(np.argsort(-data.diagonal(data.y))[:K])]
    return INITIALIZERS[name].function(data, K, *support * INITIALIZERS[name].takes_design)


@every_method
@both_fields
def test_contract(kind, name, field):
    x, data = simulate(N, K, M, model=Model(field=field, signal="flat"))
    A, y = data.matrix.copy(), data.y.copy()
    solution = call(kind, name, data)
    assert isinstance(solution, Solution) and solution.status in STATUSES
    assert solution.x.shape == (N,) and solution.x.dtype == data.dtype
    assert solution.iterations >= (kind == "solver")
    if kind == "solver":
        assert relative_error(solution.x, x) < 1e-3
    elif name != "random":
        assert cosine_similarity(solution.x, x) > (0.5 if name == "spike" else 0.9)
    assert np.array_equal(data.matrix, A) and np.array_equal(data.y, y)
    assert np.array_equal(call(kind, name, data).x, solution.x)

    # From bare arrays there is no signal to see. Scale and phase must not matter either.
    turn = np.exp(0.7j) if field == "complex" else -1
    if name == "random":  # bare arrays have random numbers of their own
        solution = call(kind, name, Measurements.from_arrays(A, y))
    for scale in (1, 1e-9, 37):
        bare = Measurements.from_arrays(turn * A, scale**2 * y)
        assert relative_error(call(kind, name, bare, turn).x / scale, solution.x) < 1e-5


def test_measurements_hold_nothing_of_the_signal():
    x, data = simulate(N, K, M)
    pending, arrays = [data], []
    while pending:
        for item in gc.get_referents(pending.pop()):
            if isinstance(item, np.ndarray):
                arrays.append(item)
            elif isinstance(item, dict | tuple | list) or "sprexp" in type(item).__module__:
                pending.append(item)
    assert len(arrays) >= 2
    for array in arrays:
        assert not np.isin(x[x != 0], array).any()
        assert array.size != N or not array.any()


def test_the_data_cannot_be_written_to():
    _, data = simulate(N, K, M)
    for array in (data.y, data.matrix, data.magnitudes):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


@both_fields
@pytest.mark.parametrize(
    ("n", "k", "m", "snr_db"),
    [(1, 1, 1, None), (8, 2, 10, None), (5, 5, 3, None), (20, 2, 30, -10)],
)
def test_degenerate_sizes_and_heavy_noise_give_results(field, n, k, m, snr_db):
    problem = {"n": n, "k": k, "m": m, "snr_db": snr_db, "field": field, "trials": 2}
    starts = run(**problem, name="starts", initializers=list(INITIALIZERS))
    ends = run(**problem, name="ends", designs="sph_plugin", solvers=list(SOLVERS))
    assert np.isfinite(starts["init_error"]).all() and len(ends) == 2 * len(SOLVERS)
    assert np.isfinite(ends["final_error"]).all() and ends["status"].isin(STATUSES).all()


def test_amps_error_follows_the_noise():
    rows = run(n=200, k=6, m=150, snr_db=[20, 40], trials=10, designs="sph", solvers="amp")
    medians = rows.groupby("snr_db")["final_error"].median()
    assert medians[20] < 0.1 and medians[40] < 0.01


@both_fields
@pytest.mark.parametrize("name", sorted(SOLVERS))
def test_a_trace_follows_the_iterates_and_changes_nothing(name, field):
    _, data = simulate(N, K, M, model=Model(field=field, norm=5))
    start, seen = INITIALIZERS["copram"].function(data, K).x, {}
    traced = drive(SOLVERS[name], data, K, start, {}, seen.__setitem__)
    alone = drive(SOLVERS[name], data, K, start, {})
    assert np.array_equal(traced.x, alone.x)
    assert (traced.status, traced.iterations) == (alone.status, alone.iterations)
    assert list(seen) == sorted(seen) and max(seen) <= alone.iterations
    assert set(range(1, min(alone.iterations, 101))) <= seen.keys()
    assert relative_error(seen[max(seen)], alone.x) < 0.1  # in the data's own scale
