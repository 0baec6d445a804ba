"""Arrays and grey pictures from the content of a config's data files."""

import io

import numpy as np

from sprexp.arrays import Array
from sprexp.errors import InputError
from sprexp.methods.method import DataFile
from sprexp.model.decoding import decoded

_NPY = b"\x93NUMPY"
_LUMA = np.array([0.299, 0.587, 0.114])  # ITU-R BT.601, as Pillow and MATLAB weigh colours


def read_array(file: DataFile) -> Array:
    """A .npy array in double precision, scaled so that no part of an entry exceeds 1."""
    try:
        if not file.content.startswith(_NPY):
            raise ValueError
        array = np.load(io.BytesIO(file.content), allow_pickle=False)
    except Exception:  # a damaged header fails in many ways
        raise InputError(
            f"{file} is not a whole .npy array of numbers. Save it with numpy.save."
        ) from None
    return _scaled(array, file)


def read_grey(file: DataFile) -> Array:
    """A picture's brightness, or a vector."""
    if not file.content:
        import pywt.data

        return _scaled(pywt.data.camera(), file)
    is_array = file.content.startswith(_NPY)
    pixels = np.squeeze(read_array(file) if is_array else _scaled(decoded(file), file))
    if pixels.ndim == 3 and pixels.shape[2] in (3, 4) and pixels.dtype.kind == "f":
        grey = (pixels[..., :3] * _LUMA).sum(axis=2)
        opacity = pixels[..., 3] if pixels.shape[2] == 4 else 1
        # Transparent is dark; but of black ink on nothing, only the opacity shows anything.
        pixels = grey * opacity if (grey * opacity).any() else grey + opacity
    if pixels.ndim not in (1, 2):
        raise InputError(
            f"{file} has shape {pixels.shape}. Save a vector, a grey picture (rows, columns) or a "
            "colour one (rows, columns, 3)."
        )
    return pixels


def resized(pixels: Array, side: int) -> Array:
    """Every axis brought to `side` entries, each the mean over the area that it covers."""
    for axis, length in enumerate(pixels.shape):
        if length == side:
            continue
        # In units of 1 / (length · side), the old and new edges cut the axis into whole pieces.
        edges = np.union1d(np.arange(length + 1) * side, np.arange(side + 1) * length)
        pieces = np.moveaxis(pixels, axis, -1)[..., edges[:-1] // side] * (np.diff(edges) / length)
        firsts = np.searchsorted(edges, np.arange(side) * length)
        pixels = np.moveaxis(np.add.reduceat(pieces, firsts, axis=-1), -1, axis)
    return pixels


def _scaled(array: Array, file: DataFile) -> Array:
    if array.dtype.kind not in "biufc" or not np.isfinite(array).all():
        raise InputError(f"{file} holds NaN, infinity or text. Save finite numbers only.")
    if not array.any():
        raise InputError(f"{file} holds nothing but zeros. Give another file.")
    values = array.astype(complex) if array.imag.any() else array.real.astype(float)
    return values / max(np.abs(values.real).max(), np.abs(values.imag).max())
