"""A stored run, opened for reading."""

import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from sprexp.axes import SERIES
from sprexp.errors import InputError
from sprexp.store.checklist import Checklist
from sprexp.store.folder import RunFolder
from sprexp.store.format1 import has_unknown_model
from sprexp.store.order import order_of, tidied
from sprexp.store.parquet import Loss, sound_groups, unlocked
from sprexp.store.record import read_manifest
from sprexp.store.schema import Layout, Manifest, PictureLayout, TraceLayout, attributes


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """`rows` is every stored row, those of an unfinished run's parts included."""

    path: Path
    rows: pd.DataFrame
    manifest: Manifest
    damaged: tuple[Path, ...] = ()
    losses: tuple[Loss, ...] = ()

    @property
    def name(self) -> str:
        return self.path.resolve().name

    @property
    def config(self) -> dict[str, Any]:
        return self.manifest["config"]

    @cached_property
    def traces(self) -> pd.DataFrame:
        """The error at each recorded iteration. It is read on first use."""
        return self._beside(TraceLayout(self.manifest))

    @cached_property
    def pictures(self) -> pd.DataFrame:
        """For a signal that is a picture: the first trial's `truth` and `estimate`, as arrays."""
        frame = self._beside(PictureLayout(self.manifest))
        heights = frame.pop("height")
        for name in ("truth", "estimate"):
            shaped = [flat.reshape(h, -1) for flat, h in zip(frame[name], heights, strict=True)]
            frame[name] = pd.Series(shaped, dtype=object)
        return frame

    @property
    def complete(self) -> bool:
        lost = any(loss.rows != 0 for loss in self.losses)
        return bool(self.manifest["complete"]) and not lost and not self.rows.empty

    @property
    def problems(self) -> list[str]:
        """What is wrong with its files."""
        notes = [f"{loss}. 'sprexp run' repairs it." for loss in self.losses]
        if has_unknown_model(self.manifest):
            notes.append(
                f"{self.path / 'run.json'} is missing or damaged, so the run's seed, model and "
                "parameters are unknown, and whether it is finished. 'sprexp run' with its config "
                "checks the rows and restores it."
            )
        return notes

    @property
    def caveats(self) -> list[str]:
        """What a reader of this run's numbers must be told."""
        notes = self.problems
        if has_unknown_model(self.manifest):
            return notes
        shard, asked = self.manifest["shard"], self.config["trials"]
        if shard and (trials := self.rows["trial"].nunique()) < asked:
            notes.append(
                f"The run '{self.name}' is shard {shard[0]}/{shard[1]}, with {trials:,} of "
                f"{asked:,} trials. 'sprexp merge' joins it with the others."
            )
        if not self.complete:
            notes.append(
                f"The run '{self.name}' is unfinished: it has {self._progress}. "
                "'sprexp run' goes on with it."
            )
            notes += [
                f"{self.name}: the {kind} '{label}' has no rows."
                for kind in SERIES
                for label in self.manifest["entries"][kind]
                if not (self.rows[kind] == label).any()
            ]
        return notes

    @cached_property
    def _progress(self) -> str:
        checklist = Checklist(self.manifest).read(RunFolder(self.path))
        wanted = int(checklist.wanted.sum())
        done = wanted - int(checklist.missing.sum())
        most = "at most " if self.config.get("precision") else ""
        return f"{done:,} of {most}{wanted:,} rows ({100 * done // max(wanted, 1)}%)"

    def _beside(self, layout: Layout) -> pd.DataFrame:
        folder = RunFolder(self.path)
        if read_manifest(folder)["edits"] != self.manifest["edits"]:
            raise InputError(f"{self.path} has been edited since it was loaded. Load it again.")
        frame, losses = _read_frame(folder, layout)
        for loss in losses:
            warnings.warn(f"{loss}. 'sprexp run' repairs it.", stacklevel=4)
        return frame

    def __repr__(self) -> str:
        return (
            f"<Run {self.name}: {len(self.rows):,} rows{'' if self.complete else ', unfinished'}>"
        )


def load(path: str | os.PathLike[str]) -> Run:
    """Open the run in a folder, finished or not."""
    folder = find_run(path)
    manifest = read_manifest(folder)
    rows, losses = _read_frame(folder, Layout(manifest))
    return Run(folder.path, rows, manifest, tuple(loss.path for loss in losses), tuple(losses))


def _read_frame(folder: RunFolder, layout: Layout) -> tuple[pd.DataFrame, list[Loss]]:
    """The sound rows in order, each once."""
    tables: list[pa.Table] = []
    losses: list[Loss] = []
    parts = folder.parts(layout)

    def groups_of(path: Path) -> list[pa.Table]:
        return unlocked(lambda: list(_joined(sound_groups(path, layout, losses)))) or []

    for path in [*parts, folder.file(layout)]:  # a part that a live run folds away is in the last
        tables[:0] = groups_of(path)
    table = tidied(pa.concat_tables(tables or [layout.schema.empty_table()]))
    del tables
    order = order_of(table, layout) if parts or layout.manifest["edits"] else {}
    columns = {}
    for name in layout.schema.names:  # one at a time: the rows are never held twice
        column, table = table[name], table.drop_columns(name)
        columns[name] = (column.take(order[name]) if order else column).to_pandas().copy()
        pa.default_memory_pool().release_unused()
    frame = pd.DataFrame(columns, copy=False)
    frame.attrs = attributes(layout.manifest)
    return frame, losses


def _joined(groups: Iterator[pa.Table]) -> Iterator[pa.Table]:
    """The allocator gives large buffers back to the system, and keeps small ones."""
    while some := list(islice(groups, 8)):
        yield pa.concat_tables(some).combine_chunks()


def find_run(path: str | os.PathLike[str]) -> RunFolder:
    folders = find_runs(path)
    if len(folders) > 1:
        names = ", ".join(str(folder) for folder in folders)
        raise InputError(f"{path} holds several runs. Name one of: {names}.")
    return RunFolder(folders[0])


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
    example = ", or run a config first" if folder == Path("results") else ", such as results"
    problem = "holds no run" if folder.is_dir() else "is not a folder of results"
    raise InputError(
        f"{folder} {problem}. " + (hint or f"Give the folder that 'sprexp run' wrote{example}.")
    )
