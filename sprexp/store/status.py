"""How far runs have come."""

import contextlib
import os
from pathlib import Path
from typing import Any

from sprexp.errors import InputError
from sprexp.store.checklist import Checklist
from sprexp.store.folder import RunFolder
from sprexp.store.lock import is_in_use
from sprexp.store.run import find_runs, load


def status(path: str | os.PathLike[str] = "results") -> list[dict[str, Any]]:
    """For the run in a folder, or each run inside it: its rows, series and size, and its state."""
    try:
        folders = find_runs(path)
    except InputError:  # the jobs of an array each have a folder of runs
        folders = sorted(run for run in Path(path).glob("*/*") if RunFolder(run).is_run())
        if not folders:
            raise
    return [_status_of(folder) for folder in folders]


def _status_of(path: Path) -> dict[str, Any]:
    facts: dict[str, Any] = {"name": path.resolve().name, "path": str(path)}
    facts |= {"rows": 0, "rows_wanted": 0, "rows_missing": 0, "complete": False, "shard": None}
    facts |= {"running": is_in_use(path), "series": [], "bytes": _size(path), "problems": []}
    try:
        run = load(path)
    except InputError as error:  # it must not hide the other runs
        return facts | {"problems": [str(error)]}
    checklist = Checklist(run.manifest).read(RunFolder(path))
    shard, missing = run.manifest["shard"], int(checklist.missing.sum())
    return facts | {
        "rows": len(run.rows),
        "rows_wanted": int(checklist.wanted.sum()),
        "rows_missing": missing,
        "complete": run.complete and not missing,
        "shard": shard and "{}/{}".format(*shard),
        "series": ["/".join(filter(None, series)) for series in run.manifest["series"]],
        "problems": run.problems,
    }


def _size(folder: Path) -> int:
    size = 0
    for path in folder.rglob("*"):
        with contextlib.suppress(FileNotFoundError):  # a live run has just folded it
            size += path.stat().st_size if path.is_file() else 0
    return size
