"""A Gram matrix borrows from the one before it, and is the same as if it had not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sprexp


@pytest.mark.parametrize("field", ["real", "complex"])
def test_a_gram_matrix_does_not_depend_on_those_before_it(field):
    def fresh():
        return sprexp.simulate(12, 2, 600, model=sprexp.Model(field=field))[1].sensing

    rng, sensing, weights = np.random.default_rng(0), fresh(), np.ones(600)
    for _ in range(60):
        columns = rng.choice(12, rng.integers(1, 10))  # in any order, and with repeats
        if rng.random() < 0.3:
            weights[rng.integers(600)] = rng.standard_normal()  # in place
        used = weights[: rng.choice([600, 600, 600, 70])]
        gram, chosen = sensing.gram(columns, used), sensing.matrix[: used.size, columns]
        assert_array_equal(gram, fresh().gram(columns, used))
        assert_allclose(gram, np.tril((chosen.conj().T * used) @ chosen), atol=1e-10)
        gram[:] = 0  # a caller may write over it
