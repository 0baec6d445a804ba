"""A stored run, opened for reading."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from sprexp.errors import InputError
from sprexp.store.folder import Manifest, RunFolder
from sprexp.store.order import in_order, tidied
from sprexp.store.rows import DamagedFileError, read_groups
from sprexp.store.schema import SERIES, Layout, TraceLayout, attributes


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """`rows` is every stored row, those of an unfinished run's parts included."""

    path: Path
    rows: pd.DataFrame
    manifest: Manifest
    damaged: tuple[Path, ...] = ()

    @property
    def name(self) -> str:
        return self.path.resolve().name

    @property
    def config(self) -> dict[str, Any]:
        return self.manifest["config"]

    @cached_property
    def traces(self) -> pd.DataFrame:
        """The error at each recorded iteration. It is read on first use."""
        return _read_frame(RunFolder(self.path), TraceLayout(self.manifest))[0]

    @property
    def complete(self) -> bool:
        return bool(self.manifest["complete"]) and not self.damaged and not self.rows.empty

    @property
    def caveats(self) -> list[str]:
        """What a reader of this run's numbers must be told."""
        notes = [f"{path} is damaged, and its rows are left out." for path in self.damaged]
        if not self.complete:
            notes.append(f"The run '{self.name}' is unfinished. 'sprexp run' goes on with it.")
            notes += [
                f"{self.name}: the {kind} '{label}' has no rows."
                for kind in SERIES
                for label in self.manifest["entries"][kind]
                if not (self.rows[kind] == label).any()
            ]
        return notes

    def __repr__(self) -> str:
        return (
            f"<Run {self.name}: {len(self.rows):,} rows{'' if self.complete else ', unfinished'}>"
        )


def load(path: str | os.PathLike[str]) -> Run:
    """Open the run in a folder, finished or not."""
    folders = find_runs(path)
    if len(folders) > 1:
        names = ", ".join(str(folder) for folder in folders)
        raise InputError(f"{path} holds several runs. Name one of: {names}.")
    folder = RunFolder(folders[0])
    manifest = folder.read_manifest()
    rows, damaged = _read_frame(folder, Layout(manifest))
    return Run(folder.path, rows, manifest, tuple(damaged))


def _read_frame(folder: RunFolder, layout: Layout) -> tuple[pd.DataFrame, list[Path]]:
    tables, damaged, parts = [], [], folder.parts(layout)
    for file in [*parts, folder.file(layout)]:  # a part that a live run folds away is in the last
        try:
            tables[:0] = read_groups(file, layout)
        except FileNotFoundError:
            continue
        except DamagedFileError:
            damaged.append(file)
    table = pa.concat_tables(tables or [layout.schema.empty_table()])
    table = in_order(table, layout) if parts else tidied(table)
    del tables
    columns = {}
    for name in layout.schema.names:  # one at a time, so that the rows are never held twice
        columns[name], table = table[name].to_pandas().copy(), table.drop_columns(name)
        pa.default_memory_pool().release_unused()
    frame = pd.DataFrame(columns, copy=False)
    frame.attrs = attributes(layout.manifest)
    return frame, damaged


def find_runs(path: str | os.PathLike[str]) -> list[Path]:
    """The run that a folder is, or the runs directly inside it."""
    folder = Path(path)
    if folder.is_file() and RunFolder(folder.parent).is_run():
        folder = folder.parent
    if RunFolder(folder).is_run():
        return [folder]
    found = sorted(inner for inner in folder.glob("*") if RunFolder(inner).is_run())
    if found:
        return found
    usual = Path("results") / folder.stem
    hint = f"Did you mean {usual}?" if RunFolder(usual).is_run() else ""
    problem = "holds no run" if folder.is_dir() else "is not a folder of results"
    raise InputError(
        f"{folder} {problem}. "
        + (hint or "Give the folder that 'sprexp run' wrote, such as results.")
    )
