"""The steps that every command takes when it writes to a run."""

import contextlib
import errno
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from sprexp.analysis.summary import summarize_batches, write_summary
from sprexp.errors import SprexpError
from sprexp.files import remove
from sprexp.store.checklist import Checklist
from sprexp.store.edits import Selector, selected
from sprexp.store.folder import RunFolder
from sprexp.store.parquet import Loss, sound_groups
from sprexp.store.schema import LAYOUTS, Layout, Manifest
from sprexp.store.survey import Survey

_FIXES = {
    errno.ENOSPC: "Free some space.",
    errno.EDQUOT: "Free some space.",
    errno.EACCES: "Close any program that has the file open, or check its permissions.",
    errno.EIO: "Try again when the disk answers.",
    errno.ESTALE: "Try again when the disk answers.",
}


@contextlib.contextmanager
def writing(folder: RunFolder, advice: str) -> Iterator[None]:
    """Hold the run's lock, and put the system's errors into words."""
    try:
        with folder.locked():
            yield
    except OSError as error:
        fix = _FIXES.get(error.errno or 0, "Check the folder.")
        place = error.filename2 or error.filename or folder.path
        raise SprexpError(f"{place}: {error.strerror or error}. {fix} {advice}") from error


def commit(folder: RunFolder, manifest: Manifest, losses: Sequence[Loss] = ()) -> list[Path]:
    """Make this the run's manifest, and repair its files. Says where the damaged ones are kept."""
    remove(folder.summary)
    folder.write_manifest(manifest)
    return [folder.repair(loss.path, manifest) for loss in losses]


def settle(folder: RunFolder, manifest: Manifest) -> pd.DataFrame:
    """Bring every file in line with the manifest, and give the summary."""
    folder.fold_parts(manifest, always=True)
    summary = summary_of(folder, manifest)
    write_summary(summary, folder.summary)
    folder.write_manifest(manifest)
    return summary


def summary_of(folder: RunFolder, manifest: Manifest) -> pd.DataFrame:
    """From the rows, never from summary.csv, which a spreadsheet may have saved."""
    tables = folder.tables(Layout(manifest))
    return summarize_batches(table.to_pandas(use_threads=False) for table in tables)


def set_aside(folder: RunFolder, manifest: Manifest, selectors: Sequence[Selector]) -> Path:
    """Copy some rows, with their traces and pictures, to a run of their own in removed/."""
    with folder.removal() as aside:
        for layout in (kind(manifest) for kind in LAYOUTS):
            if paths := folder.files(layout):
                tables = (table for path in paths for table in sound_groups(path, layout, []))
                chosen = (t.filter(np.any([selected(t, s) for s in selectors], 0)) for t in tables)
                aside.add_part(chosen, layout)
        held = Survey(aside, manifest).trimmed(manifest)
        settle(aside, held | {"complete": True, "requests": [], "precision": []})
    return aside.path


def lacks_nothing(folder: RunFolder, manifest: Manifest) -> bool:
    return not Checklist(manifest).read(folder).missing.any()
