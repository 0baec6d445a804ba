"""Threads that end the process. They are compiled because a hung plug-in may hold the GIL.

They call the C library, and so serve POSIX systems only.
"""

import numpy as np
from numba import types

from sprexp.arrays import Array
from sprexp.kernels.jit import exact

PATIENCE_SECONDS = 2
_SIGINT, _SIGTERM, _STDERR = 2, 15, 2
_TRANSFER = types.intp(types.intc, types.uintp, types.uintp)

_exit = types.ExternalFunction("_exit", types.void(types.intc))
_getppid = types.ExternalFunction("getppid", types.intc())
_read = types.ExternalFunction("read", _TRANSFER)
_sleep = types.ExternalFunction("sleep", types.uintc(types.uintc))
_usleep = types.ExternalFunction("usleep", types.intc(types.uintc))
_write = types.ExternalFunction("write", _TRANSFER)


@exact
def exit_when_orphaned(parent: int) -> None:
    while _getppid() == parent:
        _usleep(250_000)
    _exit(1)


@exact
def exit_when_unheeded(
    signals: int, busy: Array, excused: Array, words: Array, status: int
) -> None:
    """If `busy[0]` is still set some seconds after an interrupt, clear it, say the words and exit.

    `signals` is a pipe that carries each signal's number. Its closing ends the watch.
    """
    number = np.zeros(1, np.uint8)
    while _read(signals, number.ctypes.data, 1) > 0:
        if number[0] == _SIGINT or number[0] == _SIGTERM:
            _sleep(PATIENCE_SECONDS)
            if busy[0] and not excused[0]:
                busy[0] = 0
                _write(_STDERR, words.ctypes.data, words.size)
                _exit(status)
