"""Each fast path against the plain formula on the same instance."""

import numpy as np
import plain
import pytest
from helpers import assert_mean, run
from hypothesis import given
from hypothesis import strategies as st

from sprexp import Measurements, Model, simulate
from sprexp.designs.builtin import DESIGNS
from sprexp.designs.design import Design
from sprexp.designs.plugin_gap import plugin_gaps
from sprexp.designs.screening import scores_along
from sprexp.initializers.two_stage import two_stage
from sprexp.kernels.scores import largest_per_row
from sprexp.operators import sensing
from sprexp.solvers.twf import twf

ALL = [Design(DESIGNS[name], estimated=DESIGNS[name].estimated) for name in plain.DESIGNS]


@pytest.mark.parametrize("field", ["complex", "real"])
@pytest.mark.parametrize("block", [2**19, 600])
def test_scores(field, block, monkeypatch):
    monkeypatch.setattr(sensing, "BLOCK_ENTRIES", block)
    _, data = simulate(70, 5, 150, model=Model(field=field, norm=2))
    sizes, estimated_exp = [1, 7, 8, 64, 150], Design(DESIGNS["exp"], estimated=True)
    for m, scores in zip(sizes, scores_along(data, [*ALL, estimated_exp], sizes, 4.0), strict=True):
        for name, fast in zip([*plain.DESIGNS, "exp_plugin"], scores, strict=True):
            expected = plain.scores(data.matrix[:m], data.y[:m], name, 4.0)
            # Entries are single precision, so |A|² and A agree to about 1e-7.
            np.testing.assert_allclose(fast, expected, atol=2e-6 * np.abs(expected).max() + 1e-14)


@given(st.sets(st.integers(1, 89), max_size=6), st.permutations(range(8)), st.integers(1, 8))
def test_scores_do_not_depend_on_the_grid_or_the_other_designs(others, order, count):
    _, data = simulate(37, 4, 90)
    chosen = [ALL[place] for place in order[:count]]
    *_, together = scores_along(data, chosen, [*sorted(others), 90], 1.0)
    (alone,) = scores_along(data, chosen[-1:], [90], 1.0)
    assert np.array_equal(together[-1], alone[0])


@given(st.integers(1, 700), st.floats(0, 1), st.sampled_from([3, 10**6]))
def test_largest_entries_with_and_without_ties(n, share, levels):
    scores, k = (
        np.random.default_rng(n).integers(levels, size=(2, n)) * 1.0,
        max(round(share * n), 1),
    )
    assert largest_per_row(scores, k).tolist() == [plain.top(row, k).tolist() for row in scores]


@pytest.mark.parametrize("field", ["complex", "real"])
@pytest.mark.parametrize(("k", "m", "eps"), [(1, 9, 0.1), (7, 600, 1e-6), (20, 1100, 0.01)])
def test_stage_two(field, k, m, eps):
    x, data = simulate(40, k, m, model=Model(field=field))
    expected = plain.stage_two(data.matrix, data.y, np.flatnonzero(x), eps)
    assert plain.error(two_stage(data, k, np.flatnonzero(x), eps).x, expected) < 1e-9


@pytest.mark.parametrize("field", ["complex", "real"])
@pytest.mark.parametrize(("m", "nonzeros"), [(60, 9), (150, 9), (400, 9), (200, 1), (200, 30)])
@pytest.mark.parametrize("steps", [1, 30, 500])
def test_twf_iterates(field, m, nonzeros, steps):
    _, data = simulate(200, 9, m, trial=m, model=Model(field=field))
    A, y = data.matrix, data.y
    start = plain.stage_two(A, y, plain.top(plain.scores(A, y, "y"), nonzeros), 0.01)
    expected = plain.twf(A, y, start, 9, 0.05, steps)
    for source in (data, Measurements.from_arrays(A, y)):
        fast = twf(source, 9, start, 0.05 * y.mean(), steps)  # the paper's step, undivided
        np.testing.assert_allclose(fast.x, expected, atol=1e-9)


def test_twf_reports_divergence_with_its_last_sensible_iterate():
    _, data = simulate(50, 4, 100)
    solution = twf(data, 4, two_stage(data, 4, np.arange(4)).x, step=30)
    assert solution.status == "diverged" and np.linalg.norm(solution.x) <= 10 * data.scale


def test_plugin_gap():
    _, data = simulate(30, 3, 80)
    A, y = data.matrix, data.y
    shift = (y.mean() - 1) / 30  # between the two isotropic offsets
    gap = y.mean() * plain.scores(A, y, "sph_plugin") + shift - plain.scores(A, y, "sph")
    assert plugin_gaps(data, [80], 1.0)[0] == pytest.approx(np.abs(gap).max(), rel=1e-5)


@pytest.mark.parametrize(("n", "k", "m"), [(8, 2, 10), (30, 1, 25), (6, 6, 40), (120, 6, 200)])
@pytest.mark.parametrize("sampling", ["nested", "independent"])
def test_whole_rows(n, k, m, sampling):
    solver = {"name": "twf", "iterations": 60}
    rows = run(
        n=n, k=k, m=[m, m + 9], trials=2, designs=plain.DESIGNS, solvers=[solver], sampling=sampling
    )
    assert len(rows) == 2 * 2 * 8
    for row in rows.itertuples():
        x, data = simulate(n, k, row.m, row.trial, Model(sampling=sampling))
        A, y = data.matrix, data.y
        support = plain.top(plain.scores(A, y, row.design), k)
        start = plain.stage_two(A, y, support, 0.1)
        final = plain.twf(A, y, start, k, 0.05 / y.mean(), 60)
        expected = plain.capture(support, x), plain.error(start, x), plain.error(final, x)
        assert (row.energy_capture, row.init_error, row.final_error) == pytest.approx(
            expected, abs=1e-8
        )


def test_the_law_is_that_of_numpys_own_draws():
    random, expected = np.random.default_rng(0), []
    for _ in range(3000):
        x, A, y = plain.instance(random, 40, 4, 50)
        expected.append(plain.capture(plain.top(plain.scores(A, y, "sph"), 4), x))
    rows = run(n=40, k=4, m=50, trials=3000, designs="sph")
    assert_mean(rows["energy_capture"], np.mean(expected), np.std(expected) / 3000**0.5)
