"""MATLAB's files: up to -v7 through SciPy, and -v7.3, which is HDF5, through h5py.

Both readers are compiled, and a damaged file can crash them, so they run in a process apart.
"""

import faulthandler
import functools
import math
import multiprocessing
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy import io, sparse

from sprexp.errors import InputError

Shapes = dict[str, tuple[int, ...] | None]  # None for a variable that is not numbers

_NOT_NUMBERS = {"char", "cell", "struct", "object", "function", "function_handle", "opaque"}


def _apart(read: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(read)
    def guarded(*arguments: Any) -> Any:
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        with warnings.catch_warnings(), ProcessPoolExecutor(1, context) as process:
            # Python warns of forking beside threads, whose locks the child never takes.
            warnings.simplefilter("ignore", DeprecationWarning)
            return process.submit(_unguarded, guarded, *arguments).result()

    return guarded


def _unguarded(guarded: Any, *arguments: Any) -> Any:
    faulthandler.disable()
    warnings.simplefilter("ignore")
    return guarded.__wrapped__(*arguments)


@_apart
def shapes(path: Path) -> Shapes:
    return {
        name: None if kind in _NOT_NUMBERS else shape
        for name, shape, kind in io.whosmat(str(path), appendmat=False)
        if not name.startswith("__")
    }


@_apart
def field_shapes(path: Path) -> Shapes:
    """The arrays inside structs, as 'struct.field'. To be listed, a struct must be loaded."""
    names = [name for name, _, kind in io.whosmat(str(path), appendmat=False) if kind == "struct"]
    return {
        field: value.shape
        for name in names
        for field, value in _fields(name, _variable(path, name))
        if value.dtype.kind in "biufc"
    }


@_apart
def load(path: Path, name: str) -> Any:
    outer = name.partition(".")[0]
    value = _variable(path, outer)
    return _dense(dict(_fields(outer, value)).get(name, value))


def _variable(path: Path, name: str) -> Any:
    return io.loadmat(str(path), appendmat=False, variable_names=[name])[name]


def _fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item())
    else:
        yield name, value


@_apart
def hdf_shapes(path: Path) -> Shapes:
    found: Shapes = {}

    def visit(name: str, item: Any) -> None:
        if name.startswith("#") or "MATLAB_sparse" in item.parent.attrs:
            return
        shape = None
        if "MATLAB_sparse" in item.attrs:
            shape = (int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1)
        elif _holds_numbers(item):
            shape = item.shape[::-1] if _is_matlab(path) else item.shape
        found[name.replace("/", ".")] = shape

    with _open_hdf(path) as file:
        file.visititems(visit)
    return found


@_apart
def hdf_load(path: Path, name: str) -> Any:
    with _open_hdf(path) as file:
        item = file[name if name in file else name.replace(".", "/")]
        if "MATLAB_sparse" in item.attrs:
            parts = _values(item["data"]), item["ir"][()].astype(int), item["jc"][()].astype(int)
            shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
            return _dense(sparse.csc_array(parts, shape))
        if not _holds_numbers(item):
            raise InputError(f"{path}: '{name}' is not numbers. Give a plain numeric array.")
        return _values(item).T if _is_matlab(path) else _values(item)


def _open_hdf(path: Path) -> Any:
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"{path} is MATLAB v7.3 or HDF5, which takes h5py. Run pip install 'sprexp[matlab]', "
            "or save it with -v7."
        ) from None
    return h5py.File(path, "r", locking=False)


def _is_matlab(path: Path) -> bool:
    """MATLAB stores an array with its axes reversed; other writers of HDF5 do not."""
    with path.open("rb") as file:
        return file.read(6) == b"MATLAB"


def _holds_numbers(item: Any) -> bool:
    kind = np.asarray(item.attrs.get("MATLAB_class", "")).astype(str).item()
    if not hasattr(item, "dtype") or kind in _NOT_NUMBERS or "MATLAB_empty" in item.attrs:
        return False
    return item.dtype.kind in "biufc" or item.dtype.names == ("real", "imag")


def _values(dataset: Any) -> Any:
    _check_room(dataset.shape)
    values = dataset[()]
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


def _dense(value: Any) -> Any:
    if not sparse.issparse(value):
        return value
    _check_room(value.shape)
    value = value.tocsc()
    value.check_format(full_check=True)
    return value.toarray()


def _check_room(shape: tuple[int, ...]) -> None:
    """One wrong bit in a size can ask for all the memory there is."""
    if 32 * math.prod(shape) > psutil.virtual_memory().available:
        raise MemoryError
