"""Writing a file so that readers see the old version or the new, never a part of one."""

import contextlib
import errno
import os
import shutil
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, TypeVar

Result = TypeVar("Result")

TEMPORARY_SUFFIX = ".sprexp-tmp"
PAUSES = (0.02, 0.1, 0.4, 1.5, 3.0)  # seconds between tries
_IN_USE = (errno.EACCES, errno.EPERM, errno.EBUSY)  # on Windows, a reader blocks renaming
_PASSING = (errno.ESTALE, errno.EIO, errno.EAGAIN, errno.ETIMEDOUT)  # on a network's disk


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    temporary = temporary_for(path)
    try:
        with temporary.open("w+b") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        move(temporary, path)
    except OSError as error:
        # The writer may have been reading another file, and that one is then to blame.
        blamed = path if error.filename in (None, str(temporary), temporary) else error.filename
        raise OSError(error.errno, error.strerror or str(error), str(blamed)) from error
    finally:
        temporary.unlink(missing_ok=True)


def temporary_for(path: Path) -> Path:
    return path.with_name(f".{path.name}{TEMPORARY_SUFFIX}")


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode("utf-8"))


def move(source: Path, target: Path) -> None:
    """Rename, so that it outlasts a power cut: what it supersedes may be deleted next."""
    _patiently(lambda: source.replace(target), _IN_USE)
    sync_folder(target.parent)


def remove(path: Path) -> None:
    _patiently(lambda: path.unlink(missing_ok=True), _IN_USE)


def duplicate(source: Path, target: Path) -> None:
    """A second name will do, and takes no space: no file is ever changed in place."""
    try:
        os.link(source, target)
        sync_folder(target.parent)
    except OSError:
        with source.open("rb") as original, replacing(target) as copy:
            shutil.copyfileobj(original, copy)


def sync_folder(path: Path) -> None:
    with contextlib.suppress(OSError):  # Windows, and some network disks, cannot
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def reading(path: Path, read: Callable[[BinaryIO], Result]) -> Result:
    """What `read` makes of a file, which is opened again after an error that may pass."""

    def attempt() -> Result:
        with path.open("rb") as file:
            return read(file)

    try:
        return _patiently(attempt, _PASSING)
    except OSError as error:
        if error.errno is not None and not error.filename:
            error.filename = str(path)
        raise


def _patiently(action: Callable[[], Result], passing: tuple[int, ...]) -> Result:
    for pause in PAUSES:
        try:
            return action()
        except OSError as error:
            if error.errno not in passing:
                raise
        time.sleep(pause)
    return action()
