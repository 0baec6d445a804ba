"""Values at n = 1000, k = 20, from the paper and from an independent float64 transcription."""

import pytest
from helpers import assert_mean, run

from sprexp.paper.published import TABLE_II

PAPER = {"n": 1000, "k": 20, "seed": 1}


def at(rows, metric, **where):
    for column, value in where.items():
        rows = rows[rows[column] == value]
    return rows[metric]


def test_capture_and_table_ii():
    designs = ["y", "exp", "cen", "dense", "sph"]
    rows = run(**PAPER, m=list(TABLE_II), trials=500, designs=designs)
    expected = {
        1000: (0.432, 0.543, 0.578, 0.187, 0.578),
        3000: (0.663, 0.745, 0.775, 0.352, 0.777),
    }
    for m, means in expected.items():
        for design, mean in zip(designs, means, strict=True):
            assert_mean(at(rows, "energy_capture", m=m, design=design), mean, 0.004)
    for m, (surrogate, _, _) in TABLE_II.items():
        ours = at(rows, "energy_capture", m=m, design="sph")
        assert_mean(ours, surrogate, ours.std() / 1000**0.5)


def test_the_floor_of_stage_two():
    expected = {
        1e-6: (0.696, 0.554),
        1e-3: (0.687, 0.545),
        0.01: (0.645, 0.512),
        0.1: (0.622, 0.498),
        0.3: (0.619, 0.497),
    }
    starts = [{"name": "two_stage", "eps": eps, "label": str(eps)} for eps in expected]
    rows = run(**PAPER, m=3000, trials=400, designs=["y", "cen_plugin"], initializers=starts)
    for eps, means in expected.items():
        for design, mean in zip(["y", "cen_plugin"], means, strict=True):
            assert_mean(at(rows, "init_error", design=design, initializer=str(eps)), mean, 0.003)


def test_initial_error_at_m_1000():
    expected = {"y": 1.024, "exp": 0.909, "cen": 0.844, "dense": 1.304, "sph": 0.843}
    start = {"name": "two_stage", "eps": 0.01}
    rows = run(**PAPER, m=1000, trials=400, designs=list(expected), initializers=[start])
    for design, mean in expected.items():
        assert_mean(at(rows, "init_error", design=design), mean, 0.005)


def test_twf():
    expected = {1000: (0.71, 0.55), 2000: (0.38, 0.24), 3000: (0.20, 0.12)}
    designs, start = ["y", "sph_plugin"], {"name": "two_stage", "eps": 0.01}
    rows = run(
        **PAPER, m=list(expected), trials=100, designs=designs, initializers=[start], solvers="twf"
    )
    for m, means in expected.items():
        for design, mean in zip(designs, means, strict=True):
            assert_mean(at(rows, "final_error", m=m, design=design), mean, 0.015)
    for design, rate in zip(designs, (0.32, 0.42), strict=True):
        assert_mean(at(rows, "final_error", m=3000, design=design) < 1e-3, rate)


@pytest.mark.parametrize(("name", "mean"), [("copram", 0.81), ("pri_spca", 0.60)])
def test_initial_errors_of_the_authors_programs(name, mean):
    errors = run(**PAPER, field="real", m=1000, trials=100, initializers=name)["init_error"]
    assert_mean(errors, mean, errors.std() / 60**0.5)


@pytest.mark.parametrize(("solver", "rate"), [("newton", 0.83), ("copram", 0.65)])
def test_recovery_rates_of_the_authors_programs(solver, rate):
    rows = run(**PAPER, field="real", m=600, trials=60, initializers="copram", solvers=solver)
    assert_mean(rows["final_error"] < 1e-3, rate, (rate * (1 - rate) / 60) ** 0.5)


def test_amp_recovers_from_250_measurements():
    rows = run(**PAPER, m=250, trials=40, solvers="amp")
    assert (rows["final_error"] < 1e-3).mean() >= 0.85
