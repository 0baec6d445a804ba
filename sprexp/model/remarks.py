"""What a user should know about a model before a run on it."""

from collections.abc import Iterator

import numpy as np

from sprexp.arrays import Array
from sprexp.axes import swept_label
from sprexp.measurements import Measurements
from sprexp.model.setting import Setting
from sprexp.operators.fourier import FourierSensing
from sprexp.operators.matrix_free import InBasis, on_pixels
from sprexp.operators.sensing import GaussianSensing
from sprexp.operators.twins import expected_twins

_SAMPLED_COLUMNS = 16
_EVEN = 1e-6  # a spread of |A_ij|², relative to its mean, that is only rounding
_FEW_MASKS = 30
_RARE = 0.02  # other signals with the same data, in an average trial
_SLOW_SCREENING = 2**27  # m·n at which a product for each column takes seconds


def remarks(setting: Setting, data: Measurements, screens: bool) -> list[str]:
    """Notices for a specimen of the model. `screens`: whether designs are in use."""
    notices = list(_undetermined(setting, data))
    if not isinstance(data.sensing, GaussianSensing):
        sample = np.linspace(0, data.n - 1, min(_SAMPLED_COLUMNS, data.n)).astype(int)
        squares = np.abs(data.columns(sample)) ** 2
        notices += _misscaled(setting, squares)
        notices += _hard_to_screen(data, squares) if screens else []
    method, values = setting.sensing
    given = {key: v for key, v in values.items() if v != method.parameters[key].default}
    return [f"Under {swept_label(method.name, given)} sensing, {notice}" for notice in notices]


def _undetermined(setting: Setting, data: Measurements) -> Iterator[str]:
    if data.is_complex and not data.sensing.is_complex:
        yield "a real A cannot tell a complex x from its conjugate: errors are to the nearer one."
    masks = _mask_count(data)
    kind = setting.sensing.parameters.get("mask")
    if masks and masks < 3 and kind == "binary":
        yield (
            "one binary mask hides half of x, and two leave the phase between the halves open: "
            "the data cannot determine x without a third (m > 2n, or 'masks: 3')."
        )
    elif masks == 1 and data.is_complex:
        yield (
            "one mask cannot determine a complex x, since every shift behind it fits as well: "
            "use a second (m > n, or 'masks: 2'), or 'field: real'."
        )
    elif masks and kind != "binary" and not isinstance(data.sensing, InBasis):
        twins = expected_twins(data.n, setting.k, masks, kind == "octanary", data.is_complex)
        if twins > _RARE:
            yield (
                f"a shifted copy of so sparse an x (k = {setting.k}) may fit {masks} mask(s) "
                "exactly, and no method can then tell which is true: use more masks."
            )


def _misscaled(setting: Setting, squares: Array) -> Iterator[str]:
    if setting.sensing.method.code and not 1 / 3 < squares.mean() < 3:
        yield (
            f"the entries of A have mean square about {squares.mean():.2g}. Steps, snr_db and the "
            "rule for divergence take it to be 1: rescale A."
        )


def _hard_to_screen(data: Measurements, squares: Array) -> Iterator[str]:
    inner, masks = on_pixels(data.sensing), _mask_count(data)
    has_wavelets = isinstance(data.sensing, InBasis)
    is_flat = np.ptp(squares) < _EVEN * squares.mean()
    if not has_wavelets and not is_flat and 0 < masks <= data.m / 2:
        yield (
            f"screening is {'nearly blind' if masks < _FEW_MASKS else 'weakened'}: |A_ij| is the "
            "same in all rows of a mask, so the diagonal scores see one number for each mask."
        )
    elif data.m > 1 and np.ptp(squares, axis=0).max() < _EVEN * squares.mean():
        yield (
            "screening is blind: |A_ij| is the same in every row, so the diagonal scores say "
            "nothing of x."
        )
    elif has_wavelets and isinstance(inner, FourierSensing) and not masks:
        yield "screening is nearly blind: all shifts of a wavelet get the same diagonal score."
    by_products = not data.sensing.holds_entries and not isinstance(data.sensing, FourierSensing)
    if by_products and data.m * data.n >= _SLOW_SCREENING:
        yield (
            f"screening is slow: it takes n = {data.n:,} products in each trial. The solver "
            "'rrr' needs no screening."
        )


def _mask_count(data: Measurements) -> int:
    inner = on_pixels(data.sensing)
    if isinstance(inner, FourierSensing) and inner.is_masked:
        return len(inner.masks_used(data.m))
    return 0
