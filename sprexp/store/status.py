"""How far runs have come."""

import contextlib
import os
from pathlib import Path
from typing import Any

from sprexp.store.checklist import Checklist
from sprexp.store.folder import RunFolder
from sprexp.store.lock import is_in_use
from sprexp.store.run import find_runs, load


def status(path: str | os.PathLike[str] = "results") -> list[dict[str, Any]]:
    """For the run in a folder, or each run inside it: its rows, series and size, and its state."""
    return [_status_of(folder) for folder in find_runs(path)]


def _status_of(path: Path) -> dict[str, Any]:
    running, run = is_in_use(path), load(path)
    checklist = Checklist(run.manifest).read(RunFolder(path))
    shard, missing = run.manifest["shard"], int(checklist.missing.sum())
    return {
        "name": run.name,
        "path": str(path),
        "rows": len(run.rows),
        "rows_wanted": int(checklist.wanted.sum()),
        "rows_missing": missing,
        "complete": run.complete and not missing,
        "running": running,
        "shard": shard and "{}/{}".format(*shard),
        "damaged": bool(run.damaged),
        "series": ["/".join(filter(None, series)) for series in run.manifest["series"]],
        "bytes": _size(path),
    }


def _size(folder: Path) -> int:
    size = 0
    for path in folder.rglob("*"):
        with contextlib.suppress(FileNotFoundError):  # a live run has just folded it
            size += path.stat().st_size if path.is_file() else 0
    return size
