"""The decorators that compile kernels, by how freely each may reorder arithmetic."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from sprexp.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    # nogil lets other threads run meanwhile; NumPy's error model lets divisions vectorize.
    options.update(nogil=True, error_model="numpy")
    kernel = numba.njit(**options)(function)
    if is_jitted(kernel):  # not under NUMBA_DISABLE_JIT
        # Raised if neither the install folder nor the user's cache is writable.
        with contextlib.suppress(RuntimeError):
            kernel._cache = KernelCache(function)
    return cast(Function, kernel)


def exact(function: Function) -> Function:
    """IEEE arithmetic as written: the same bits on every processor."""
    return _compile(function, fastmath=False)


def ordered(function: Function) -> Function:
    """Sums keep their order; multiplies and adds may fuse."""
    return _compile(function, fastmath={"contract"})


def reordered(function: Function) -> Function:
    """Sums may be regrouped, which vectorizes reductions."""
    return _compile(function, fastmath={"contract", "reassoc", "nsz"})


def inlined(function: Function) -> Function:
    """Pasted into the calling kernel, whose rules it follows."""
    return cast(Function, numba.njit(inline="always")(function))
