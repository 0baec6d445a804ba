"""One trial's signal, matrix and intensities."""

from typing import Any, NamedTuple

import numpy as np

from sprexp.arrays import Array
from sprexp.errors import InputError
from sprexp.kernels.gram import intensities
from sprexp.measurements import Measurements
from sprexp.model.channel import Channel
from sprexp.model.matrices import whole_matrix
from sprexp.model.pictures import Picture
from sprexp.model.setting import Setting
from sprexp.model.streams import Streams, stream_key
from sprexp.operators.basis import Basis
from sprexp.operators.matrix_free import InBasis, MatrixFree, checked_operator
from sprexp.operators.sensing import GaussianSensing, GivenSensing, Sensing


class Instance(NamedTuple):
    x: Array
    data: Measurements


def draw(setting: Setting, m: int, trial: int) -> Instance:
    """The streams depend on no law and no noise level, which pairs all of those."""
    identity = _identity(setting, m, trial)
    x, support, basis = _draw_signal(setting, identity)
    sensing = _draw_sensing(setting, identity, m, basis)
    y = _intensities(sensing, x, support)
    channel = Channel.of(setting, sensing.is_complex)
    if channel.is_noisy or channel.outliers:
        rng = Streams(identity, "noise", sensing.is_complex)
        y = channel.measure(rng, y, lambda: _product(sensing, x, support), setting.norm)
    key = stream_key(identity, "methods").tolist()
    return Instance(x, Measurements(sensing, y, setting.is_complex, key))


def specimen(setting: Setting, m: int) -> Measurements:
    """Data of this setting's kind, with made-up intensities: to see what can run on them.

    A law that cannot have these sizes raises an InputError.
    """
    identity, basis = _identity(setting, m, 0), None
    if setting.signal.method.code or setting.signal.parameters:
        *_, basis = _draw_signal(setting, identity)
    sensing = _draw_sensing(setting, identity, m, basis)
    return Measurements(sensing, np.broadcast_to(1.0, m), setting.is_complex)


def _identity(setting: Setting, m: int, trial: int) -> str:
    size = m if setting.sampling == "independent" else 0
    return f"{setting.seed},{setting.n},{setting.k},{trial},{size}"


def _draw_signal(setting: Setting, identity: str) -> tuple[Array, Array, Basis | None]:
    """x, its support in the order in which sums run over it, and a picture's basis."""
    rng, n = Streams(identity, "signal", setting.is_complex), setting.n
    drawn = setting.signal(rng, n, setting.k)
    x, basis = drawn if isinstance(drawn, Picture) else (np.asarray(drawn), None)
    if x.shape != (n,) or x.dtype.kind not in "biufc" or not np.isfinite(x).all() or not x.any():
        raise InputError(
            f"the signal returned {x.dtype} of shape {x.shape}. Return n = {n} finite numbers, "
            "not all zero."
        )
    if not setting.is_complex and x.imag.any():
        raise InputError("the signal is complex, but the field is real. Look at rng.is_complex.")
    x = x.astype(complex) if setting.is_complex else x.real.astype(float)
    # The trial's own order fixes the rounding, on which stored rows depend.
    support = rng.support(n, setting.k)
    if not np.count_nonzero(x[support]) == np.count_nonzero(x) == setting.k:
        support = np.flatnonzero(x)
    if setting.signal.method.code:  # its squares may overflow; a power of two rounds nothing
        x.view(float)[:] = np.ldexp(x.view(float), -np.frexp(np.abs(x.view(float)).max())[1])
    x[support] *= setting.norm / np.sqrt((np.abs(x[support]) ** 2).sum())
    return x, support, basis


def _draw_sensing(setting: Setting, identity: str, m: int, basis: Basis | None) -> Sensing:
    rng = Streams(identity, "sensing", setting.is_complex, basis.shape if basis else (setting.n,))
    sensing = setting.sensing(rng, m, setting.n)
    if not isinstance(sensing, Sensing):
        sensing = _checked_sensing(sensing, m, setting.n)
    if basis and basis.wavelet:
        if isinstance(sensing, MatrixFree):
            return InBasis(sensing, basis)
        sensing = GivenSensing(basis.analyze(whole_matrix(sensing)))
    sensing.basis = basis
    return sensing


def _checked_sensing(A: Any, m: int, n: int) -> Sensing:
    """What a plug-in returned."""
    is_operator = hasattr(A, "matvec")
    if not is_operator:
        A = np.asarray(A.toarray() if hasattr(A, "toarray") else A)
    if A.shape != (m, n) or np.dtype(A.dtype).kind not in "biufc":
        raise InputError(
            f"the sensing returned {A.dtype} of shape {A.shape}. Return an array or a "
            f"LinearOperator of m by n = {m} by {n} numbers."
        )
    if is_operator:
        return checked_operator(A)
    if not np.isfinite(A).all() or not A.any():
        raise InputError("the sensing returned NaN, infinity or only zeros. Return finite entries.")
    return GivenSensing(A)


def _intensities(sensing: Sensing, x: Array, support: Array) -> Array:
    if not isinstance(sensing, GaussianSensing):
        return np.abs(_product(sensing, x, support)) ** 2
    # `draw` keeps no columns: which ones were drawn first would give the support away.
    real, imag, _ = sensing.draw(support, sensing.rows)
    return intensities(real, imag, x[support].astype(complex), sensing.rows)


def _product(sensing: Sensing, x: Array, support: Array) -> Array:
    """A x. No entry's rounding may depend on the number of rows, as it does in BLAS."""
    if not sensing.holds_entries:
        return sensing.forward(x, sensing.rows)
    if not isinstance(sensing, GaussianSensing):
        return np.asarray(sum(x[j] * sensing.matrix[:, j] for j in support))
    real, imag, _ = sensing.draw(support, sensing.rows)
    columns = real + 1j * imag if sensing.is_complex else real
    return (x[support, None] * columns).sum(axis=0)[: sensing.rows]
