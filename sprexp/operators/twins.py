"""Behind a few masks, a shifted or flipped copy of a very sparse x may fit the data, or nearly."""

from collections.abc import Iterator

import numpy as np

from sprexp.arrays import Array
from sprexp.operators.fourier import FourierSensing

_REFITS = 8
_TINY = 1e-30


def expected_twins(n: int, k: int, masks: int, is_octanary: bool, is_complex: bool) -> float:
    """How many of the 2n moves of x, with other values, give exactly the same data.

    At every entry, the move must change all masks by one factor, and by a real one for a real x;
    but each mask has a free phase.
    """
    phases = 0.25 ** (masks - 1) * (1 if is_complex else 0.5)
    sizes = 0.68**masks + 2 * 0.16**masks if is_octanary else 1.0  # kept; raised or lowered
    return 2 * n * phases ** (k - 1) * sizes**k


def likeliest_moves(sensing: FourierSensing, fields: Array, is_complex: bool) -> Iterator[Array]:
    """x from `masked_fields`: for them and their flip, at the shift where they agree best."""
    masks = sensing.masks[: len(fields)]
    if len(masks) == 1:  # a real x is its own conjugate, which so stands in for a second mask
        masks, fields = np.vstack([masks, masks.conj()]), np.vstack([fields, fields.conj()])
    lengths = np.maximum(np.linalg.norm(masks, axis=0), _TINY)
    shape, axes = (2, *sensing.shape), tuple(range(-len(sensing.shape), 0))
    a, b = (masks / lengths).reshape(shape)
    of_masks = np.fft.fftn([abs(a) ** 2, abs(b) ** 2, a * b.conj()], axes=axes)
    for form in (fields, fields[:, ::-1].conj()):
        u, v = form.reshape(shape)
        of_fields = np.fft.fftn([abs(u) ** 2, abs(v) ** 2, u * v.conj()], axes=axes)
        first, second, overlaps = np.fft.ifftn(of_masks * of_fields.conj(), axes=axes)
        best = np.unravel_index((first.real + second.real + 2 * abs(overlaps)).argmax(), u.shape)
        u, v = np.roll([u, v * np.exp(-1j * np.angle(overlaps[best]))], best, axes)
        guess = (a.conj() * u + b.conj() * v).ravel() / lengths
        if not is_complex:
            guess = (guess * np.exp(-0.5j * np.angle(guess @ guess))).real
        yield guess


def masked_fields(sensing: FourierSensing, magnitudes: Array, z: Array) -> Array:
    """z behind each of the first two masks, refitted on its support to that pattern alone.

    One pattern gives the field behind its mask, but for a shift, the flip and a phase.
    """
    fields = sensing.masks_used(magnitudes.size)[:2] * z
    order, axes = sensing.order[: magnitudes.size], tuple(range(1, len(sensing.shape) + 1))
    is_held, rows = fields.any(axis=0), order < fields.size
    for _ in range(_REFITS):
        spectra = np.fft.fftn(fields.reshape(-1, *sensing.shape), axes=axes)
        seen = spectra.flat[order[rows]]
        spectra.flat[order[rows]] = magnitudes[rows] * seen / (np.abs(seen) + _TINY)
        fields = np.fft.ifftn(spectra, axes=axes).reshape(fields.shape) * is_held
    return fields
