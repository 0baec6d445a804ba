"""How to go on after a stop. Under --fresh, the same command would discard the rows again."""

import contextlib
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass

from sprexp.engine.interrupts import noting_interrupts
from sprexp.errors import RESUME, SprexpError


@dataclass
class _FreshStart:
    configs: list[str]
    flag: str
    emptied: int = 0


_fresh = ContextVar[_FreshStart | None]("fresh", default=None)


@contextlib.contextmanager
def starting_fresh(configs: Iterable[str], flag: str = "--fresh") -> Iterator[None]:
    """Around runs that are to be emptied in this order: it corrects the advice of what stops them.

    An interrupt carries its advice as a note.
    """
    token = _fresh.set(_FreshStart(list(configs), flag))
    try:
        with noting_interrupts():
            yield
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(how_to_resume())
        raise
    except SprexpError as error:
        message, advice = str(error), how_to_resume()
        if RESUME in message:
            error.args = (message.replace(RESUME, advice),)
        elif advice != RESUME:  # whoever mends the fault will want to repeat the command
            error.args = (f"{message}\n{advice}",)
        raise
    finally:
        _fresh.reset(token)


def mark_emptied() -> None:
    """The next of those runs no longer has its old rows."""
    if fresh := _fresh.get():
        fresh.emptied += 1


def how_to_resume() -> str:
    fresh = _fresh.get()
    if not (fresh and fresh.emptied):
        return RESUME
    stored = "Finished rows are stored. To go on from there,"
    begun, waiting = fresh.configs[: fresh.emptied], fresh.configs[fresh.emptied :]
    if not waiting:
        return f"{stored} give the same command without {fresh.flag}."
    return (
        f"{stored} run {', '.join(begun)} without {fresh.flag}. "
        f"Not yet begun, and so still in need of it: {', '.join(waiting)}."
    )
