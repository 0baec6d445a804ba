"""Ctrl-C and SIGTERM, remembered: numba wraps their exception, and a plug-in may swallow it."""

import contextlib
import functools
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

INTERRUPTED = 130  # the exit status


@dataclass
class Interrupts:
    is_command: bool = False  # whether the process is sprexp's own, and so may be ended
    # Whether the last one came at a debugger's prompt, where it only clears the line.
    in_debugger: bytearray = field(default_factory=lambda: bytearray(1))
    pending: BaseException | None = None

    def check(self) -> None:
        if self.pending:
            raise self.pending


_threads = threading.local()


@contextlib.contextmanager
def noting_interrupts(is_command: bool = False) -> Iterator[Interrupts]:
    """After an interrupt, the block ends with it, whatever became of its exception."""
    with contextlib.ExitStack() as stack:
        noted: Interrupts | None = getattr(_threads, "noted", None)
        if noted is None:
            noted = Interrupts()
            if threading.current_thread() is threading.main_thread():
                noted.is_command = is_command
                stack.enter_context(_handlers(noted))
        try:
            yield noted
        except Exception as error:
            noted.check()
            if wraps_interrupt(error):
                raise KeyboardInterrupt from error
            raise
        noted.check()


def wraps_interrupt(error: BaseException | None) -> bool:
    seen = set()
    while error and not isinstance(error, KeyboardInterrupt) and id(error) not in seen:
        seen.add(id(error))
        error = error.__cause__
    return isinstance(error, KeyboardInterrupt)


@contextlib.contextmanager
def _handlers(noted: Interrupts) -> Iterator[None]:
    def note(handler: Callable[..., Any], number: int, frame: Any) -> None:
        modules = (outer.f_globals.get("__name__") for outer, _ in traceback.walk_stack(frame))
        noted.in_debugger[0] = number == signal.SIGINT and "cmd" in modules
        try:
            handler(number, frame)
        except BaseException as interrupt:
            if not noted.in_debugger[0]:
                noted.pending = interrupt
            raise

    with contextlib.ExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            handler = usual = signal.getsignal(number)
            if number == signal.SIGTERM and noted.is_command:
                handler = signal.default_int_handler
            if callable(handler):
                signal.signal(number, functools.partial(note, handler))
                stack.callback(signal.signal, number, usual)
        _threads.noted = noted
        stack.callback(delattr, _threads, "noted")
        yield
