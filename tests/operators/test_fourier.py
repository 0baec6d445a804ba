"""Each operator against the dense matrix that its law describes."""

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy.linalg import dft
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from sprexp import InputError, Model, simulate
from sprexp.operators.basis import Basis
from sprexp.operators.matrix_free import checked_operator, on_pixels

N = 64
SENSINGS = [
    ("cdp", 150),
    ({"name": "cdp", "mask": "binary"}, 3 * N),
    ({"name": "cdp", "mask": "phase", "masks": 4}, 40),
    ("fourier", 144),
    ("partial_fourier", 30),
    ({"name": "fourier", "dimensions": 2}, 100),
]
SIGNALS = [
    "gaussian",
    *({"name": "image", "file": "camera", "wavelet": name} for name in ("none", "haar", "db3")),
]


def dense(sensing):
    """From the masks and the order of the rows, without an FFT."""
    inner = on_pixels(sensing)
    F = dft(inner.grid[0])[:, : inner.shape[0]]
    F = np.kron(F, F) if len(inner.shape) == 2 else F
    A = np.vstack([F * mask for mask in inner.masks])[inner.order]
    return A @ sensing.basis.synthesize(np.eye(N)).T if sensing.basis else A


def assert_is_matrix(sensing, A):
    rng, near = np.random.default_rng(0), {"atol": 1e-10, "rtol": 1e-10}
    chosen = np.array([5, 0, A.shape[1] - 1])
    for m in (len(A), len(A) // 3):
        z, r = (rng.standard_normal((size, 2)) @ [1, 1j] for size in (A.shape[1], m))
        squares = np.abs(A[:m]) ** 2
        assert_allclose(sensing.forward(z, m), A[:m] @ z, **near)
        assert_allclose(sensing.forward(z.real, m), A[:m] @ z.real, **near)
        assert_allclose(sensing.adjoint(r), A[:m].conj().T @ r, **near)
        assert_allclose(sensing.columns(chosen, m), A[:m, chosen], **near)
        assert_allclose(sensing.diagonal(r.real), r.real @ squares, **near)
        assert_allclose(sensing.row_energies(m), squares.sum(axis=1), **near)
        assert_allclose(
            np.vstack([b.copy() for _, b in sensing.squared_blocks(m)]), squares, **near
        )
    assert_allclose(sensing.matrix, A, **near)
    assert sensing.largest == pytest.approx(np.abs(A).max())


@pytest.mark.parametrize("signal", SIGNALS, ids=str)
@pytest.mark.parametrize(("sensing", "m"), SENSINGS, ids=str)
def test_fft_operators_are_their_matrices(sensing, m, signal):
    x, data = simulate(N, 6, m, model=Model(sensing=sensing, signal=signal))
    A = dense(data.sensing)
    is_flat = signal == "gaussian" and "dimensions" not in sensing
    assert on_pixels(data.sensing).shape == ((N,) if is_flat else (8, 8))
    assert not data.sensing.holds_entries and A.shape == (m, N)
    assert_is_matrix(data.sensing, A)
    assert_allclose(data.y, np.abs(A @ x) ** 2, atol=1e-10)


@pytest.mark.parametrize("unit", [0, 1j])
def test_a_linear_operator_is_its_matrix(unit):
    A = np.random.default_rng(1).standard_normal((20, 9, 2)) @ [1, unit]
    assert_is_matrix(checked_operator(aslinearoperator(A)), A)


@pytest.mark.parametrize(
    ("products", "message"),
    [
        ({"matvec": np.fft.fft}, "no adjoint"),
        ({"matvec": np.fft.fft, "rmatvec": np.fft.ifft}, "not the adjoint"),
        ({"matvec": np.fft.fft, "rmatvec": np.fft.fft}, "not the adjoint"),
        ({"matvec": np.fft.fft, "rmatvec": np.fft.ifft, "dtype": float}, "dtype=complex"),
        ({"matvec": lambda z: z * np.nan, "rmatvec": lambda r: r, "dtype": float}, "NaN"),
    ],
)
def test_a_faulty_operator_is_refused(products, message):
    with pytest.raises(InputError, match=message):
        checked_operator(LinearOperator((8, 8), **products))


@pytest.mark.parametrize("wavelet", ["haar", "db4", "sym5", "coif2"])
@pytest.mark.parametrize("shape", [(16,), (24,), (8, 8), (6, 6)])
def test_bases_are_orthonormal(shape, wavelet):
    basis, identity = Basis(shape, wavelet), np.eye(np.prod(shape))
    W = basis.analyze(identity).T
    assert_allclose(W @ W.T, identity, atol=1e-9)
    assert_allclose(basis.synthesize(1j * identity), 1j * W, atol=1e-12)


def test_the_coefficients_are_those_of_pywavelets():
    picture = np.random.default_rng(2).standard_normal((16, 16))
    expected, _ = pywt.coeffs_to_array(pywt.wavedec2(picture, "haar", "periodization"))
    assert_allclose(Basis((16, 16), "haar").analyze(picture.ravel()), expected.ravel(), atol=1e-12)


def test_a_huge_operator_is_not_formed():
    data = simulate(2**14, 3, 2**14, model=Model(sensing="cdp")).data
    with pytest.raises(InputError, match="too large to form"):
        _ = data.matrix
