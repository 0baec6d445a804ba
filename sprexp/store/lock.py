"""One writer to a run at a time.

The system's lock dies with its process. A marker file says who the writer is, and stands in for
the lock on a disk that has none.
"""

import contextlib
import errno
import json
import os
import platform
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock
import psutil

from sprexp.errors import InputError

LOCK, MARKER = ".lock", ".owner"
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL)
_OTHER_WAYS = "Wait for it, stop it, or use another name or --out (each shard needs its own)."


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    marker = folder / MARKER
    with contextlib.ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            held = _acquire(folder, stack)
            if held is False:
                time.sleep(0.2)  # `status` tries the lock, for a moment
                held = _acquire(folder, stack)
            owner = _owner(marker)
            if held is False or (owner is not None and _may_live(owner, bool(held))):
                raise _in_use(folder, owner, is_certain=held is False)
            if owner is not None:
                marker.unlink(missing_ok=True)
            _claim(marker, bool(held))
        except (PermissionError, FileExistsError, NotADirectoryError, FileNotFoundError) as error:
            raise InputError(
                f"{folder} cannot be written to: {error.strerror}. Choose another --out."
            ) from None
        stack.callback(marker.unlink, missing_ok=True)
        yield


def is_in_use(folder: Path) -> bool:
    owner = _owner(folder / MARKER)
    if owner is None:
        return False
    held = None
    with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
        held = _acquire(folder, stack)
    return held is False or _may_live(owner, bool(held))


def _acquire(folder: Path, stack: contextlib.ExitStack) -> bool | None:
    """Whether the lock is ours until the stack closes, or None if the disk has no locks."""
    try:
        if sys.platform == "win32":
            stack.enter_context(filelock.FileLock(folder / LOCK, timeout=0))
        else:  # filelock would fall back on a marker of its own, which nothing ever removes
            import fcntl

            file = stack.enter_context((folder / LOCK).open("ab"))
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, filelock.Timeout):
        return False
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        return None
    return True


def _claim(marker: Path, has_lock: bool) -> None:
    owner = {"host": platform.node(), "pid": os.getpid(), "has_lock": has_lock}
    try:
        with marker.open("x", encoding="utf-8") as file:
            json.dump(owner | {"born": psutil.Process().create_time()}, file)
    except FileExistsError:
        raise _in_use(marker.parent, _owner(marker), is_certain=True) from None


def _owner(marker: Path) -> dict[str, Any] | None:
    """What the marker says, which is nothing if it cannot be understood."""
    try:
        owner = json.loads(marker.read_bytes())
        return {key: owner[key] for key in ("host", "pid", "born", "has_lock")}
    except FileNotFoundError:
        return None
    except (ValueError, KeyError, TypeError):
        return {}


def _may_live(owner: dict[str, Any], lock_is_free: bool) -> bool:
    if lock_is_free and owner.get("has_lock", True):
        return False
    if owner.get("host") != platform.node():
        return True
    try:
        process = psutil.Process(owner["pid"])
        is_same = abs(process.create_time() - owner["born"]) < 5  # numbers are used again
        return bool(is_same and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)


def _in_use(folder: Path, owner: dict[str, Any] | None, is_certain: bool) -> InputError:
    who = f" (process {owner['pid']} on {owner['host']})" if owner else ""
    doubt = f" This disk has no locks to tell by: if that run has ended, delete {folder / MARKER}."
    return InputError(
        f"{folder} is in use by another sprexp run{who}. {_OTHER_WAYS}"
        + ("" if is_certain else doubt)
    )
