"""Each solver's iterates against the plain formulas, on instances that it solves and loses."""

import numpy as np
import plain
import plain_solvers
import pytest

from sprexp import Measurements, Model, Solution, simulate
from sprexp.initializers.copram import copram
from sprexp.methods.driver import drive
from sprexp.methods.gradient import GradientStep
from sprexp.methods.iteration import iterate
from sprexp.solvers import SOLVERS

N, K = 300, 8
both_fields = pytest.mark.parametrize("field", ["complex", "real"])
few_and_many = pytest.mark.parametrize("m", [70, 333])


def problem(field, m):
    """The data at unit energy, simulated and as bare arrays, and a start."""
    data = simulate(N, K, m, trial=m, model=Model(field=field))[1].normalized()
    return (data, Measurements.from_arrays(data.matrix, data.y)), copram(data, K).x


@both_fields
@few_and_many
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("thwf", {"iterations": 1}),
        ("thwf", {"iterations": 60}),
        ("sparta", {"iterations": 60}),
        ("htp", {"iterations": 30}),
        ("copram", {"iterations": 10}),
        ("block_copram", {"iterations": 10, "size": 2}),
        ("newton", {"iterations": 5}),  # while lost, it and spr magnify rounding at each step
        ("spr", {"iterations": 2, "inner": 15}),
        ("sam", {"iterations": 10}),
    ],
)
def test_iterates(name, parameters, field, m):
    sources, start = problem(field, m)
    for data in sources:
        random = [data.for_method(name).rng] if name == "sam" else []
        expected = getattr(plain_solvers, name)(
            data.matrix, data.y, K, start, *random, **parameters
        )
        assert plain.error(expected, start) > 1e-2
        fast = drive(SOLVERS[name], data, K, start, parameters).x
        np.testing.assert_allclose(fast, expected, atol=1e-8)


@both_fields
@few_and_many
def test_hwf_iterates(field, m):
    (data, _), start = problem(field, m)
    flow = {"iterations": 150, "restarts": 1, "polish": False}
    expected = plain_solvers.hadamard_flow(data.matrix, data.y, np.abs(start).argmax(), 150)
    fast = drive(SOLVERS["hwf"], data, K, start, flow).x
    np.testing.assert_allclose(fast, expected, atol=1e-4)  # the flow is in single precision
    fast = drive(SOLVERS["hwf"], data, K, start, {"iterations": 300}).x
    np.testing.assert_allclose(
        fast, plain_solvers.hwf(data.matrix, data.y, K, start, 300), atol=1e-4
    )


@both_fields
@pytest.mark.parametrize("drift", [0, 1e-3, 0.1, 10])
def test_the_sieve_loses_no_entry(field, drift):
    """Columns differ in length a hundredfold, and many entries lie near the threshold."""
    random = np.random.default_rng(0)
    draw = plain.gaussian if field == "complex" else lambda _, *shape: random.normal(size=shape)
    A = draw(random, 45, N) * np.where(np.arange(N) < 3, 100, 1)
    step = GradientStep(Measurements.from_arrays(A, np.ones(45)), 0.5)
    z, r = np.zeros(N, A.dtype), draw(random, 45)
    for _ in range(40):
        r = 0.9 * r + drift * draw(random, 45)
        expected = plain_solvers.pruned(z - 0.5 * plain_solvers.adjoint(A, r), 30)
        z = step.pruned(z, r, 30)
        np.testing.assert_allclose(z, expected, atol=1e-10)
        z *= 0.1


def test_iterate_returns_where_it_ends():
    (data, _), start = problem("real", 70)
    end = iterate(data, start, lambda z, u: z / 2, 3)
    assert isinstance(end, Solution) and np.array_equal(end.x, start / 8)
